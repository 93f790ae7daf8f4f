/* fields.xdmf and its data: one closed HDF5 file for the mesh and one for each frame. */
#ifndef FIELDS_H
#define FIELDS_H

#include "elements/recovery.h"
#include "output/folder.h"
#include "output/hdf.h"

typedef struct {
    Folder *folder;
    const Recovery *recovery;
    Scatter points, cells;
    unsigned options;          /* the optional arrays that this job writes */
    Journal frames;            /* the history row, the time and the optional arrays of each */
    const CellType *only_type; /* NULL for a mixed mesh */
    long topology_size;
    double index_due; /* by the clock */
} Fields;

/* Keeps the frames of the history's first `kept` rows, and removes later ones. */
Fields *open_fields(Folder *folder, const Recovery *recovery, const Mesh *whole, int kept);
void write_frame(Fields *fields, Solution solution, const double *mesh_errors, int row, double time);
void close_fields(Fields *fields);

#endif
