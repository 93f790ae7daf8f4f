/* The one element routine. It works on a batch of like cells, one in each lane of a vector register. */
#ifndef ELEMENT_H
#define ELEMENT_H

#include "elements/quadrature.h"
#include "elements/space.h"

/* Arithmetic is on registers of the width that the file is compiled for. GCC makes code of wider ones that
 * is slower than scalar code. */
#if defined(__AVX512F__)
enum { PER_REGISTER = 8 };
#elif defined(__AVX__)
enum { PER_REGISTER = 4 };
#else
enum { PER_REGISTER = 2 };
#endif
enum { LANES = 8, PARTS = LANES / PER_REGISTER };
typedef double Register __attribute__((vector_size(PER_REGISTER * sizeof(double))));
typedef union {
    _Alignas(LANES * sizeof(double)) double lane[LANES];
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
    int count, width; /* of cells; of a node's displacement */
    const Cell *cells[LANES];
    int entry[MAX_NODES][LANES]; /* of each node in a local vector */
    GaussPoint *points;          /* the next batch's follow them */
} Batch;

/* Strains here have engineering shears. */
typedef struct {
    void (*strains)(const Batch *batch, const double *displacement, Lanes strain[][6]);
    void (*add_forces)(const Batch *batch, Lanes stress[][6], double *force);
    void (*add_stiffness_times)(const Batch *batch, const double *displacement, double *force);
    void (*stiffness_times)(const Batch *batch, Lanes u[][3], Lanes f[][3]);
} Kernels;

/* element.c is compiled once for each instruction set. */
extern const Kernels baseline_kernels, avx2_kernels, avx512f_kernels;

#endif
