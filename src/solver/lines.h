/* Flat cells, as in a thin wall, couple their nodes strongly along lines. The smoother solves each line
 * exactly, so the coarse level needs its nodes no closer than the cells are wide. */
#ifndef LINES_H
#define LINES_H

#include "mesh/mesh.h"
#include <petscmat.h>

/* The reference axis along which a cell is much shorter than its `width`, or -1. */
int thin_axis(const Mesh *mesh, const Cell *cell, double *width);
/* From fewer nodes on each line to all corners, for one component; NULL if no line can spare any.
 * `number` has each node's row among the corners or -1, and the rank has `rows` of them. */
Mat line_interpolation(const Mesh *mesh, const PetscInt *number, int rows);

#endif
