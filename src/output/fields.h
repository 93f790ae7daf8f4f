/* HDF5 files that all ranks write together, and the fields in them. */
#ifndef FIELDS_H
#define FIELDS_H

#include "elements/recovery.h"
#include "output/results.h"
#include <hdf5.h>

/* Between a rank's own items and its block of rows in the order of the whole mesh. */
typedef struct {
    PetscSF forest;
    int total, first, count;
} Scatter;

Scatter create_scatter(MPI_Comm comm, int total, int count, const int *index);
Scatter scatter_of_cells(const Mesh *part);
void destroy_scatter(Scatter *scatter);

typedef struct {
    MPI_Comm comm;
    Text path;
    hid_t id;
    bool failed;
} Hdf;

Hdf begin_hdf(MPI_Comm comm, const char *path, double bytes);
void put_whole(Hdf *file, const char *name, hid_t type, long total, int width,
               const void *rows); /* from rank 0 */
void put_scattered(Hdf *file, const char *name, const Scatter *scatter, int width, const double *items);
void finish_hdf(Hdf *file, bool durable);

/* These refuse a file that does not have what they ask for. */
Hdf open_hdf(MPI_Comm comm, const char *path);
int rows_in(const Hdf *file, const char *name);
void get_whole(const Hdf *file, const char *name, hid_t type, int total, int width, void *rows);
void get_scattered(const Hdf *file, const char *name, const Scatter *scatter, int width, double *items);

/* fields.xdmf and its data: one closed HDF5 file for the mesh and one for each frame. */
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
