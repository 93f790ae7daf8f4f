/* The delimiter and the decimal mark are found from the whole file. Rows above the data (title, metadata,
 * header, units) and below it are passed over; inside the data, anything unclear is refused. */
#include "input/input.h"

enum { MAX_FIELDS = 4096, MAX_ROWS = 1000000, MAX_FILE = 128 << 20, FIELD = 200, SAMPLED_LINES = 2000 };

typedef struct {
    const char *start, *next;
    int number;
    int count, width; /* of its fields, without and with the empty ones at its end */
    char *fields[MAX_FIELDS], *buffer;
} Line;

static char *trimmed(char *start, char *end)
{
    while (start < end) {
        if (isspace((unsigned char)*start))
            start++;
        else if (isspace((unsigned char)end[-1]))
            end--;
        else if (end - start >= 2 && !memcmp(start, "\xC2\xA0", 2))
            start += 2; /* a no-break space */
        else if (end - start >= 2 && !memcmp(end - 2, "\xC2\xA0", 2))
            end -= 2;
        else
            break;
    }
    *end = 0;
    return start;
}

/* The delimiter ' ' stands for any run of blanks. */
static bool next_line(Line *line, char delimiter)
{
    if (!*line->next) return false;
    const char *c = line->next, *end = c + strcspn(c, "\n");
    line->start = c;
    line->next = *end ? end + 1 : end;
    line->number++;
    line->count = 0;
    for (char *out = line->buffer; c < end && line->count < MAX_FIELDS; c++, out++) {
        while (delimiter == ' ' && c < end && isblank((unsigned char)*c)) c++;
        char *start = out;
        for (bool quoted = false;
             c < end && (quoted || !(*c == delimiter || (delimiter == ' ' && *c == '\t'))); c++) {
            if (*c == '"' && quoted && c + 1 < end && c[1] == '"')
                *out++ = *++c;
            else if (*c == '"')
                quoted = !quoted;
            else
                *out++ = *c;
        }
        line->fields[line->count++] = trimmed(start, out);
    }
    line->width = line->count + (line->count && end[-1] == delimiter);
    while (line->count && !*line->fields[line->count - 1]) line->count--;
    if (delimiter == ' ') line->width = line->count;
    return true;
}

static bool is_group_of_three(const char *digits)
{
    return strspn(digits, "0123456789") == 3;
}

/* Reads a field with this decimal mark. Anything else between groups of three digits parts thousands. */
static bool number_with(const char *field, char mark, double *value)
{
    char plain[FIELD];
    size_t used = 0;
    bool whole_part = true;
    const char *digits = field + strcspn(field, "0123456789");
    for (const char *c = field; *c; c++) {
        const int gap = strchr(mark == '.' ? ", '" : ". '", *c) ? 1
                        : starts_with(c, "\xC2\xA0")     ? 2
                        : starts_with(c, "\xE2\x80\xAF") ? 3
                                                         : 0;
        if (used + 1 == sizeof plain) return false;
        if (gap && !(whole_part && c > digits && *digits != '0' && strspn(digits, "0123456789") <= 3 &&
                     is_group_of_three(c + gap)))
            return false;
        whole_part = whole_part && *c != mark;
        if (gap)
            c += gap - 1;
        else
            plain[used++] = (char)(*c == mark ? '.' : *c);
    }
    plain[used] = 0;
    return parse_number(plain, value);
}

static bool is_number(const char *field)
{
    double value = 0;
    return number_with(field, '.', &value) || number_with(field, ',', &value);
}

static int numbers_on(const Line *line)
{
    int numbers = 0;
    for (int i = 0; i < line->count; i++) numbers += is_number(line->fields[i]);
    return numbers;
}

/* A spreadsheet's errors begin with # too: #N/A, #DIV/0!, #NV, or ### for a cell that was too narrow. */
static bool is_comment(const Line *line)
{
    const char *field = line->fields[0];
    if (*field != '#') return false;
    if (!field[strspn(field, "#")]) return strlen(field) < 3 || numbers_on(line) < fmax(1, line->count - 2);
    return strpbrk(field, " abcdefghijklmnopqrstuvwxyz") || !(strpbrk(field, "/!?") || !strcmp(field, "#NV"));
}

/* The one that leaves the largest share of numbers. */
static char find_delimiter(const char *content, Line *line)
{
    char best = ',';
    double best_score = 0;
    for (const char *delimiter = ";\t|, "; *delimiter; delimiter++) {
        double score = 0;
        line->next = content;
        for (line->number = 0; line->number < SAMPLED_LINES && next_line(line, *delimiter);) {
            const int numbers = numbers_on(line);
            int filled = 0;
            for (int i = 0; i < line->count; i++) filled += *line->fields[i] != 0;
            if (numbers >= 2) score += (double)numbers / filled;
        }
        if (score > best_score * 1.001) {
            best = *delimiter;
            best_score = score;
        }
    }
    return best;
}

/* A name in lower case, without marks and spaces, and without a unit in brackets if `bare`. */
static void simplify(const char *name, bool bare, char simple[FIELD])
{
    size_t used = 0;
    const char *start = name + strspn(name, "!%/");
    for (const char *c = *start ? start : name; *c && used + 1 < FIELD && !(bare && strchr("([", *c)); c++) {
        if (starts_with(c, "\xC2\xA0"))
            c++;
        else if (!strchr(" _-#'*:", *c))
            simple[used++] = (char)tolower((unsigned char)*c);
    }
    simple[used] = 0;
}

typedef struct {
    const char *path, *content;
    const ColumnRequest *wanted;
    int count, column[MAX_FILE_COLUMNS];
    char delimiter;
    Line *line;
    const char *header;          /* its line; NULL if all columns go by number */
    int named[MAX_FILE_COLUMNS]; /* the places of the wanted names in it */
    int width;                   /* the fields that a row may have */
    const char *first_row;       /* of the data */
    bool warns;                  /* on the last pass */
} Reader;

static int column_number(const ColumnRequest *wanted)
{
    double number = 0;
    if (wanted->name[strspn(wanted->name, "0123456789")] || !parse_number(wanted->name, &number)) return -1;
    if (number < 1 || number > MAX_FIELDS)
        refuse(wanted->location, phrase("there is no column %s", wanted->name),
               phrase("count columns from 1, up to %d", MAX_FIELDS));
    return (int)number - 1;
}

/* Between blanks, a unit in brackets belongs to the name before it. */
static void drop_units(Line *line)
{
    int kept = 0;
    for (int i = 0; i < line->count; i++)
        if (!kept || !strchr("([", *line->fields[i])) line->fields[kept++] = line->fields[i];
    line->count = line->width = kept;
}

/* Returns how many of the wanted names this line has. */
static int match_header(const Reader *reader, int column[MAX_FILE_COLUMNS])
{
    const Line *line = reader->line;
    if (reader->delimiter == ' ') drop_units(reader->line);
    int found = 0;
    for (int w = 0; w < reader->count; w++) {
        char name[FIELD], field[FIELD];
        simplify(reader->wanted[w].name, false, name);
        column[w] = column_number(&reader->wanted[w]);
        for (int bare = 0; bare < 2 && column[w] < 0; bare++)
            for (int i = 0; i < line->count; i++) {
                simplify(line->fields[i], bare, field);
                if (!*name || strcmp(name, field) != 0) continue;
                if (column[w] >= 0)
                    refuse((Location){reader->path, line->number},
                           phrase("two columns are named \"%s\"", reader->wanted[w].name),
                           "choose one by its number");
                column[w] = i;
            }
        found += column[w] >= 0;
    }
    return found;
}

static Text names_on(const Line *line)
{
    Text names = {""};
    for (int i = 0; i < line->count; i++) append(&names, ", ", line->fields[i]);
    return text("%.300s", names.s);
}

/* Leaves the reader after the header, or at the top if all columns go by number. For the refusal, the header
 * is the line with most of the names, or else the last above the data, but for a line of units under it. */
static void find_header(Reader *reader)
{
    Line *line = reader->line;
    Text names = {"(there is none)"};
    int most = -1, missing = 0, last_line = -1, last_count = 0;
    bool in_data = false;
    line->next = reader->content;
    line->number = line->count = line->width = 0;
    do {
        const int found = match_header(reader, reader->named), numbers = numbers_on(line);
        reader->header = line->number ? line->start : NULL;
        if (found == reader->count) return;
        const bool is_text = line->count > 1 && !is_number(line->fields[line->count - 1]);
        const bool under_names = line->number == last_line + 1 && line->count == last_count;
        in_data = in_data || (numbers > 1 && numbers == line->count);
        if (found <= most && (found < most || !is_text || under_names || in_data)) continue;
        most = found;
        last_line = line->number;
        last_count = line->count;
        if (line->count) names = names_on(line);
        for (int w = reader->count - 1; w >= 0; w--) missing = reader->named[w] < 0 ? w : missing;
    } while (next_line(line, reader->delimiter));
    refuse(reader->wanted[missing].location,
           phrase("no column \"%s\" in %s", reader->wanted[missing].name, reader->path),
           phrase("give its name or its number. Its header reads: %s", names.s));
}

typedef struct {
    int count, width, line;
} RowShape;

/* That of most rows from here on, by Boyer and Moore's vote. The reader stays where it is. */
static RowShape usual_shape(const Reader *reader)
{
    Line *line = reader->line;
    const char *next = line->next;
    const int number = line->number;
    RowShape shape = {0};
    for (int lead = 0; line->number < number + SAMPLED_LINES && next_line(line, reader->delimiter);) {
        if (numbers_on(line) < fmin(2, reader->count) || is_comment(line)) continue;
        if (lead == 0) shape = (RowShape){line->count, line->width, line->number};
        lead += line->count == shape.count ? 1 : -1;
    }
    line->next = next;
    line->number = number;
    return shape;
}

/* A name is surely over its column if the header has as many fields as the rows, not counting a mark such as
 * # before it. With more, as where names hold the delimiter, only the first names are sure. */
static void find_columns(Reader *reader)
{
    const Line *line = reader->line;
    find_header(reader);
    const Text names = names_on(line);
    const int count = line->count, width = line->width;
    const bool marked = count && *line->fields[0] && !line->fields[0][strspn(line->fields[0], "#!%/*;'$>-")];
    const RowShape rows = usual_shape(reader);
    const int shift = marked && count > rows.width;
    bool are_first = true;
    for (int w = 0; w < reader->count; w++) {
        reader->column[w] = reader->named[w] - (column_number(&reader->wanted[w]) < 0 ? shift : 0);
        are_first = are_first && reader->column[w] >= 0 && reader->column[w] < reader->count;
    }
    reader->width = reader->header && reader->delimiter != ' ' ? width - shift : rows.width;
    if (reader->header && rows.line && (width < rows.count || (count - shift > rows.width && !are_first)))
        refuse((Location){reader->path, rows.line},
               phrase("the rows have %d fields but the header has %d (%s), so its names may stand over the "
                      "wrong columns",
                      rows.count, count - shift, names.s),
               reader->delimiter == ',' && width < rows.count
                   ? "give the columns by number; or, if it has decimal commas, save the file with semicolons"
                   : "give the columns by number, or one name for each");
    for (int w = 0; w < reader->count; w++)
        if (reader->column[w] < 0) reader->column[w] = MAX_FIELDS; /* the mark is no column */
}

static const char *field_of(const Reader *reader, int w)
{
    return reader->column[w] < reader->line->count ? reader->line->fields[reader->column[w]] : "";
}

static bool is_left_empty(const Reader *reader, int w)
{
    const char *field = field_of(reader, w);
    return reader->wanted[w].may_be_empty && (!*field || word_index("- nan na n/a", field) >= 0);
}

/* A controller writes its header again before each block of rows. */
static bool repeats_header(const Reader *reader)
{
    const Line *line = reader->line;
    const size_t length = line->next - line->start;
    for (const char *c = reader->content; c < reader->first_row && line->count > 1; c = strchr(c, '\n') + 1)
        if (!strncmp(c, line->start, length)) return true;
    return false;
}

/* Where the delimiter can also stand in a number or for an empty field, a row's fields can slip. */
static void check_width(const Reader *reader)
{
    const Line *line = reader->line;
    const bool blanks = reader->delimiter == ' ';
    if (!reader->width || !(blanks || (reader->delimiter == ',' && reader->header))) return;
    if (line->count > reader->width
            ? is_number(line->fields[line->count - 1])
            : blanks && line->count < reader->width && numbers_on(line) == line->count)
        refuse((Location){reader->path, line->number},
               phrase("this row has %d fields for %d columns, as with %s", line->count, reader->width,
                      blanks ? "an empty field between blanks" : "decimal commas between commas"),
               "save the file with semicolons between the fields");
}

/* Whether the line has all the wanted names, which must stay in their places. */
static bool names_columns(const Reader *reader)
{
    int named[MAX_FILE_COLUMNS];
    if (!reader->header || match_header(reader, named) < reader->count) return false;
    if (memcmp(named, reader->named, reader->count * sizeof *named) != 0)
        refuse((Location){reader->path, reader->line->number},
               "this header has the names in other columns than the first",
               "keep one header, or split the file here");
    return true;
}

/* Goes to the next row of data. */
static bool next_row(Reader *reader, bool started)
{
    Line *line = reader->line;
    Text odd;
    int odd_line = 0;
    bool in_header = false, odd_has_numbers = false, warns = reader->warns;
    while (next_line(line, reader->delimiter)) {
        if (!line->count || is_comment(line)) continue;
        int numbers = 0, wrong = -1;
        for (int w = 0; w < reader->count; w++) {
            if (is_number(field_of(reader, w)))
                numbers++;
            else if (!is_left_empty(reader, w))
                wrong = w;
        }
        if (wrong < 0) {
            if (odd_line)
                refuse((Location){reader->path, odd_line},
                       phrase("\"%.80s\" stands where a number should", odd.s), "mend or remove this row");
            check_width(reader);
            if (!started) reader->first_row = line->start;
            return true;
        }
        in_header = in_header || (started && !numbers && repeats_header(reader));
        if (in_header && !odd_has_numbers) odd_line = 0;
        if (in_header && !numbers) continue;
        const bool like_data = numbers || *line->fields[0] == '#' ||
                               (reader->header && line->count <= reader->width && is_number(line->fields[0]));
        if (warns && like_data && (started || reader->header)) {
            warns = false;
            warn(ODD_DATA, (Location){reader->path, line->number},
                 "this row beside the data is left out, since not all its columns hold numbers",
                 "complete or remove it, and any like it that follow");
        }
        if (odd_line || names_columns(reader) || !started) continue;
        odd = text("%s", field_of(reader, wrong));
        odd_line = line->number;
        odd_has_numbers = numbers > 0;
    }
    return false;
}

/* Counts the rows, and finds the decimal mark from the fields that can be read in only one way. Without any,
 * 1,250 is in doubt; and so is 1.250 in a column that also has whole numbers. */
static char find_decimal_mark(Reader *reader, int *rows)
{
    int proof[2] = {0, 0}, doubt[2] = {0, 0}; /* the first such lines, for a point and for a comma */
    bool has_whole[MAX_FILE_COLUMNS] = {false};
    find_columns(reader);
    for (*rows = 0; next_row(reader, *rows); ++*rows) {
        check_limit((Location){reader->path, reader->line->number}, "rows", *rows + 1, MAX_ROWS,
                    "thin them out");
        for (int w = 0; w < reader->count; w++) {
            double value = 0;
            const char *field = field_of(reader, w), *mark = strpbrk(field, ".,");
            const bool point = number_with(field, '.', &value), comma = number_with(field, ',', &value);
            has_whole[w] = has_whole[w] || (point && !mark);
            if (point != comma && !proof[comma]) proof[comma] = reader->line->number;
            if (point && comma && mark && !doubt[*mark == ','] &&
                (*mark == ',' || (has_whole[w] && reader->delimiter != ',')))
                doubt[*mark == ','] = reader->line->number;
        }
    }
    if (proof[0] && proof[1])
        refuse((Location){reader->path, proof[1]},
               phrase("this row has a decimal comma, and line %d a decimal point", proof[0]),
               "use one of them");
    if ((doubt[0] || doubt[1]) && !proof[0] && !proof[1])
        refuse((Location){reader->path, doubt[doubt[1] > 0]},
               phrase("the %s here may mark decimals or thousands", doubt[1] ? "comma" : "point"),
               "save the file with no marks for thousands, or with more decimals");
    return proof[1] ? ',' : '.';
}

/* The first row at which a column named like "cycle" counts up by more than one. */
static void find_skipped_cycles(Reader *reader, LabTable *table)
{
    Line *line = reader->line;
    int counter = -1;
    line->next = reader->content;
    while (counter < 0 && next_line(line, reader->delimiter) && line->start < reader->first_row) {
        if (reader->delimiter == ' ') drop_units(line);
        const int shift = line->count - reader->width == 1;
        for (int i = line->count - 1; i >= shift && line->count >= reader->count && !numbers_on(line); i--) {
            char name[FIELD];
            simplify(line->fields[i], true, name);
            if ((strstr(name, "cycl") || strstr(name, "ykl") || strstr(name, "cicl")) &&
                !strstr(name, "time"))
                counter = i - shift;
        }
    }
    if (counter < 0) return;
    find_columns(reader);
    double last = NAN, cycle = 0;
    for (int row = 0; !table->skip_line && next_row(reader, row); row++) {
        if (counter >= line->count || !parse_number(line->fields[counter], &cycle) || cycle != floor(cycle))
            return;
        if (cycle > last + 1) table->skip_line = line->number;
        last = cycle;
    }
    table->cycle_column = counter + 1;
}

/* A leading % is a comment's mark, unless it is the whole field in a row of units. */
static int find_percent(const Reader *reader)
{
    Line *line = reader->line;
    line->next = reader->content;
    for (line->number = 0; next_line(line, reader->delimiter) && line->start < reader->first_row;) {
        if (line->count < 2 || numbers_on(line)) continue;
        const Text name = reader->delimiter == ' ' ? names_on(line) : text("%s", field_of(reader, 0));
        if ((*name.s && strchr(name.s + 1, '%')) || strstr(name.s, "ercent") || strstr(name.s, "per cent") ||
            (!strcmp(field_of(reader, 0), "%") && line->count == reader->width))
            return line->number;
    }
    return 0;
}

LabTable parse_lab_file(const char *path, const char *content, const ColumnRequest *wanted, int count)
{
    Reader reader = {path, content, wanted, count, .line = keep(1, sizeof(Line))};
    reader.line->buffer = keep(strlen(content) + MAX_FIELDS + 1, 1);
    reader.delimiter = find_delimiter(content, reader.line);
    LabTable table = {0};
    const char mark = find_decimal_mark(&reader, &table.rows);
    if (!table.rows)
        refuse((Location){path, reader.line->number + !reader.line->number},
               "no row has plain numbers in all the wanted columns",
               "check the columns, and leave units out of the rows");
    for (int w = 0; w < count; w++)
        for (int other = 0; other < w; other++)
            if (reader.column[w] == reader.column[other])
                refuse(wanted[w].location,
                       phrase("column %d of %s is used twice", reader.column[w] + 1, path), "name another");
    find_skipped_cycles(&reader, &table);
    table.percent_line = find_percent(&reader);
    for (int w = 0; w < count; w++) table.columns[w] = keep(table.rows, sizeof(double));
    table.lines = keep(table.rows, sizeof *table.lines);
    find_columns(&reader);
    reader.warns = true;
    for (int row = 0; next_row(&reader, row); row++) {
        table.lines[row] = reader.line->number;
        for (int w = 0; w < count; w++)
            if (!number_with(field_of(&reader, w), mark, &table.columns[w][row])) table.columns[w][row] = NAN;
    }
    return table;
}

LabTable read_lab_file(const char *path, Location named_at, const ColumnRequest *wanted, int count)
{
    return parse_lab_file(path, read_text(path, named_at, MAX_FILE), wanted, count);
}
