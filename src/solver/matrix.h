/* The tangent stiffness of the supported body: applied cell by cell, or assembled for a preconditioner. */
#ifndef MATRIX_H
#define MATRIX_H

#include "boundary/supports.h"
#include "elements/elements.h"
#include <petscmat.h>

typedef struct {
    Elements *elements;
    const Supports *supports;
    Precision precision; /* of its products */
} Tangent;

/* y = P K P x if `projected`, else K x. */
void tangent_times(const Tangent *tangent, const double *x, bool projected, double *y);
Mat create_operator(const Tangent *tangent); /* P K P as a shell */

/* A node moves by (1 - weight) of one block row and `weight` of another. Both are -1 for a node left out. */
typedef struct {
    PetscInt row[2];
    double weight;
} Prolongation;

/* The part of the tangent that a matrix holds. All zero means all of it. */
typedef struct {
    bool symmetric;    /* the symmetric part */
    bool corners_only; /* for displacements that are linear between the corners */
    Prolongation *(*thin)(
        const Mesh *mesh); /* and between fewer: gives own nodes as rows, for each own node */
    int (*line_of)(const Mesh *mesh, const Cell *cell, int node); /* couples a cell's nodes only on a line */
} Level;

typedef struct {
    Mat mat;
    const Tangent *tangent;
    Level level;
    int row_count;               /* of block rows on this rank */
    Prolongation *prolongations; /* of each local node */
} Matrix;

Matrix create_matrix(const Tangent *tangent, Level level, MatType type);
void assemble(const Matrix *matrix); /* from the present tangents */
void destroy_matrix(Matrix *matrix);
Mat create_prolongation(const Matrix *coarse);   /* W, from its rows to all nodes */
void attach_rigid_motions(const Matrix *matrix); /* for algebraic multigrid; not to a thinned level */

#endif
