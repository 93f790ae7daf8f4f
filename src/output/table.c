#include "output/results.h"
#include <fcntl.h>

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

typedef struct {
    FILE *file;
    const char *path;
    char *line, *fields[MAX_COLUMNS];
    size_t room;
    int count, number;
} TableReader;

static void read_line(TableReader *reader)
{
    reader->number++;
    if (!reader->file || getline(&reader->line, &reader->room, reader->file) < 0 ||
        !strchr(reader->line, '\n')) {
        remove(temporary_of(reader->path).s);
        refuse((Location){reader->path, reader->number}, "the history ends before its checkpoint",
               "restore it, or start afresh with --overwrite");
    }
    reader->count = split(reader->line, reader->fields);
}

/* Returns the number of retired columns. */
static int rewrite_history(const char *path, const Row *row, int kept, FILE *to)
{
    TableReader old = {.file = kept ? fopen(path, "r") : NULL, .path = path};
    int source[2 * MAX_COLUMNS], width = row->count;
    bool continued[MAX_COLUMNS] = {false};
    if (kept) read_line(&old);
    for (int j = 0; j < row->count; j++) {
        const Text name = field(column_name(row->columns[j]).s);
        fprintf(to, "%s%s", j ? "," : "", name.s);
        source[j] = 0;
        while (source[j] < old.count && strcasecmp(old.fields[source[j]], name.s) != 0) source[j]++;
        if (source[j] < old.count)
            continued[source[j]] = true;
        else
            source[j] = MAX_COLUMNS;
    }
    for (int i = 0; i < old.count; i++) {
        if (continued[i]) continue;
        fprintf(to, ",%s", old.fields[i]);
        source[width++] = i;
    }
    for (int n = 0; n < kept; n++) {
        read_line(&old);
        for (int j = 0; j < width; j++)
            fprintf(to, "%c%s", j ? ',' : '\n',
                    source[j] < old.count ? old.fields[source[j]]
                                          : phrase(NUMBER, j < row->count ? row->values[j] : NAN));
    }
    fputc('\n', to);
    if (old.file) fclose(old.file);
    free(old.line);
    return width - row->count;
}

Journal open_history(MPI_Comm comm, const char *path, const Row *row, int kept)
{
    int retired = 0;
    if (is_root(comm)) {
        FILE *file = begin_file(path);
        retired = rewrite_history(path, row, kept, file);
        finish_file(file, path);
    }
    Journal history = open_journal(comm, path);
    history.retired = retired;
    return history;
}

void append_row(Journal *history, const Row *row)
{
    char line[MAX_COLUMNS * 28];
    const int width = is_root(history->comm) ? row->count + history->retired : 0;
    line[0] = 0;
    for (int j = 0, used = 0; j < width; j++)
        used += snprintf(line + used, sizeof line - used, NUMBER "%c",
                         j < row->count ? row->values[j] + 0.0 : NAN, j + 1 < width ? ',' : '\n');
    append_line(history, line);
}
