/* Assembled forms of the tangent stiffness. Only preconditioners use them. */
#ifndef MATRIX_H
#define MATRIX_H

#include "solver/rows.h"
#include "solver/tangent.h"
#include <petscmat.h>

typedef struct {
    Mat mat;
    Rows rows;
    bool symmetric; /* it holds the symmetric part */
} Matrix;

Matrix create_matrix(const Tangent *tangent, Level level, MatType type, bool symmetric);
void assemble(const Tangent *tangent, const Matrix *matrix); /* from the present tangents */
void destroy_matrix(Matrix *matrix);
Mat coarse_interpolation(const Tangent *tangent, const Matrix *coarse); /* from its rows to all nodes */
void attach_rigid_motions(const Tangent *tangent,
                          const Matrix *matrix); /* for algebraic multigrid; not THINNED */

#endif
