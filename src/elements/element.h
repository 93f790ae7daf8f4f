/* The one element routine. It works on a batch of like cells, one in each lane of a vector register. */
#ifndef ELEMENT_H
#define ELEMENT_H

#include "elements/quadrature.h"
#include "elements/space.h"

/* element.c is also compiled in single precision, for the smoother: twice the lanes, and half the memory. */
#ifdef SINGLE_PRECISION
typedef float Real;
#else
typedef double Real;
#endif

/* Arithmetic is on registers of the width that the file is compiled for. GCC makes code of wider ones that
 * is slower than scalar code. */
#if defined(__AVX512F__) && !defined(SINGLE_PRECISION)
enum { REGISTER_BYTES = 64 };
#elif defined(__AVX__)
enum { REGISTER_BYTES = 32 };
#else
enum { REGISTER_BYTES = 16 };
#endif
enum { LANES = 8, PER_REGISTER = REGISTER_BYTES / sizeof(Real), PARTS = LANES / PER_REGISTER };
typedef Real Register __attribute__((vector_size(REGISTER_BYTES)));
typedef union {
    _Alignas(LANES * sizeof(Real)) Real lane[LANES];
    Register part[PARTS];
} Lanes;

typedef struct {
    Lanes inverse[3][3]; /* d xi_i / d x_j */
    Lanes volume;
    Lanes tangent[6][6];
    Lanes per_radius; /* in an axisymmetric analysis */
    Lanes mode[4];    /* the volume modes, orthonormal over the cell */
} GaussPoint;

/* Lanes from `count` on repeat the first cell with no volume. */
typedef struct {
    const Rule *rule;
    Analysis analysis;
    int count, per_node; /* of cells; of a node's displacement */
    const Cell *cells[LANES];
    int entry[MAX_NODES][LANES]; /* of each node in a local vector */
    GaussPoint *points;          /* the next batch's follow them */
    const void *rounded;         /* the same in single precision, if they are kept */
} Batch;

typedef enum { DOUBLE, SINGLE } Precision;

/* Strains here have engineering shears. */
typedef struct {
    void (*strains)(const Batch *batch, const double *displacement, Lanes strain[][6]);
    void (*add_forces)(const Batch *batch, Lanes stress[][6], double *force);
    void (*add_stiffness_times)(const Batch *batch, const double *displacement, double *force);
    void (*stiffness_times)(const Batch *batch, Lanes u[][3], Lanes f[][3]);
} Kernels;

/* element.c is compiled once for each instruction set and precision. */
extern const Kernels baseline_kernels, avx2_kernels, avx512f_kernels;
extern const Kernels baseline_single_kernels, avx2_single_kernels;

#endif
