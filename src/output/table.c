#include "output/table.h"
#include "base/files.h"
#include "base/parallel.h"
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include <unistd.h>

#define NUMBER "%.13g"

/* A column's name as it stands in the file. */
static Text field(const char *name)
{
    if (!strpbrk(name, ",\";") && *name != ' ' && *name != '#') return text("%s", name);
    Text quoted = {"\""};
    for (const char *c = name; *c; c++) append(&quoted, "", *c == '"' ? "\"\"" : (char[2]){*c, 0});
    return text("%s\"", quoted.s);
}

void write_table(MPI_Comm comm, const char *path, int columns, const char *const *names, int rows,
                 const double *values)
{
    if (is_root(comm)) {
        FILE *file = begin_file(path);
        for (int j = 0; j < columns; j++)
            fprintf(file, "%s%c", field(names[j]).s, j + 1 < columns ? ',' : '\n');
        for (long i = 0; i < (long)rows * columns; i++)
            fprintf(file, NUMBER "%c", values[i] + 0.0, (i + 1) % columns ? ',' : '\n');
        finish_file(file, path);
    }
    agree(comm);
}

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

/* Cuts a line into its fields, in place. */
static int split(char *line, char *fields[MAX_COLUMNS])
{
    int count = 1;
    bool quoted = false;
    fields[0] = line;
    line[strcspn(line, "\r\n")] = 0;
    for (char *c = line; *c; c++) {
        quoted = quoted != (*c == '"');
        if (*c == ',' && !quoted && count < MAX_COLUMNS) {
            *c = 0;
            fields[count++] = c + 1;
        }
    }
    return count;
}

/* Steps that were appended to the case can bring new reactions, which were zero until then. */
static void copy_rows(const char *path, const Row *row, int kept, FILE *to)
{
    FILE *from = fopen(path, "r");
    char *line = NULL, *fields[MAX_COLUMNS];
    size_t room = 0;
    int source[MAX_COLUMNS] = {0};
    for (int number = 0; number <= kept; number++) {
        if (!from || getline(&line, &room, from) < 0 || !strchr(line, '\n')) {
            remove(temporary_of(path).s);
            refuse((Location){path, number + 1}, "the history ends before its checkpoint",
                   "restore it, or start afresh with --overwrite");
        }
        const int count = split(line, fields);
        for (int j = 0; j < row->count; j++) {
            if (number > 0)
                fprintf(to, "%s%c", source[j] && source[j] <= count ? fields[source[j] - 1] : "0",
                        j + 1 < row->count ? ',' : '\n');
            for (int i = 0; i < count && number == 0; i++)
                if (!strcmp(fields[i], field(column_name(row->columns[j]).s).s)) source[j] = i + 1;
        }
    }
    fclose(from);
    free(line);
}

Journal open_history(MPI_Comm comm, const char *path, const Row *row, int kept)
{
    if (is_root(comm)) {
        FILE *file = begin_file(path);
        for (int j = 0; j < row->count; j++)
            fprintf(file, "%s%c", field(column_name(row->columns[j]).s).s, j + 1 < row->count ? ',' : '\n');
        if (kept) copy_rows(path, row, kept, file);
        finish_file(file, path);
    }
    return open_journal(comm, path);
}

void append_row(Journal *history, const Row *row)
{
    char line[MAX_COLUMNS * 24];
    line[0] = 0;
    for (int j = 0, used = 0; j < row->count && is_root(history->comm); j++)
        used += snprintf(line + used, sizeof line - used, NUMBER "%c", row->values[j] + 0.0,
                         j + 1 < row->count ? ',' : '\n');
    append_line(history, line);
}
