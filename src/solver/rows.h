/* Which nodes have rows in an assembled matrix, and which of those rows are coupled. */
#ifndef ROWS_H
#define ROWS_H

#include "elements/dof_map.h"

typedef enum {
    WHOLE,
    CORNERS, /* for displacements that are linear between the corners */
    THINNED, /* and linear between fewer corners on each line across flat cells */
    LINES    /* only what couples the nodes on one such line, or else a node with itself */
} Level;

/* A node moves by (1 - share) of one block row and `share` of another. Both are -1 for a node left out. */
typedef struct {
    PetscInt row[2];
    double share;
} Prolongation;

typedef struct {
    const Mesh *mesh;
    Level level;
    int count;                   /* of block rows on this rank */
    Prolongation *prolongations; /* of each local node */
} Rows;

Rows number_rows(const DofMap *dofs, Level level);
int nodes_in(const Rows *rows, const CellType *type); /* they are its first */

/* Nodes that are all coupled with each other, and the rows that they blend. */
typedef struct {
    int node_count, row_count;
    int node[MAX_NODES];         /* as their cell counts them */
    PetscInt row[MAX_NODES];     /* each one once */
    int at[MAX_NODES][2];        /* where in `row` a node's two rows are */
    double weight[MAX_NODES][2]; /* of those */
} Clique;

void join_clique(Clique *clique, int node, Prolongation prolongation);
int find_cliques(const Rows *rows, const Cell *cell, Clique cliques[MAX_NODES]); /* returns how many */
/* For each of the rank's rows, the rows that it is coupled with: the rank's own, and the others'. */
void count_couplings(const Rows *rows, PetscInt *near, PetscInt *far);

#endif
