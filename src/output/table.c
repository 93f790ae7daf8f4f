#include "output/results.h"

#define NUMBER "%.13g"

/* A column's name as it stands in the file. */
static Text field(const char *name)
{
    if (!strpbrk(name, ",\";") && *name != ' ' && *name != '#') return text("%s", name);
    Text quoted = {"\""};
    for (const char *c = name; *c; c++) append(&quoted, "", *c == '"' ? "\"\"" : (char[2]){*c, 0});
    return text("%s\"", quoted.s);
}

void write_table(Folder *folder, const char *name, int columns, const char *const *names, int rows,
                 const double *values)
{
    const NewFile file = begin_file(folder->comm, output_path(folder, name).s);
    for (int j = 0; j < columns; j++)
        fprintf(file.stream, "%s%c", field(names[j]).s, j + 1 < columns ? ',' : '\n');
    for (long i = 0; i < (long)rows * columns; i++)
        fprintf(file.stream, NUMBER "%c", values[i] + 0.0, (i + 1) % columns ? ',' : '\n');
    finish_file(&file);
}

typedef struct {
    FILE *file;
    char line[MAX_COLUMNS * 256], *fields[MAX_COLUMNS];
    int count;
} TableReader;

static void read_fields(TableReader *reader, Location location)
{
    char *line = reader->line;
    if (!reader->file || !fgets(line, sizeof reader->line, reader->file) || !strchr(line, '\n')) {
        remove(temporary_of(location.file).s);
        refuse(location, "the history ends before its checkpoint",
               "restore it, or start afresh with --overwrite");
    }
    line[strcspn(line, "\r\n")] = 0;
    reader->fields[0] = line;
    reader->count = 1;
    for (bool quoted = false; *line; line++) {
        quoted = quoted != (*line == '"');
        if (*line != ',' || quoted || reader->count == MAX_COLUMNS) continue;
        *line = 0;
        reader->fields[reader->count++] = line + 1;
    }
}

Journal open_history(MPI_Comm comm, const char *path, const Row *row, int kept)
{
    if (!is_root(comm)) kept = 0;
    const NewFile new = begin_file(comm, path);
    SCOPED TableReader *old = allocate(1, sizeof *old);
    CLOSED FILE *file = old->file = kept ? fopen(path, "r") : NULL;
    int source[2 * MAX_COLUMNS], width = row->count;
    bool continued[MAX_COLUMNS + 1] = {false};
    if (kept) read_fields(old, (Location){path, 1});
    for (int j = 0; j < row->count; j++) {
        const Text name = field(column_name(row->columns[j]).s);
        fprintf(new.stream, "%s%s", j ? "," : "", name.s);
        source[j] = MAX_COLUMNS;
        for (int i = old->count; i-- > 0;) source[j] = strcasecmp(old->fields[i], name.s) ? source[j] : i;
        continued[source[j]] = true;
    }
    for (int i = 0; i < old->count; i++) {
        if (continued[i]) continue;
        fprintf(new.stream, ",%s", old->fields[i]);
        source[width++] = i;
    }
    for (int n = 0; n < kept; n++) {
        read_fields(old, (Location){path, n + 2});
        for (int j = 0; j < width; j++)
            fprintf(new.stream, "%c%s", j ? ',' : '\n',
                    source[j] < old->count ? old->fields[source[j]]
                                           : phrase(NUMBER, j < row->count ? row->values[j] : NAN));
    }
    fputc('\n', new.stream);
    finish_file(&new);
    Journal history = open_journal(comm, path);
    history.retired = width - row->count;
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
