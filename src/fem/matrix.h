/* Assembled forms of the tangent stiffness. Only preconditioners use them. */
#ifndef MATRIX_H
#define MATRIX_H

#include "fem/fem.h"

typedef enum {
    WHOLE,
    CORNERS, /* for displacements that are linear between the corners */
    LINES    /* only what couples the nodes on one line across a flat cell, or else a node with itself */
} Extent;

typedef struct {
    Mat mat;
    Extent extent;
    bool symmetric;   /* it holds the symmetric part */
    PetscInt *number; /* of each local node's block row, or -1 */
    int rows;         /* on this rank */
} Matrix;

Matrix create_matrix(const Fem *fem, Extent extent, MatType type, bool symmetric);
void assemble(const Fem *fem, const Matrix *matrix); /* from the present tangents */
void destroy_matrix(Matrix *matrix);
void declare_definite(Mat mat);                                  /* so that it is factored without pivoting */
Mat corner_interpolation(const Fem *fem, const Matrix *corners); /* of one component */
void attach_rigid_motions(const Fem *fem, const Matrix *matrix); /* for algebraic multigrid */

/* ---- lines.c ---- */

/* The reference axis along which a cell is much shorter than its `width`, or -1. */
int thin_axis(const Mesh *mesh, const Cell *cell, double *width);
/* From fewer nodes on each line to all corners, for one component. NULL if no line can spare any. */
Mat line_interpolation(const Mesh *mesh, const Matrix *corners);

#endif
