/* The element routine, for every cell type and analysis. With the shape functions N_a and the volume w of a
 * Gauss point,
 *
 *     strain = B u = sym(sum over nodes of u_a (x) grad N_a),
 *     f_a = sum over points of w stress . grad N_a,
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
#define TANGENT(point, i, j) (point).tangent[packed_index(i, j)]
#else
typedef ShapeValues Shapes;
#define SHAPES(batch) (batch)->rule->at
#define POINTS(batch) (batch)->points
#define TANGENT(point, i, j) (point).tangent[i][j]
#endif

typedef double Entries __attribute__((vector_size(SLOTS * sizeof(double))));
typedef Real Quad __attribute__((vector_size(SLOTS * sizeof(Real))));
static const Register ZERO = {0};
enum { CELLS = LANE_BYTES / sizeof(Real) }; /* in the lanes */

/* The loops over nodes need little memory, so they fetch the next batch meanwhile, a register at a time.
 * Its Gauss points lie just after this batch's, and a loop's counter serves to count off the registers. */
INLINE void fetch_ahead(const Batch *batch, int q, int index)
{
    __builtin_prefetch((const Lanes *)&POINTS(batch)[batch->rule->points + q] + index, 0, 2);
}

/* A node's entries move as four numbers at once, of which the last are spare, and are then transposed.
 * In single precision CELLS is twice LANES, and the upper lanes are the cells of batch[1]. */
INLINE void gather(const Batch *batch, const double *restrict vector, Lanes u[][SLOTS])
{
    const int nodes = batch->rule->type->nodes;
    _Alignas(Lanes) Quad rows[MAX_NODES][CELLS];
    for (int a = 0; a < nodes; a++)
        for (int k = 0; k < CELLS; k++) {
            Entries entries;
            memcpy(&entries, &vector[batch[k / LANES].entry[a][k % LANES]], sizeof entries);
            rows[a][k] = __builtin_convertvector(entries, Quad);
        }
    for (int a = 0; a < nodes; a++) {
        const Real *row = (const Real *)rows[a];
#pragma GCC unroll 1 /* so that it becomes shuffles */
        for (int k = 0; k < CELLS; k++)
            for (int i = 0; i < SLOTS; i++) u[a][i].lane[k] = row[SLOTS * k + i];
        if (batch->per_node == 2) memset(&u[a][2], 0, sizeof(Lanes));
    }
}

INLINE void scatter(const Batch *batch, Lanes f[][SLOTS], double *restrict vector)
{
    const int nodes = batch->rule->type->nodes;
    _Alignas(Lanes) Quad rows[MAX_NODES][CELLS];
    for (int a = 0; a < nodes; a++) {
        Real *row = (Real *)rows[a];
        for (int i = SLOTS - 1; i >= 2; i--)
            if (i >= batch->per_node) memset(&f[a][i], 0, sizeof(Lanes));
#pragma GCC unroll 1
        for (int k = 0; k < CELLS; k++)
            for (int i = 0; i < SLOTS; i++) row[SLOTS * k + i] = f[a][i].lane[k];
    }
    for (int a = 0; a < nodes; a++)
        for (int k = 0; k < CELLS; k++) {
            double *at = &vector[batch[k / LANES].entry[a][k % LANES]];
            Entries entries;
            memcpy(&entries, at, sizeof entries);
            entries += __builtin_convertvector(rows[a][k], Entries);
            memcpy(at, &entries, sizeof entries);
        }
}

/* B-bar: replaces the trace by its projection on the dilatation modes, so that the cell does not lock. The
 * map is symmetric, and serves strain and stress. The hoop strain takes part; a plane strain's zz stays 0. */
INLINE void apply_b_bar(const Batch *batch, int p, Lanes tensor[][6])
{
    const int modes = batch->analysis == PLANE_STRESS ? 0 : batch->rule->dilatation_modes;
    const int normals = batch->analysis == PLANE_STRAIN ? 2 : 3;
    if (!modes) return;
    Register trace[MAX_POINTS], moment[4] = {ZERO, ZERO, ZERO, ZERO};
    for (int q = 0; q < batch->rule->points; q++) {
        trace[q] = tensor[q][0].part[p] + tensor[q][1].part[p] + (normals == 3 ? tensor[q][2].part[p] : ZERO);
        for (int k = 0; k < modes; k++)
            moment[k] += POINTS(batch)[q].volume.part[p] * POINTS(batch)[q].mode[k].part[p] * trace[q];
    }
    for (int q = 0; q < batch->rule->points; q++) {
        Register change = -trace[q];
        for (int k = 0; k < modes; k++) change += moment[k] * POINTS(batch)[q].mode[k].part[p];
        for (int i = 0; i < normals; i++) tensor[q][i].part[p] += change * (Real)(1.0 / normals);
    }
}

/* On the half-plane z = 0 of a body of revolution, du_x/dz = -u_z / x and du_z/dz = u_x / x. */
INLINE void strains(const Batch *batch, int p, Lanes u[][SLOTS], Lanes strain[][6])
{
    const int nodes = batch->rule->type->nodes;
    for (int q = 0; q < batch->rule->points; q++) {
        const Shapes *shape = &SHAPES(batch)[q];
        const GaussPoint *point = &POINTS(batch)[q];
        Register by_xi[3][3] = {{ZERO}}, H[3][3];
        for (int a = 0; a < nodes; a++) {
            fetch_ahead(batch, q, a);
            for (int i = 0; i < 3; i++) {
                const Register once = *(volatile Register *)&u[a][i].part[p]; /* else GCC loads it thrice */
                for (int j = 0; j < 3; j++) by_xi[i][j] += once * shape->dN[a][j];
            }
        }
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++)
                H[i][j] = by_xi[i][0] * point->inverse[0][j].part[p] +
                          by_xi[i][1] * point->inverse[1][j].part[p] +
                          by_xi[i][2] * point->inverse[2][j].part[p];
        if (batch->analysis == AXISYMMETRIC)
            for (int a = 0; a < nodes; a++) {
                H[0][2] -= u[a][2].part[p] * shape->N[a] * point->per_radius.part[p];
                H[2][2] += u[a][0].part[p] * shape->N[a] * point->per_radius.part[p];
            }
        for (int i = 0; i < 3; i++) {
            strain[q][i].part[p] = H[i][i];
            strain[q][3 + i].part[p] = H[i][(i + 1) % 3] + H[(i + 1) % 3][i];
        }
    }
    apply_b_bar(batch, p, strain);
}

INLINE void forces(const Batch *batch, int p, Lanes stress[][6], Lanes f[][SLOTS])
{
    static const int component[3][3] = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}};
    const int nodes = batch->rule->type->nodes;
    apply_b_bar(batch, p, stress);
    for (int a = 0; a < nodes; a++) f[a][0].part[p] = f[a][1].part[p] = f[a][2].part[p] = ZERO;
    for (int q = 0; q < batch->rule->points; q++) {
        const Shapes *shape = &SHAPES(batch)[q];
        const GaussPoint *point = &POINTS(batch)[q];
        Register s[6], flux[3][3];
        for (int i = 0; i < 6; i++) s[i] = point->volume.part[p] * stress[q][i].part[p];
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++)
                flux[i][j] = s[component[i][0]] * point->inverse[j][0].part[p] +
                             s[component[i][1]] * point->inverse[j][1].part[p] +
                             s[component[i][2]] * point->inverse[j][2].part[p];
        for (int a = 0; a < nodes; a++) {
            fetch_ahead(batch, q, nodes + a);
            const Real d0 = shape->dN[a][0], d1 = shape->dN[a][1], d2 = shape->dN[a][2];
            for (int i = 0; i < 3; i++)
                f[a][i].part[p] = f[a][i].part[p] + flux[i][0] * d0 + flux[i][1] * d1 + flux[i][2] * d2;
        }
        if (batch->analysis == AXISYMMETRIC)
            for (int a = 0; a < nodes; a++) {
                f[a][0].part[p] += s[2] * shape->N[a] * point->per_radius.part[p];
                f[a][2].part[p] -= s[5] * shape->N[a] * point->per_radius.part[p];
            }
    }
}

static void stiffness_times(const Batch *batch, Lanes u[][SLOTS], Lanes f[][SLOTS])
{
    for (int p = 0; p < PARTS; p++) {
        Lanes strain[MAX_POINTS][6], stress[MAX_POINTS][6];
        strains(batch, p, u, strain);
        for (int q = 0; q < batch->rule->points; q++)
            for (int i = 0; i < 6; i++) {
                Register sum = ZERO;
                for (int j = 0; j < 6; j++)
                    sum += TANGENT(POINTS(batch)[q], i, j).part[p] * strain[q][j].part[p];
                stress[q][i].part[p] = sum;
            }
        forces(batch, p, stress, f);
    }
}

static void batch_strains(const Batch *batch, const double *displacement, Lanes strain[][6])
{
    Lanes u[MAX_NODES][SLOTS];
    gather(batch, displacement, u);
    for (int p = 0; p < PARTS; p++) strains(batch, p, u, strain);
}

static void add_forces(const Batch *batch, Lanes stress[][6], double *force)
{
    Lanes f[MAX_NODES][SLOTS];
    for (int p = 0; p < PARTS; p++) forces(batch, p, stress, f);
    scatter(batch, f, force);
}

static void add_stiffness_times(const Batch *batch, const double *displacement, double *force)
{
    Lanes u[MAX_NODES][SLOTS], f[MAX_NODES][SLOTS];
    gather(batch, displacement, u);
    stiffness_times(batch, u, f);
    scatter(batch, f, force);
}

const Kernels KERNELS = {.strains = batch_strains,
                         .add_forces = add_forces,
                         .add_stiffness_times = add_stiffness_times,
                         .stiffness_times = stiffness_times};
