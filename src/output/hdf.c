#include "output/fields.h"
#include <fcntl.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>

Scatter create_scatter(MPI_Comm comm, int total, int count, const int *index)
{
    PetscLayout layout;
    PetscInt first = 0, end = 0, *rows = allocate(count, sizeof *rows);
    Scatter scatter = {.total = total};
    for (int i = 0; i < count; i++) rows[i] = index[i];
    PetscLayoutCreateFromSizes(comm, PETSC_DECIDE, total, 1, &layout);
    PetscLayoutGetRange(layout, &first, &end);
    scatter.first = (int)first;
    scatter.count = (int)(end - first);
    PetscSFCreate(comm, &scatter.forest);
    PetscSFSetGraphLayout(scatter.forest, layout, count, NULL, PETSC_COPY_VALUES, rows);
    PetscLayoutDestroy(&layout);
    free(rows);
    return scatter;
}

Scatter scatter_of_cells(const Mesh *part)
{
    int *index = allocate(part->cell_count, sizeof *index);
    for (int c = 0; c < part->cell_count; c++) index[c] = part->cells[c].index;
    const Scatter scatter = create_scatter(part->comm, part->whole.cells, part->cell_count, index);
    free(index);
    return scatter;
}

void destroy_scatter(Scatter *scatter)
{
    PetscSFDestroy(&scatter->forest);
}

/* Sets errno if the file cannot grow that far. posix_fallocate() would write to every block where the file
 * system cannot reserve space, so that gets asked for its free space instead. */
static bool has_room(int descriptor, off_t size)
{
#if defined(SYS_fallocate) && defined(__LP64__)
    if (syscall(SYS_fallocate, descriptor, 0, (off_t)0, size) == 0) return true;
    if (errno != EOPNOTSUPP && errno != ENOSYS && errno != EINVAL) return false;
#endif
    if (ftruncate(descriptor, size) && errno == EFBIG) return false;
    struct statvfs disk;
    const bool known = fstatvfs(descriptor, &disk) == 0 && disk.f_blocks > 0;
    errno = ENOSPC;
    return !known || (double)disk.f_bavail * (double)disk.f_frsize >= (double)size;
}

/* HDF5 does not recover from a full disk, so find out first whether there is room. */
static void check_room(const char *path, double bytes)
{
    const Text temporary = temporary_of(path);
    unlink(temporary.s); /* a killed job's ranks may still have it open */
    const int descriptor = open(temporary.s, O_WRONLY | O_CREAT, 0666);
    if (descriptor < 0 || !has_room(descriptor, (off_t)bytes + 32768)) fail_to_write(path);
    close(descriptor);
    unlink(temporary.s);
}

Hdf begin_hdf(MPI_Comm comm, const char *path, double bytes)
{
    if (is_root(comm)) check_room(path, bytes);
    agree(comm);
    H5Eset_auto(H5E_DEFAULT, NULL, NULL);
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    if (size_of(comm) > 1) H5Pset_fapl_mpio(access, comm, MPI_INFO_NULL);
    const Hdf file = {comm, text("%s", path),
                      H5Fcreate(temporary_of(path).s, H5F_ACC_TRUNC, H5P_DEFAULT, access), false};
    H5Pclose(access);
    if (file.id < 0) fail_to_write(path);
    agree(comm);
    return file;
}

static bool transfer(hid_t set, hid_t type, int width, long first, long count, void *rows, bool writing)
{
    if (!count) return true;
    const hsize_t start[2] = {first, 0}, extent[2] = {count, width};
    const hid_t in_file = H5Dget_space(set), in_memory = H5Screate_simple(width > 1 ? 2 : 1, extent, NULL);
    H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, extent, NULL);
    const herr_t status = writing ? H5Dwrite(set, type, in_memory, in_file, H5P_DEFAULT, rows)
                                  : H5Dread(set, type, in_memory, in_file, H5P_DEFAULT, rows);
    H5Sclose(in_file);
    H5Sclose(in_memory);
    return status >= 0;
}

static void put_rows(Hdf *file, const char *name, hid_t type, long total, int width, long first, long count,
                     const void *rows)
{
    const hid_t space = H5Screate_simple(width > 1 ? 2 : 1, (hsize_t[2]){total, width}, NULL),
                creation = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
    const hid_t set = H5Dcreate2(file->id, name, type, space, H5P_DEFAULT, creation, H5P_DEFAULT);
    if (set < 0 || !transfer(set, type, width, first, count, (void *)rows, true)) file->failed = true;
    if (H5Dclose(set) < 0) file->failed = true;
    H5Pclose(creation);
    H5Sclose(space);
}

void put_whole(Hdf *file, const char *name, hid_t type, long total, int width, const void *rows)
{
    put_rows(file, name, type, total, width, 0, is_root(file->comm) ? total : 0, rows);
}

void put_scattered(Hdf *file, const char *name, const Scatter *scatter, int width, const double *items)
{
    double *rows = allocate(scatter->count, width * sizeof *rows);
    MPI_Datatype type = contiguous_type(width, MPIU_REAL);
    PetscSFReduceBegin(scatter->forest, type, items, rows, MPI_REPLACE);
    PetscSFReduceEnd(scatter->forest, type, items, rows, MPI_REPLACE);
    MPI_Type_free(&type);
    put_rows(file, name, H5T_NATIVE_DOUBLE, scatter->total, width, scatter->first, scatter->count, rows);
    free(rows);
}

/* A durable file is on the disk before it replaces the old one. */
void finish_hdf(Hdf *file, bool durable)
{
    const Text temporary = temporary_of(file->path.s);
    if (H5Fclose(file->id) < 0 || file->failed) fail_to_write(file->path.s);
    const int descriptor = durable ? open(temporary.s, O_WRONLY) : -1;
    if (descriptor >= 0 && ((fsync(descriptor) && errno != EINVAL) || close(descriptor)))
        fail_to_write(file->path.s);
    agree(file->comm);
    if (is_root(file->comm) && rename(temporary.s, file->path.s)) fail_to_write(file->path.s);
    agree(file->comm);
}

static void require_sound(const Hdf *file, bool sound)
{
    if (!sound)
        refuse((Location){file->path.s, 0}, "this file is damaged",
               "restore it, or start afresh with --overwrite");
    agree(file->comm);
}

Hdf open_hdf(MPI_Comm comm, const char *path)
{
    H5Eset_auto(H5E_DEFAULT, NULL, NULL);
    const Hdf file = {comm, text("%s", path), H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT), false};
    require_sound(&file, file.id >= 0);
    return file;
}

static hid_t open_set(const Hdf *file, const char *name, hsize_t extent[2])
{
    const hid_t set = H5Dopen2(file->id, name, H5P_DEFAULT), space = H5Dget_space(set);
    extent[0] = 0;
    extent[1] = 1;
    require_sound(file, set >= 0 && H5Sget_simple_extent_ndims(space) <= 2 &&
                            H5Sget_simple_extent_dims(space, extent, NULL) > 0);
    H5Sclose(space);
    return set;
}

int rows_in(const Hdf *file, const char *name)
{
    hsize_t extent[2];
    H5Dclose(open_set(file, name, extent));
    return (int)extent[0];
}

static void get_rows(const Hdf *file, const char *name, hid_t type, int total, int width, int first,
                     int count, void *rows)
{
    hsize_t extent[2];
    const hid_t set = open_set(file, name, extent);
    require_sound(file, extent[0] == (hsize_t)total && extent[1] == (hsize_t)width &&
                            transfer(set, type, width, first, count, rows, false));
    H5Dclose(set);
}

void get_whole(const Hdf *file, const char *name, hid_t type, int total, int width, void *rows)
{
    get_rows(file, name, type, total, width, 0, total, rows);
}

void get_scattered(const Hdf *file, const char *name, const Scatter *scatter, int width, double *items)
{
    double *rows = allocate(scatter->count, width * sizeof *rows);
    MPI_Datatype type = contiguous_type(width, MPIU_REAL);
    get_rows(file, name, H5T_NATIVE_DOUBLE, scatter->total, width, scatter->first, scatter->count, rows);
    PetscSFBcastBegin(scatter->forest, type, rows, items, MPI_REPLACE);
    PetscSFBcastEnd(scatter->forest, type, rows, items, MPI_REPLACE);
    MPI_Type_free(&type);
    free(rows);
}
