/* CSV files: whole tables, and histories that grow by rows and outlive a restart. */
#include "output/results.h"

#define NUMBER "%.13g"

/* Whether a spreadsheet could compute something from the name. A sign before a plain word, as in -x.fx,
 * cannot. */
static bool is_formula(const char *name)
{
    name += strspn(name, " ");
    if (*name != '+' && *name != '-') return *name == '=' || *name == '@';
    const char *harmless = isalpha((unsigned char)name[1]) ? "._ -" : "._ ";
    for (const unsigned char *c = (const unsigned char *)name + 1; *c; c++)
        if (isascii(*c) && !isalnum(*c) && !strchr(harmless, *c)) return true;
    return false;
}

static Text quoted_if_needed(const char *name)
{
    if (!strpbrk(name, ",\";") && *name != ' ' && *name != '#') return text("%s", name);
    Text quoted = {"\""};
    for (const char *c = name; *c; c++) append(&quoted, "", *c == '"' ? "\"\"" : (char[2]){*c, 0});
    return text("%s\"", quoted.s);
}

/* A column's name as it stands in the file. To a spreadsheet, a leading apostrophe marks text. */
static Text field(const char *name)
{
    return quoted_if_needed(phrase("%s%s", is_formula(name) ? "'" : "", name));
}

void write_table(Folder *folder, const char *name, int columns, const char *const *names, int rows,
                 const double *values)
{
    const NewFile file = begin_file(folder->comm, register_output(folder, name).s);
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

/* The place of a column in the header that has been read, or MAX_COLUMNS. The very spelling comes first.
 * Older files have no apostrophes. */
static int find_field(const TableReader *header, const char *name)
{
    const Text marked = field(name), bare = quoted_if_needed(name);
    int found = MAX_COLUMNS;
    for (int i = header->count; i-- > 0;) {
        const char *other = header->fields[i];
        if (!strcmp(other, marked.s)) return i;
        if (!strcasecmp(other, marked.s) || !strcasecmp(other, bare.s)) found = i;
    }
    return found;
}

Journal open_history(MPI_Comm comm, const char *path, const Row *row, int kept)
{
    if (!is_root(comm)) kept = 0;
    const NewFile new = begin_file(comm, path);
    SCOPED TableReader *old = allocate(1, sizeof *old);
    CLOSED FILE *file = kept ? fopen(path, "r") : NULL;
    old->file = file;
    int source[2 * MAX_COLUMNS], width = row->count;
    bool continued[MAX_COLUMNS + 1] = {false};
    if (kept) read_fields(old, (Location){path, 1});
    for (int j = 0; j < row->count; j++) {
        const Text name = column_name(row->columns[j]);
        fprintf(new.stream, "%s%s", j ? "," : "", field(name.s).s);
        source[j] = find_field(old, name.s);
        if (continued[source[j]]) source[j] = MAX_COLUMNS; /* it is that of a group in another letter case */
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
