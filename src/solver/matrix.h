/* Assembled forms of the tangent stiffness. Only preconditioners use them. */
#ifndef MATRIX_H
#define MATRIX_H

#include "solver/tangent.h"
#include <petscmat.h>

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

Matrix create_matrix(const Tangent *tangent, Extent extent, MatType type, bool symmetric);
void assemble(const Tangent *tangent, const Matrix *matrix); /* from the present tangents */
void destroy_matrix(Matrix *matrix);
void declare_definite(Mat mat); /* so that it is factored without pivoting */
Mat corner_interpolation(const Tangent *tangent, const Matrix *corners); /* of one component */
void attach_rigid_motions(const Tangent *tangent, const Matrix *matrix); /* for algebraic multigrid */

#endif
