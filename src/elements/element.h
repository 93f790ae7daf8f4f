/* The one element routine. It works on a batch of like cells, one in each lane of a vector register. */
#ifndef ELEMENT_H
#define ELEMENT_H

#include "elements/space.h"
#include "mesh/mesh.h"

enum { MAX_POINTS = 27 };

typedef struct {
    int count;
    Vector xi[MAX_POINTS];
    double weight[MAX_POINTS];
} Quadrature;

/* Gauss points for a simplex times intervals: `level` of them along each interval. */
Quadrature gauss_points(int dimension, int simplex, int level);

typedef struct {
    float N[MAX_NODES], dN[MAX_NODES][3];
} RoundedShapeValues;

typedef struct {
    const CellType *type;
    int points;
    int dilatation_modes; /* the change of volume is projected on 1 or on 1, x, y, z; 0: it is not */
    double weight[MAX_POINTS];
    ShapeValues at[MAX_POINTS];
    RoundedShapeValues rounded[MAX_POINTS];
    double from_corners[MAX_NODES][MAX_CORNERS]; /* linear interpolation to the nodes */
    double to_corners[MAX_CORNERS][MAX_POINTS];  /* the linear least-squares fit to values at the points */
} Rule;

enum { RULE_COUNT = 2 * CELL_TYPE_COUNT }; /* a full and a reduced one for each type */
int rule_index(const Cell *cell);
const Rule *rule_of(const Cell *cell);

/* element.c is also compiled in single precision, for the smoother. It then takes two batches at once. This
 * Real is always one number, unlike that of materials/. */
#ifdef SINGLE_PRECISION
typedef float Real;
#else
typedef double Real;
#endif

/* `Lanes` holds one number for each cell of a batch. Arithmetic is done on its parts, which are as wide as
 * the processor's registers, because GCC compiles any wider vector type to slow code. */
#if defined(__AVX512F__)
enum { REGISTER_BYTES = 64 };
#elif defined(__AVX__)
enum { REGISTER_BYTES = 32 };
#else
enum { REGISTER_BYTES = 16 };
#endif
enum { LANES = DDH_LANES, LANE_BYTES = LANES * sizeof(double), PARTS = LANE_BYTES / REGISTER_BYTES };
typedef Real Register __attribute__((vector_size(REGISTER_BYTES)));
typedef union {
    _Alignas(LANE_BYTES) Real lane[LANE_BYTES / sizeof(Real)];
    Register part[PARTS];
} Lanes;

enum { SLOTS = 4 };   /* numbers that move together for a node: its x, y and z, and a spare */
enum { PACKED = 21 }; /* entries of a symmetric 6 x 6 matrix */
typedef struct {
    Lanes inverse[3][3]; /* d xi_i / d x_j */
    Lanes volume;
    Lanes per_radius; /* in an axisymmetric analysis */
    Lanes mode[4];    /* the modes of dilatation, orthonormal over the cell */
#ifdef SINGLE_PRECISION
    Lanes tangent[PACKED]; /* its symmetric part */
#else
    Lanes tangent[6][6];
#endif
} GaussPoint;

static inline int packed_index(int i, int j)
{
    return i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j;
}

/* Cells of one rule and one material. Lanes from `count` on have no volume. Batches come in pairs of the same
 * kind, of which the second can be empty. */
typedef struct {
    const Rule *rule;
    const DdhMaterial *material;
    Analysis analysis;
    int count, per_node; /* how many cells it has; how many entries a node has */
    const Cell *cells[LANES];
    int entry[MAX_NODES][LANES]; /* of each node in a local vector */
    GaussPoint *points;          /* the next batch's follow them */
    void *rounded;               /* those of the pair in single precision, if they are kept */
} Batch;

typedef enum { DOUBLE, SINGLE } Precision;

/* Strains here have engineering shears. */
typedef struct {
    void (*strains)(const Batch *batch, const double *displacement, Lanes strain[][6]);
    void (*add_forces)(const Batch *batch, Lanes stress[][6], double *force);
    void (*add_stiffness_times)(const Batch *batch, const double *displacement, double *force);
    void (*stiffness_times)(const Batch *batch, Lanes u[][SLOTS], Lanes f[][SLOTS]);
} Kernels;

/* element.c is compiled once for each instruction set and precision. */
extern const Kernels baseline_kernels, avx2_kernels, avx512f_kernels;
extern const Kernels baseline_single_kernels, avx2_single_kernels, avx512f_single_kernels;

#endif
