/* The element routine, for every cell type and analysis. With the shape functions N_a and the volume w of a
 * Gauss point,
 *
 *     strain = B u = sym(sum over nodes of u_a (x) grad N_a),        f_a = sum over points of w stress . grad
 * N_a,
 *
 * so f = sum of w B^T stress, and K u is f for stress = C B u. Neither B nor K is ever formed.
 * A batch is done one register at a time: `p` is its part. */
#include "elements/element.h"

#ifndef KERNELS
#define KERNELS baseline_kernels
#endif
#define INLINE static inline __attribute__((always_inline))

#ifdef SINGLE_PRECISION
typedef RoundedShapeValues Shapes;
#define SHAPES(batch) (batch)->rule->rounded
#define POINTS(batch) ((const GaussPoint *)(batch)->rounded)
#else
typedef ShapeValues Shapes;
#define SHAPES(batch) (batch)->rule->at
#define POINTS(batch) (batch)->points
#endif

static const Register ZERO = {0};

/* The loops over nodes need little memory, so they fetch the next batch meanwhile, a register at a time. */
INLINE void fetch_ahead(const Batch *batch, int q, int index)
{
    __builtin_prefetch((const Lanes *)&POINTS(batch)[batch->rule->points + q] + index, 0, 2);
}

INLINE void gather(const Batch *batch, int p, const double *vector, Register u[][3])
{
    for (int a = 0; a < batch->rule->type->nodes; a++) {
        const int *entry = &batch->entry[a][p * PER_REGISTER];
        for (int i = 0; i < 3; i++) {
            Register values = ZERO;
            for (int k = 0; k < PER_REGISTER && i < batch->per_node; k++)
                values[k] = (Real)vector[entry[k] + i];
            u[a][i] = values;
        }
    }
}

INLINE void scatter(const Batch *batch, int p, Register f[][3], double *vector)
{
    const bool spatial = batch->per_node == 3;
    for (int k = 0; k < PER_REGISTER && p * PER_REGISTER + k < batch->count; k++)
        for (int a = 0; a < batch->rule->type->nodes; a++) {
            double *v = &vector[batch->entry[a][p * PER_REGISTER + k]];
            v[0] += f[a][0][k];
            v[1] += f[a][1][k];
            if (spatial) v[2] += f[a][2][k];
        }
}

INLINE void load(int p, int rows, int columns, Lanes from[][columns], Register to[][columns])
{
    for (int i = 0; i < rows; i++)
        for (int j = 0; j < columns; j++) to[i][j] = from[i][j].part[p];
}

INLINE void store(int p, int rows, int columns, Register from[][columns], Lanes to[][columns])
{
    for (int i = 0; i < rows; i++)
        for (int j = 0; j < columns; j++) to[i][j].part[p] = from[i][j];
}

/* B-bar: replaces the trace by its projection on the volume modes, so that the cell does not lock. The map
 * is its own transpose, and serves strain and stress. The hoop strain takes part; a plane strain's zz stays
 * 0. */
INLINE void project_trace(const Batch *batch, int p, Register tensor[][6])
{
    const int modes = batch->analysis == PLANE_STRESS ? 0 : batch->rule->volume_modes;
    const int normals = batch->analysis == PLANE_STRAIN ? 2 : 3;
    if (!modes) return;
    Register trace[MAX_POINTS], moment[4] = {ZERO, ZERO, ZERO, ZERO};
    for (int q = 0; q < batch->rule->points; q++) {
        trace[q] = tensor[q][0] + tensor[q][1] + (normals == 3 ? tensor[q][2] : ZERO);
        for (int k = 0; k < modes; k++)
            moment[k] += POINTS(batch)[q].volume.part[p] * POINTS(batch)[q].mode[k].part[p] * trace[q];
    }
    for (int q = 0; q < batch->rule->points; q++) {
        Register change = -trace[q];
        for (int k = 0; k < modes; k++) change += moment[k] * POINTS(batch)[q].mode[k].part[p];
        for (int i = 0; i < normals; i++) tensor[q][i] += change * (Real)(1.0 / normals);
    }
}

/* On the half-plane z = 0 of a body of revolution, du_x/dz = -u_z / x and du_z/dz = u_x / x. */
INLINE void strains(const Batch *batch, int p, Register u[][3], Register strain[][6])
{
    const int nodes = batch->rule->type->nodes;
    for (int q = 0; q < batch->rule->points; q++) {
        const Shapes *shape = &SHAPES(batch)[q];
        const GaussPoint *point = &POINTS(batch)[q];
        Register by_xi[3][3] = {{ZERO}}, H[3][3];
        for (int a = 0; a < nodes; a++) {
            fetch_ahead(batch, q, a);
            for (int i = 0; i < 3; i++)
                for (int j = 0; j < 3; j++) by_xi[i][j] += u[a][i] * shape->dN[a][j];
        }
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++)
                H[i][j] = by_xi[i][0] * point->inverse[0][j].part[p] +
                          by_xi[i][1] * point->inverse[1][j].part[p] +
                          by_xi[i][2] * point->inverse[2][j].part[p];
        for (int a = 0; batch->analysis == AXISYMMETRIC && a < nodes; a++) {
            H[0][2] -= u[a][2] * shape->N[a] * point->per_radius.part[p];
            H[2][2] += u[a][0] * shape->N[a] * point->per_radius.part[p];
        }
        for (int i = 0; i < 3; i++) {
            strain[q][i] = H[i][i];
            strain[q][3 + i] = H[i][(i + 1) % 3] + H[(i + 1) % 3][i];
        }
    }
    project_trace(batch, p, strain);
}

INLINE void forces(const Batch *batch, int p, Register stress[][6], Register f[][3])
{
    static const int component[3][3] = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}};
    const int nodes = batch->rule->type->nodes;
    project_trace(batch, p, stress);
    for (int a = 0; a < nodes; a++) f[a][0] = f[a][1] = f[a][2] = ZERO;
    for (int q = 0; q < batch->rule->points; q++) {
        const Shapes *shape = &SHAPES(batch)[q];
        const GaussPoint *point = &POINTS(batch)[q];
        const Register *s = stress[q];
        Register flux[3][3];
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++)
                flux[i][j] = point->volume.part[p] * (s[component[i][0]] * point->inverse[j][0].part[p] +
                                                      s[component[i][1]] * point->inverse[j][1].part[p] +
                                                      s[component[i][2]] * point->inverse[j][2].part[p]);
        for (int a = 0; a < nodes; a++) {
            fetch_ahead(batch, q, nodes + a);
            const Real d0 = shape->dN[a][0], d1 = shape->dN[a][1], d2 = shape->dN[a][2];
            for (int i = 0; i < 3; i++)
                f[a][i] = f[a][i] + flux[i][0] * d0 + flux[i][1] * d1 + flux[i][2] * d2;
        }
        for (int a = 0; batch->analysis == AXISYMMETRIC && a < nodes; a++) {
            f[a][0] += s[2] * shape->N[a] * point->volume.part[p] * point->per_radius.part[p];
            f[a][2] -= s[5] * shape->N[a] * point->volume.part[p] * point->per_radius.part[p];
        }
    }
}

INLINE void stiffness_times(const Batch *batch, int p, Register u[][3], Register f[][3])
{
    Register strain[MAX_POINTS][6], stress[MAX_POINTS][6];
    strains(batch, p, u, strain);
    for (int q = 0; q < batch->rule->points; q++)
        for (int i = 0; i < 6; i++) {
            Register sum = ZERO;
            for (int j = 0; j < 6; j++) sum += POINTS(batch)[q].tangent[i][j].part[p] * strain[q][j];
            stress[q][i] = sum;
        }
    forces(batch, p, stress, f);
}

static void batch_strains(const Batch *batch, const double *displacement, Lanes result[][6])
{
    for (int p = 0; p < PARTS; p++) {
        Register u[MAX_NODES][3], strain[MAX_POINTS][6];
        gather(batch, p, displacement, u);
        strains(batch, p, u, strain);
        store(p, batch->rule->points, 6, strain, result);
    }
}

static void add_batch_forces(const Batch *batch, Lanes given[][6], double *force)
{
    for (int p = 0; p < PARTS; p++) {
        Register stress[MAX_POINTS][6], f[MAX_NODES][3];
        load(p, batch->rule->points, 6, given, stress);
        forces(batch, p, stress, f);
        scatter(batch, p, f, force);
    }
}

static void add_batch_stiffness_times(const Batch *batch, const double *displacement, double *force)
{
    for (int p = 0; p < PARTS; p++) {
        Register u[MAX_NODES][3], f[MAX_NODES][3];
        gather(batch, p, displacement, u);
        stiffness_times(batch, p, u, f);
        scatter(batch, p, f, force);
    }
}

static void batch_stiffness_times(const Batch *batch, Lanes given[][3], Lanes result[][3])
{
    for (int p = 0; p < PARTS; p++) {
        Register u[MAX_NODES][3], f[MAX_NODES][3];
        load(p, batch->rule->type->nodes, 3, given, u);
        stiffness_times(batch, p, u, f);
        store(p, batch->rule->type->nodes, 3, f, result);
    }
}

const Kernels KERNELS = {.strains = batch_strains,
                         .add_forces = add_batch_forces,
                         .add_stiffness_times = add_batch_stiffness_times,
                         .stiffness_times = batch_stiffness_times};
