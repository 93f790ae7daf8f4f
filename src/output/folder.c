#include "output/results.h"
#include <fcntl.h>
#include <sys/stat.h>
#include <time.h>

static const char LIST_NAME[] = ".ddh-files", LOCK_NAME[] = ".ddh-lock";

Journal open_journal(MPI_Comm comm, const char *path)
{
    Journal journal = {.comm = comm, .path = text("%s", path), .descriptor = -1};
    if (is_root(comm)) {
        journal.descriptor = open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0666);
        if (journal.descriptor < 0) fail_to_write(path);
    }
    agree(comm);
    return journal;
}

long journal_size(const Journal *journal)
{
    return is_root(journal->comm) ? lseek(journal->descriptor, 0, SEEK_END) : 0;
}

void append_line(Journal *journal, const char *line)
{
    const long length = (long)strlen(line);
    for (long done = 0; is_root(journal->comm) && done < length;) {
        const long written = write(journal->descriptor, line + done, length - done);
        const int cause = errno;
        if (written < 0 && cause == EINTR) continue;
        if (written <= 0) {
            if (ftruncate(journal->descriptor, journal_size(journal) - done) == 0) errno = cause;
            fail_to_write(journal->path.s);
        }
        done += written;
    }
    agree(journal->comm);
}

void cut_journal(Journal *journal, long size)
{
    if (is_root(journal->comm) && ftruncate(journal->descriptor, size)) fail_to_write(journal->path.s);
    agree(journal->comm);
}

void sync_journal(const Journal *journal)
{
    if (is_root(journal->comm) && fsync(journal->descriptor) && errno != EINVAL)
        fail_to_write(journal->path.s);
    agree(journal->comm);
}

void close_journal(Journal *journal)
{
    if (is_root(journal->comm) && close(journal->descriptor)) fail_to_write(journal->path.s);
    agree(journal->comm);
}

Text in_folder(const Folder *folder, const char *name)
{
    return text("%s/%s", folder->path, name);
}

bool folder_has(const Folder *folder, const char *name)
{
    return on_any_rank(folder->comm, is_root(folder->comm) && file_exists(in_folder(folder, name).s));
}

static void make_folders(const char *path)
{
    for (const char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/'))
        mkdir(phrase("%.*s", (int)(slash - path), path), 0777);
}

/* The ranks of a killed job can outlive their launcher by a moment, so wait a little. On a file system
 * without locks the job goes on unguarded. */
static void lock(const Folder *folder)
{
    const int descriptor = open(in_folder(folder, LOCK_NAME).s, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (descriptor < 0) fail_to_write(folder->path);
    const double end = seconds_now() + 2;
    while (fcntl(descriptor, F_SETLK, &(struct flock){.l_type = F_WRLCK}) &&
           (errno == EAGAIN || errno == EACCES)) {
        if (seconds_now() > end)
            refuse((Location){folder->path, 0}, "another job is running in this folder",
                   "wait for it, or choose another with -o");
        nanosleep(&(struct timespec){0, 20000000}, NULL);
    }
}

Folder open_folder(MPI_Comm comm, const char *path)
{
    Folder folder = {.comm = comm, .path = path};
    if (is_root(comm)) {
        make_folders(in_folder(&folder, "").s);
        lock(&folder);
    }
    folder.written = open_journal(comm, in_folder(&folder, LIST_NAME).s);
    return folder;
}

Text output_path(Folder *folder, const char *name)
{
    const Text path = in_folder(folder, name);
    if (is_root(folder->comm) && strchr(name, '/')) make_folders(path.s);
    append_line(&folder->written, phrase("%s\n", name));
    return path;
}

void remove_results(Folder *folder, const char *kept)
{
    /* These go first, so that a kill in between leaves nothing that names a missing file. */
    static const char *const heads[] = {"checkpoint.h5", "fields.xdmf"};
    CLOSED FILE *list = is_root(folder->comm) ? fopen(folder->written.path.s, "r") : NULL;
    Text left = {""};
    for (int i = 0; list && i < COUNT(heads); i++) remove(in_folder(folder, heads[i]).s);
    for (Text name; list && fgets(name.s, sizeof name.s, list);) {
        name.s[strcspn(name.s, "\n")] = 0;
        if (strstr(name.s, "../")) continue;
        const Text path = in_folder(folder, name.s);
        unlink(temporary_of(path.s).s);
        if (word_index(kept, name.s) < 0)
            unlink(path.s);
        else if (!strstr(left.s, name.s))
            append(&left, "", phrase("%s\n", name.s));
    }

    cut_journal(&folder->written, 0);
    append_line(&folder->written, left.s);
}
