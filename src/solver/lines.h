/* Flat cells, as in a thin wall, couple their nodes strongly along lines. The smoother solves each line
 * exactly, so the coarse level needs its nodes no closer than the cells are wide. */
#ifndef LINES_H
#define LINES_H

#include "mesh/mesh.h"

/* The reference axis along which a cell is much shorter than its `width`, or -1. */
int thin_axis(const Mesh *mesh, const Cell *cell, double *width);

typedef struct {
    int kept[2];  /* the nodes that a node lies between, or itself twice */
    double share; /* of the second */
} Between;

/* These return an entry for each of the rank's own nodes. */
Between *keep_all_nodes(const Mesh *mesh);
Between *thin_lines(const Mesh *mesh);

#endif
