/* Shares the cells of a whole mesh out among the ranks. */
#ifndef PARTITION_H
#define PARTITION_H

#include "mesh/mesh.h"

int *partition(const Mesh *mesh); /* the rank of each */

#endif
