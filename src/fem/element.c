/* strain = B u and f = B^T stress, for every cell type and analysis. Neither B nor K is ever formed. */
#include "fem/element.h"

/* Each kernel is compiled for several processors; the loader picks one where the program starts. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define KERNEL __attribute__((target_clones("avx512f", "fma", "default")))
#else
#define KERNEL
#endif
#define INLINE static inline __attribute__((always_inline))

static const Lanes ZERO = {0};

/* The loops over nodes need little memory, so they fetch the next batch meanwhile, a register at a time. */
INLINE void fetch_ahead(const Batch *batch, int q, int index)
{
    __builtin_prefetch((const Lanes *)&batch->ahead[q] + index, 0, 2);
}

INLINE void gather(const Batch *batch, const double *vector, Lanes u[][3])
{
    for (int a = 0; a < batch->rule->type->nodes; a++) {
        const int *e = batch->entry[a];
        for (int i = 0; i < 3; i++) {
            const double *v = vector + i;
            u[a][i] = i < batch->width
                          ? (Lanes){v[e[0]], v[e[1]], v[e[2]], v[e[3]], v[e[4]], v[e[5]], v[e[6]], v[e[7]]}
                          : ZERO;
        }
    }
}

INLINE void scatter(const Batch *batch, Lanes f[][3], double *vector)
{
    const bool spatial = batch->width == 3;
    for (int lane = 0; lane < batch->count; lane++)
        for (int a = 0; a < batch->rule->type->nodes; a++) {
            double *v = &vector[batch->entry[a][lane]];
            v[0] += f[a][0][lane], v[1] += f[a][1][lane];
            if (spatial) v[2] += f[a][2][lane];
        }
}

/* B-bar: replaces the trace by its projection on the volume modes, so that the cell does not lock. The map
 * is its own transpose, and serves strain and stress. The hoop strain takes part; a plane strain's zz stays
 * 0. */
INLINE void project_trace(const Batch *batch, Lanes tensor[][6])
{
    const int modes = batch->analysis == PLANE_STRESS ? 0 : batch->rule->volume_modes;
    const int normals = batch->analysis == PLANE_STRAIN ? 2 : 3;
    if (!modes) return;
    Lanes trace[MAX_POINTS], moment[4] = {ZERO, ZERO, ZERO, ZERO};
    for (int q = 0; q < batch->rule->points; q++) {
        trace[q] = tensor[q][0] + tensor[q][1] + (normals == 3 ? tensor[q][2] : ZERO);
        for (int k = 0; k < modes; k++)
            moment[k] += batch->points[q].volume * batch->points[q].mode[k] * trace[q];
    }
    for (int q = 0; q < batch->rule->points; q++) {
        Lanes change = -trace[q];
        for (int k = 0; k < modes; k++) change += moment[k] * batch->points[q].mode[k];
        for (int i = 0; i < normals; i++) tensor[q][i] += change * (1.0 / normals);
    }
}

/* On the half-plane z = 0 of a body of revolution, du_x/dz = -u_z / x and du_z/dz = u_x / x. */
INLINE void strains(const Batch *batch, Lanes u[][3], Lanes strain[][6])
{
    const int nodes = batch->rule->type->nodes;
    for (int q = 0; q < batch->rule->points; q++) {
        const ShapeValues *shape = &batch->rule->at[q];
        const GaussPoint *point = &batch->points[q];
        Lanes by_xi[3][3] = {{ZERO}}, H[3][3];
        for (int a = 0; a < nodes; a++) {
            fetch_ahead(batch, q, a);
            for (int i = 0; i < 3; i++)
                for (int j = 0; j < 3; j++) by_xi[i][j] += u[a][i] * shape->dN[a][j];
        }
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++)
                H[i][j] = by_xi[i][0] * point->inverse[0][j] + by_xi[i][1] * point->inverse[1][j] +
                          by_xi[i][2] * point->inverse[2][j];
        for (int a = 0; batch->analysis == AXISYMMETRIC && a < nodes; a++) {
            H[0][2] -= u[a][2] * shape->N[a] * point->per_radius;
            H[2][2] += u[a][0] * shape->N[a] * point->per_radius;
        }
        for (int i = 0; i < 3; i++) {
            strain[q][i] = H[i][i];
            strain[q][3 + i] = H[i][(i + 1) % 3] + H[(i + 1) % 3][i];
        }
    }
    project_trace(batch, strain);
}

INLINE void forces(const Batch *batch, Lanes stress[][6], Lanes f[][3])
{
    static const int component[3][3] = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}};
    const int nodes = batch->rule->type->nodes;
    project_trace(batch, stress);
    for (int a = 0; a < nodes; a++) f[a][0] = f[a][1] = f[a][2] = ZERO;
    for (int q = 0; q < batch->rule->points; q++) {
        const ShapeValues *shape = &batch->rule->at[q];
        const GaussPoint *point = &batch->points[q];
        const Lanes *s = stress[q];
        Lanes flux[3][3];
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++)
                flux[i][j] = point->volume * (s[component[i][0]] * point->inverse[j][0] +
                                              s[component[i][1]] * point->inverse[j][1] +
                                              s[component[i][2]] * point->inverse[j][2]);
        for (int a = 0; a < nodes; a++) {
            fetch_ahead(batch, q, nodes + a);
            const double d0 = shape->dN[a][0], d1 = shape->dN[a][1], d2 = shape->dN[a][2];
            for (int i = 0; i < 3; i++)
                f[a][i] = f[a][i] + flux[i][0] * d0 + flux[i][1] * d1 + flux[i][2] * d2;
        }
        for (int a = 0; batch->analysis == AXISYMMETRIC && a < nodes; a++) {
            f[a][0] += s[2] * shape->N[a] * point->volume * point->per_radius;
            f[a][2] -= s[5] * shape->N[a] * point->volume * point->per_radius;
        }
    }
}

INLINE void stiffness_times(const Batch *batch, Lanes u[][3], Lanes f[][3])
{
    Lanes strain[MAX_POINTS][6], stress[MAX_POINTS][6];
    strains(batch, u, strain);
    for (int q = 0; q < batch->rule->points; q++)
        for (int i = 0; i < 6; i++) {
            Lanes sum = ZERO;
            for (int j = 0; j < 6; j++) sum += batch->points[q].tangent[i][j] * strain[q][j];
            stress[q][i] = sum;
        }
    forces(batch, stress, f);
}

KERNEL void batch_strains(const Batch *batch, const double *displacement, Lanes strain[][6])
{
    Lanes u[MAX_NODES][3];
    gather(batch, displacement, u);
    strains(batch, u, strain);
}

KERNEL void add_batch_forces(const Batch *batch, Lanes stress[][6], double *force)
{
    Lanes f[MAX_NODES][3];
    forces(batch, stress, f);
    scatter(batch, f, force);
}

KERNEL void batch_stiffness_times(const Batch *batch, Lanes u[][3], Lanes f[][3])
{
    stiffness_times(batch, u, f);
}

KERNEL void add_batch_stiffness_times(const Batch *batch, const double *displacement, double *force)
{
    Lanes u[MAX_NODES][3], f[MAX_NODES][3];
    gather(batch, displacement, u);
    stiffness_times(batch, u, f);
    scatter(batch, f, force);
}
