/* The delimiter and the decimal mark are found from the whole file. Rows above the data (title, metadata,
 * header, units) and below it are passed over; inside the data, anything unclear is refused. */
#include "input/lab_file.h"
#include "base/files.h"
#include "base/memory.h"
#include "input/document.h"
#include <ctype.h>
#include <string.h>

enum { MAX_FIELDS = 256, MAX_LINE = 16384, MAX_ROWS = 1000000, MAX_FILE = 128 << 20, FIELD = 200 };

typedef struct {
    const char *start, *next;
    int number, count;
    char *fields[MAX_FIELDS], buffer[MAX_LINE + 1];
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

/* The delimiter ' ' stands for any run of blanks. Empty fields at the end are dropped. */
static bool next_line(Line *line, char delimiter)
{
    if (!*line->next) return false;
    const char *c = line->next, *end = c + strcspn(c, "\n");
    line->start = c;
    line->next = *end ? end + 1 : end;
    line->number++;
    line->count = 0;
    if (end - c > MAX_LINE / 2) end = c + MAX_LINE / 2;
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
    while (line->count && !*line->fields[line->count - 1]) line->count--;
    return true;
}

static bool is_group_of_three(const char *digits)
{
    return strspn(digits, "0123456789") == 3;
}

/* Reads a field whose decimal mark is `mark`. Anything else between groups of three digits parts thousands.
 */
static bool number_with(const char *field, char mark, double *value)
{
    char plain[FIELD];
    size_t used = 0;
    bool whole_part = true;
    const char *digits = field + strcspn(field, "0123456789");
    for (const char *c = field; *c; c++) {
        const int gap = strchr(mark == '.' ? ", '" : ". '", *c) ? 1
                        : !strncmp(c, "\xC2\xA0", 2)     ? 2
                        : !strncmp(c, "\xE2\x80\xAF", 3) ? 3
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

/* The one that leaves the largest share of numbers. */
static char find_delimiter(const char *content, Line *line)
{
    char best = ',';
    double best_score = 0;
    for (const char *delimiter = ";\t|, "; *delimiter; delimiter++) {
        double score = 0;
        for (line->next = content, line->number = 0; line->number < 2000 && next_line(line, *delimiter);) {
            int numbers = 0, filled = 0;
            for (int i = 0; i < line->count; i++) {
                numbers += is_number(line->fields[i]);
                filled += *line->fields[i] != 0;
            }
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
    for (const char *c = name; *c && used + 1 < FIELD && !(bare && strchr("([", *c)); c++) {
        if (!strncmp(c, "\xC2\xA0", 2))
            c++;
        else if (!strchr(" _-#'*:", *c))
            simple[used++] = (char)tolower((unsigned char)*c);
    }
    simple[used] = 0;
}

typedef struct {
    const char *path, *content;
    const Wanted *wanted;
    int count, column[MAX_WANTED], header_fields;
    char delimiter;
    Line *line;
    const char *first_row; /* of the data */
    bool warns;            /* on the last pass */
} Reader;

static int column_number(const Wanted *wanted)
{
    double number = 0;
    if (wanted->name[strspn(wanted->name, "0123456789")] || !parse_number(wanted->name, &number)) return -1;
    if (number < 1 || number > MAX_FIELDS)
        refuse(wanted->location, phrase("there is no column %s", wanted->name),
               phrase("count columns from 1, up to %d", MAX_FIELDS));
    return (int)number - 1;
}

/* Returns how many of the wanted names this line has. A lone # before a header is no column. */
static int match_header(const Reader *reader, int column[MAX_WANTED])
{
    const Line *line = reader->line;
    const int shift = reader->delimiter == ' ' && line->count && !strcmp(line->fields[0], "#");
    int found = 0;
    for (int w = 0; w < reader->count; w++) {
        char name[FIELD], field[FIELD];
        simplify(reader->wanted[w].name, false, name);
        column[w] = column_number(&reader->wanted[w]);
        for (int bare = 0; bare < 2 && column[w] < 0; bare++)
            for (int i = shift; i < line->count; i++) {
                simplify(line->fields[i], bare, field);
                if (!*name || strcmp(name, field) != 0) continue;
                if (column[w] >= 0)
                    refuse((Location){reader->path, line->number},
                           phrase("two columns are named \"%s\"", reader->wanted[w].name),
                           "choose one by its number");
                column[w] = i - shift;
            }
        found += column[w] >= 0;
    }
    return found;
}

static int numbers_in(const Reader *reader)
{
    int numbers = 0;
    for (int w = 0; w < reader->count; w++)
        numbers +=
            reader->column[w] < reader->line->count && is_number(reader->line->fields[reader->column[w]]);
    return numbers;
}

/* Leaves the reader after the header, or at the top if all columns go by number. */
static void find_header(Reader *reader)
{
    Line *line = reader->line;
    Text names = {""};
    int most = -1, missing = 0;
    line->next = reader->content;
    line->number = line->count = 0;
    do {
        const int found = match_header(reader, reader->column);
        reader->header_fields = line->count;
        if (found == reader->count) return;
        if (found < most || !line->count || is_number(line->fields[line->count - 1]) ||
            (found == most && line->count < 2))
            continue;
        most = found;
        names.s[0] = 0;
        for (int i = 0; i < line->count; i++) append(&names, ", ", line->fields[i]);
        for (int w = reader->count - 1; w >= 0; w--) missing = reader->column[w] < 0 ? w : missing;
    } while (next_line(line, reader->delimiter));
    refuse(reader->wanted[missing].location,
           phrase("no column \"%s\" in %s", reader->wanted[missing].name, reader->path),
           phrase("give its name or its number. Its header reads: %.300s",
                  *names.s ? names.s : "(there is none)"));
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

/* Goes to the next row of data. */
static bool next_row(Reader *reader, bool started)
{
    Line *line = reader->line;
    Text odd;
    int odd_line = 0, column[MAX_WANTED];
    bool in_header = false, odd_has_numbers = false;
    while (next_line(line, reader->delimiter)) {
        const int numbers = numbers_in(reader);
        if (!line->count || *line->fields[0] == '#') continue;
        if (numbers == reader->count) {
            if (odd_line)
                refuse((Location){reader->path, odd_line},
                       phrase("\"%.80s\" stands where a number should", odd.s), "mend or remove this row");
            if (reader->delimiter == ',' && reader->header_fields && line->count > reader->header_fields &&
                is_number(line->fields[line->count - 1]))
                refuse((Location){reader->path, line->number},
                       "this row has more fields than the header, as with decimal commas between commas",
                       "save the file with decimal points or with semicolons");
            if (!started) reader->first_row = line->start;
            return true;
        }
        in_header = in_header || (started && !numbers && repeats_header(reader));
        if (in_header && !odd_has_numbers) odd_line = 0;
        if (in_header && !numbers) continue;
        const bool like_data =
            numbers || (line->count <= reader->header_fields && is_number(line->fields[0]));
        if (reader->warns && like_data && (started || reader->header_fields))
            warn(ODD_DATA, (Location){reader->path, line->number},
                 "this row beside the data is left out, since not all its columns hold numbers",
                 "complete or remove it");
        if (odd_line || !started || (reader->header_fields && match_header(reader, column) == reader->count))
            continue;
        for (int w = 0; w < reader->count; w++) {
            const char *field = reader->column[w] < line->count ? line->fields[reader->column[w]] : "";
            if (!is_number(field)) {
                odd = text("%s", field);
                odd_line = line->number;
                odd_has_numbers = numbers > 0;
            }
        }
    }
    return false;
}

/* Counts the rows, and finds the decimal mark from the fields that can be read in only one way. */
static char find_decimal_mark(Reader *reader, int *rows)
{
    int proof[2] = {0, 0},
        doubt = 0; /* the lines that show a point, a comma, and a comma that may be either */
    find_header(reader);
    for (*rows = 0; next_row(reader, *rows); ++*rows) {
        if (*rows == MAX_ROWS)
            refuse((Location){reader->path, reader->line->number},
                   phrase("the rows pass the limit of %d", MAX_ROWS), "thin them out");
        for (int w = 0; w < reader->count; w++) {
            double value = 0;
            const char *field = reader->line->fields[reader->column[w]];
            const bool point = number_with(field, '.', &value), comma = number_with(field, ',', &value);
            if (point != comma && !proof[comma]) proof[comma] = reader->line->number;
            if (point && comma && strchr(field, ',') && !doubt) doubt = reader->line->number;
        }
    }
    if (proof[0] && proof[1])
        refuse((Location){reader->path, proof[1]},
               phrase("this row has a decimal comma, and line %d a decimal point", proof[0]),
               "use one of them");
    if (doubt && !proof[0] && !proof[1])
        refuse((Location){reader->path, doubt}, "the comma here may mark decimals or thousands",
               "save the file with decimal points");
    return proof[1] ? ',' : '.';
}

LabTable parse_lab_file(const char *path, const char *content, const Wanted *wanted, int count)
{
    Reader reader = {path, content, wanted, count, .line = keep(1, sizeof(Line))};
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
    for (int w = 0; w < count; w++) table.columns[w] = keep(table.rows, sizeof(double));
    table.lines = keep(table.rows, sizeof *table.lines);
    find_header(&reader);
    reader.warns = true;
    for (int row = 0; next_row(&reader, row); row++) {
        table.lines[row] = reader.line->number;
        for (int w = 0; w < count; w++)
            number_with(reader.line->fields[reader.column[w]], mark, &table.columns[w][row]);
    }
    return table;
}

LabTable read_lab_file(const char *path, Location named_at, const Wanted *wanted, int count)
{
    return parse_lab_file(path, read_text(path, named_at, MAX_FILE), wanted, count);
}
