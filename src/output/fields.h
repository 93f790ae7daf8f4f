/* fields.xdmf and its data: one closed HDF5 file for the mesh and one for each frame. */
#ifndef FIELDS_H
#define FIELDS_H

#include "elements/elements.h"
#include "elements/recovery.h"
#include "output/folder.h"
#include "output/hdf.h"

typedef struct {
    Folder *folder;
    const Elements *elements;
    Points points;
    Scatter scatter, cell_scatter;
    Cylinder cylinder;
    double (*sums)[NODAL_WIDTH], (*rows)[NODAL_WIDTH], *column;
    Journal frames;            /* the history row, the time and the optional arrays of each */
    const CellType *only_type; /* NULL for a mixed mesh */
    long topology_size;
    double index_due; /* by the clock */
} Fields;

/* Keeps the frames of the history's first `kept` rows, and removes later ones. */
Fields *open_fields(Folder *folder, const Elements *elements, const Mesh *whole, Cylinder cylinder, int kept);
void write_frame(Fields *fields, Solution solution, int row, double time);
void close_fields(Fields *fields);

#endif
