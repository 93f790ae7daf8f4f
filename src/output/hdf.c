/* HDF5 files that all ranks write or read together. A file appears whole or not at all. */
#include "output/fields.h"
#include <fcntl.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>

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
Hdf create_hdf(MPI_Comm comm, const char *path, double bytes)
{
    const Text temporary = temporary_of(path);
    if (is_root(comm)) {
        unlink(temporary.s); /* a killed job's ranks may still have it open */
        const int descriptor = open(temporary.s, O_WRONLY | O_CREAT, 0666);
        if (descriptor < 0 || !has_room(descriptor, (off_t)bytes + 32768)) fail_to_write(path);
        close(descriptor);
        unlink(temporary.s);
    }
    agree(comm);
    H5Eset_auto(H5E_DEFAULT, NULL, NULL);
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    if (size_of(comm) > 1) H5Pset_fapl_mpio(access, comm, MPI_INFO_NULL);
    const Hdf file = {comm, path, H5Fcreate(temporary.s, H5F_ACC_TRUNC, H5P_DEFAULT, access),
                      .writing = true};
    H5Pclose(access);
    if (file.id < 0) fail_to_write(path);
    agree(comm);
    return file;
}

/* A durable file is on the disk before it replaces the old one. */
void finish_hdf(Hdf *file, bool durable)
{
    const Text temporary = temporary_of(file->path);
    if (H5Fclose(file->id) < 0 || file->failed) fail_to_write(file->path);
    const int descriptor = durable ? open(temporary.s, O_WRONLY) : -1;
    if (descriptor >= 0 && ((fsync(descriptor) && errno != EINVAL) || close(descriptor)))
        fail_to_write(file->path);
    agree(file->comm);
    if (is_root(file->comm) && rename(temporary.s, file->path)) fail_to_write(file->path);
    agree(file->comm);
}

void require_sound(const Hdf *file, bool sound)
{
    if (!sound)
        refuse((Location){file->path, 0}, "this file is damaged",
               "restore it, or start afresh with --overwrite");
    agree(file->comm);
}

Hdf open_hdf(MPI_Comm comm, const char *path)
{
    H5Eset_auto(H5E_DEFAULT, NULL, NULL);
    const Hdf file = {comm, path, .id = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT)};
    require_sound(&file, file.id >= 0);
    return file;
}

static void find_extent(const Hdf *file, const char *name, hsize_t extent[2])
{
    const hid_t set = H5Dopen2(file->id, name, H5P_DEFAULT), space = H5Dget_space(set);
    require_sound(file, set >= 0 && H5Sget_simple_extent_ndims(space) <= 2 &&
                            H5Sget_simple_extent_dims(space, extent, NULL) > 0);
    H5Sclose(space);
    H5Dclose(set);
}

int rows_in(Hdf *file, const char *name, int written)
{
    hsize_t extent[2] = {written};
    if (!file->writing) find_extent(file, name, extent);
    return (int)extent[0];
}

/* `count` rows of the open dataset, from the row `first`. */
static bool transfer_rows(const Hdf *file, hid_t set, hid_t type, long first, long count, int width,
                          void *rows)
{
    const hsize_t start[2] = {first, 0}, extent[2] = {count, width};
    const hid_t in_file = H5Dget_space(set), in_memory = H5Screate_simple(width > 1 ? 2 : 1, extent, NULL);
    H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, extent, NULL);
    const herr_t status = file->writing ? H5Dwrite(set, type, in_memory, in_file, H5P_DEFAULT, rows)
                                        : H5Dread(set, type, in_memory, in_file, H5P_DEFAULT, rows);
    H5Sclose(in_file);
    H5Sclose(in_memory);
    return status >= 0;
}

/* `block` is this rank's first row and its number of rows. */
static void transfer_block(Hdf *file, const char *name, hid_t type, long total, int width,
                           const long block[2], void *rows)
{
    const hsize_t extent[2] = {total, width};
    hsize_t stored[2] = {total, file->writing ? width : 1};
    if (!file->writing) find_extent(file, name, stored);
    const hid_t in_file = H5Screate_simple(width > 1 ? 2 : 1, extent, NULL);
    const hid_t creation = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
    const hid_t set = file->writing
                          ? H5Dcreate2(file->id, name, type, in_file, H5P_DEFAULT, creation, H5P_DEFAULT)
                          : H5Dopen2(file->id, name, H5P_DEFAULT);
    if (set < 0 || stored[0] != extent[0] || stored[1] != extent[1]) file->failed = true;
    const size_t row_size = width * H5Tget_size(type);
    const long piece = (long)fmax(1, (double)LARGEST_WRITE / (double)row_size);
    for (long done = 0; done < block[1] && !file->failed; done += piece) {
        const long count = block[1] - done < piece ? block[1] - done : piece;
        file->failed =
            !transfer_rows(file, set, type, block[0] + done, count, width, (char *)rows + done * row_size);
    }
    if (H5Dclose(set) < 0) file->failed = true;
    H5Pclose(creation);
    H5Sclose(in_file);
    if (!file->writing) require_sound(file, !file->failed);
}

void transfer_whole(Hdf *file, const char *name, hid_t type, long total, int width, void *rows)
{
    const long block[2] = {0, is_root(file->comm) || !file->writing ? total : 0};
    transfer_block(file, name, type, total, width, block, rows);
}

void transfer_on_root(Hdf *file, const char *name, hid_t type, long total, int width, void *rows)
{
    const long block[2] = {0, is_root(file->comm) ? total : 0};
    transfer_block(file, name, type, total, width, block, rows);
}

void transfer_distributed(Hdf *file, const char *name, const Scatter *scatter, int width, double *listed)
{
    SCOPED double *rows = file->writing ? gather_rows(scatter, width, listed, MPI_REPLACE)
                                        : allocate(scatter->count, width * sizeof *rows);
    const long block[2] = {scatter->first, scatter->count};
    transfer_block(file, name, H5T_NATIVE_DOUBLE, scatter->total, width, block, rows);
    if (!file->writing) scatter_rows(scatter, width * sizeof *rows, rows, listed);
}
