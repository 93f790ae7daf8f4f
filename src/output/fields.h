/* HDF5 files that all ranks write together, and the fields in them. */
#ifndef FIELDS_H
#define FIELDS_H

#include "elements/recovery.h"
#include "output/results.h"
#include <hdf5.h>

/* ---- hdf.c: a file appears whole or not at all, and one that lacks what is asked of it is refused ---- */

typedef struct {
    MPI_Comm comm;
    const char *path;
    hid_t id;
    bool writing, failed;
} Hdf;

Hdf create_hdf(MPI_Comm comm, const char *path, double bytes);
void finish_hdf(Hdf *file, bool durable);
Hdf open_hdf(MPI_Comm comm, const char *path); /* to read; H5Fclose() ends that */

void require_sound(const Hdf *file, bool sound);

/* These write or read, as the file was opened, so that one function can state a format for both. */
int rows_in(Hdf *file, const char *name, int written);
void transfer_whole(Hdf *file, const char *name, hid_t type, long total, int width,
                    void *rows); /* from rank 0 */
/* The same for rows that only rank 0 has, or reads. */
void transfer_on_root(Hdf *file, const char *name, hid_t type, long total, int width, void *rows);
void transfer_distributed(Hdf *file, const char *name, const Scatter *scatter, int width, double *listed);

/* ---- fields.c: fields.xdmf, with one closed HDF5 file for the mesh and one for each frame ---- */

typedef struct {
    Folder *folder;
    const RecoveredField *recovery;
    unsigned options;          /* the optional arrays that this job writes */
    Journal frames;            /* the history row, the time and the optional arrays of each */
    const CellType *only_type; /* NULL for a mixed mesh */
    long topology_size;
    double index_due; /* by the clock */
} Fields;

/* Keeps the frames of the history's first `kept` rows, and removes later ones. */
Fields open_fields(Folder *folder, const RecoveredField *recovery, const Mesh *whole, int kept);
void write_frame(Fields *fields, Solution solution, const double *mesh_errors, int row, double time);
void close_fields(Fields *fields);

#endif
