/* The result folder: one job at a time, a list of the files that ddh wrote there, and files that grow by
 * lines. A pass of refinement that follows a finished one is written to a subfolder, and moves up when it is
 * whole. */
#include "output/results.h"
#include <fcntl.h>
#include <sys/stat.h>
#include <time.h>

static const char LIST_NAME[] = ".ddh-files", LOCK_NAME[] = ".ddh-lock", NEXT_PASS[] = "next-pass/";
/* These name other files. They go first and come last, so that a kill leaves nothing that names a missing
 * file. */
static const char CHECKPOINT[] = "checkpoint.h5", INDEX[] = "fields.xdmf";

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
    if (is_root(journal->comm))
        for (long done = 0; done < length;) {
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

Text register_output(Folder *folder, const char *name)
{
    const Text path = in_folder(folder, name);
    if (is_root(folder->comm) && strchr(name, '/')) make_folders(path.s);
    append_line(&folder->written, phrase("%s%s\n", folder->is_next_pass ? NEXT_PASS : "", name));
    return path;
}

Folder next_pass_of(const Folder *folder)
{
    Folder next = *folder;
    next.path = keep_phrase("%s/%.*s", folder->path, (int)strlen(NEXT_PASS) - 1, NEXT_PASS);
    next.is_next_pass = true;
    return next;
}

/* On rank 0: the listed files of this folder alone, by their names in it. */
static const char **listed_files(const Folder *folder, int *count)
{
    CLOSED FILE *list = is_root(folder->comm) ? fopen(folder->written.path.s, "r") : NULL;
    const char **names = NULL;
    *count = 0;
    for (Text line; list && fgets(line.s, sizeof line.s, list);) {
        line.s[strcspn(line.s, "\n")] = 0;
        if (strstr(line.s, "../") || starts_with(line.s, NEXT_PASS) != folder->is_next_pass) continue;
        APPEND(names, *count, keep_text(line.s + (folder->is_next_pass ? strlen(NEXT_PASS) : 0)));
    }
    return names;
}

/* Returns the lines of the list that were kept. */
static Text remove_listed(const Folder *folder, const char *kept)
{
    int count = 0;
    SCOPED const char **names = listed_files(folder, &count);
    Text left = {""};
    if (!count) return left;
    remove(in_folder(folder, CHECKPOINT).s);
    remove(in_folder(folder, INDEX).s);
    FOR_ALL (name, names, count) {
        const Text path = in_folder(folder, *name);
        unlink(temporary_of(path.s).s);
        if (word_index(kept, *name) < 0)
            unlink(path.s);
        else if (!strstr(left.s, *name))
            append(&left, "", phrase("%s\n", *name));
    }
    if (!folder->is_next_pass) return left;
    FOR_ALL (name, names, count) rmdir(folder_of(in_folder(folder, *name).s).s);
    rmdir(folder->path);
    return left;
}

void remove_results(Folder *folder, const char *kept)
{
    const Folder next = folder->is_next_pass ? *folder : next_pass_of(folder);
    remove_listed(&next, "");
    if (folder->is_next_pass) return;
    const Text left = remove_listed(folder, kept);
    cut_journal(&folder->written, 0);
    append_line(&folder->written, left.s);
}

void clear_next_pass(const Folder *next)
{
    remove_listed(next, "");
    if (is_root(next->comm)) make_folders(in_folder(next, "").s);
}

static void move_file(const Folder *from, const Folder *to, const char *name)
{
    const Text target = in_folder(to, name);
    make_folders(target.s);
    if (rename(in_folder(from, name).s, target.s) && errno != ENOENT) fail_to_write(target.s);
}

/* A folder that has lost its checkpoint has been cleared already, by a job that was killed here. */
void promote_next_pass(Folder *folder, const char *kept)
{
    const Folder next = next_pass_of(folder);
    if (folder_has(folder, CHECKPOINT)) remove_listed(folder, kept);
    int count = 0;
    SCOPED const char **names = listed_files(&next, &count);
    CLOSED FILE *list = count ? fopen(folder->written.path.s, "a") : NULL;
    FOR_ALL (name, names, count)
        if (!list || fprintf(list, "%s\n", *name) < 0 || fflush(list)) fail_to_write(folder->written.path.s);
    FOR_ALL (name, names, count)
        if (strcmp(*name, CHECKPOINT) != 0 && strcmp(*name, INDEX) != 0) move_file(&next, folder, *name);
    if (count) {
        move_file(&next, folder, INDEX);
        move_file(&next, folder, CHECKPOINT);
    }
    remove_listed(&next, "");
    agree(folder->comm);
}
