/* Finds a table's header and its rows of data. Every other line is counted as left out, and gets a warning if
 * it looks like data. Inside the data, anything unclear is refused. */
#include "input/lab_file.h"
#include "input/document.h"

enum { MAX_ROWS = 1000000, MAX_LINES = 10 * MAX_ROWS, MAX_FILE = 128 << 20, MAX_DOUBTS = 8 };
static const double TOTALS_ROUNDING = 2e-3; /* the share by which a printed sum may be off */

typedef struct {
    const char *start;
    int number; /* 0 for no line */
} Place;

typedef struct {
    int line;
    const char *reason;
} OtherLine;

/* A line that looks like data, and is left out. */
typedef struct {
    int line;
    const char *cause, *remedy;
} Doubt;

typedef struct {
    const char *path, *content;
    const ColumnRequest *wanted;
    int count, column[MAX_FILE_COLUMNS];
    Line *line;
    Place header;                /* the line with the wanted names; none if all columns go by number */
    int named[MAX_FILE_COLUMNS]; /* the places of the wanted names in it */
    int width;                   /* the fields that a row may have */
    Place *rows;                 /* of the data */
    OtherLine *others;
    Doubt doubts[MAX_DOUBTS];
    int row_count, other_count, doubt_count;
} Reader;

/* ---- The header ---- */

/* A name in lower case, without marks and spaces, and without a unit in brackets if `bare`. */
static void simplify(const char *name, bool bare, char simple[LONGEST_FIELD])
{
    size_t used = 0;
    const char *start = name + strspn(name, "!%/");
    for (const char *c = *start ? start : name; *c && used + 1 < LONGEST_FIELD && !(bare && strchr("([", *c));
         c++) {
        if (starts_with(c, "\xC2\xA0"))
            c++;
        else if (!strchr(" _-#'*:", *c))
            simple[used++] = (char)tolower((unsigned char)*c);
    }
    simple[used] = 0;
}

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
    if (line->delimiter != ' ') return;
    int kept = 0;
    for (int i = 0; i < line->count; i++)
        if (!kept || !strchr("([", *line->fields[i])) line->fields[kept++] = line->fields[i];
    line->count = line->width = kept;
}

/* Returns how many of the wanted names this line has. */
static int match_header(const Reader *reader, int column[MAX_FILE_COLUMNS])
{
    const Line *line = reader->line;
    drop_units(reader->line);
    int found = 0;
    for (int w = 0; w < reader->count; w++) {
        char name[LONGEST_FIELD], field[LONGEST_FIELD];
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
        reader->header = (Place){line->start, line->number};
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
    } while (next_line(line));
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
    for (int lead = 0; line->number < number + SAMPLED_LINES && next_line(line);) {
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
    const bool marked = starts_with_mark(line);
    const RowShape rows = usual_shape(reader);
    const int shift = marked && count > rows.width;
    bool are_first = true;
    for (int w = 0; w < reader->count; w++) {
        reader->column[w] = reader->named[w] - (column_number(&reader->wanted[w]) < 0 ? shift : 0);
        are_first = are_first && reader->column[w] >= 0 && reader->column[w] < reader->count;
    }
    reader->width = reader->header.number && line->delimiter != ' ' ? width - shift : rows.width;
    if (reader->header.number && rows.line &&
        (width < rows.count || (count - shift > rows.width && !are_first)))
        refuse((Location){reader->path, rows.line},
               phrase("the rows have %d fields but the header has %d (%s), so its names may stand over the "
                      "wrong columns",
                      rows.count, count - shift, names.s),
               line->delimiter == ',' && width < rows.count
                   ? "give the columns by number; or, if it has decimal commas, save the file with semicolons"
                   : "give the columns by number, or one name for each");
    for (int w = 0; w < reader->count; w++)
        if (reader->column[w] < 0) reader->column[w] = MAX_FIELDS; /* the mark is no column */
}

/* ---- The rows ---- */

static const char *field_of(const Reader *reader, int w)
{
    return field_at(reader->line, reader->column[w]);
}

static bool is_missing_value(const char *field)
{
    return !*field || word_index("- nan na n/a", field) >= 0;
}

/* What a line has in the wanted columns. */
typedef struct {
    int numbers;
    int wrong; /* a column that should have a number and has none; else -1 */
} Cells;

static Cells cells_of(const Reader *reader)
{
    Cells cells = {.wrong = -1};
    for (int w = 0; w < reader->count; w++) {
        const char *field = field_of(reader, w);
        if (is_number(field))
            cells.numbers++;
        else if (!reader->wanted[w].may_be_empty || !is_missing_value(field))
            cells.wrong = w;
    }
    if (!cells.numbers && cells.wrong < 0) cells.wrong = 0;
    return cells;
}

/* A missing or infinite value, or a number with a stray letter or with digits of another script. */
static bool is_spoilt_number(const char *field)
{
    return is_missing_value(field) || strpbrk(field, "0123456789") || starts_with(field, "\xEF\xBC") ||
           word_index("inf +inf -inf infinity -infinity", field) >= 0;
}

/* Whether a line that is no complete row was meant as one. Above a table that has no named header, a word
 * with a number is metadata. */
static bool looks_like_data(const Reader *reader, Cells cells)
{
    const Line *line = reader->line;
    const char *first = line->fields[0];
    const bool is_in_table = reader->row_count || reader->header.number;
    if (*first == '#' || !strcasecmp(first, "nan") || (cells.numbers && is_in_table)) return true;
    if (!numbers_on(line) || line->count > reader->width) return false;
    if (is_number(first)) return is_in_table || line->count > 1 || reader->column[0] == 0;
    return cells.wrong >= 0 && is_spoilt_number(field_of(reader, cells.wrong));
}

/* Of several such lines in a row, the first speaks for all. */
static void doubt(Reader *reader, const char *cause, const char *remedy)
{
    const Doubt *last = reader->doubt_count ? &reader->doubts[reader->doubt_count - 1] : NULL;
    const int last_row = reader->row_count ? reader->rows[reader->row_count - 1].number : 0;
    if (reader->doubt_count == MAX_DOUBTS || (last && last->cause == cause && last->line > last_row)) return;
    reader->doubts[reader->doubt_count++] = (Doubt){reader->line->number, cause, remedy};
}

/* A controller writes its header again before each block of rows. */
static bool repeats_header(const Reader *reader)
{
    const Line *line = reader->line;
    const size_t length = line->next - line->start;
    if (line->count > 1)
        for (const char *c = reader->content; c < reader->rows->start; c = strchr(c, '\n') + 1)
            if (!strncmp(c, line->start, length)) return true;
    return false;
}

/* Where the delimiter can also stand in a number or for an empty field, a row's fields can slip. */
static void check_width(const Reader *reader)
{
    const Line *line = reader->line;
    const bool blanks = line->delimiter == ' ';
    if (!reader->width || !(blanks || (line->delimiter == ',' && reader->header.number))) return;
    const bool has_more = line->count > reader->width && is_number(line->fields[line->count - 1]);
    const bool has_fewer = blanks && line->count < reader->width && numbers_on(line) == line->count;
    if (has_more || has_fewer)
        refuse((Location){reader->path, line->number},
               phrase("this row has %d fields for %d columns, as with %s", line->count, reader->width,
                      blanks ? "an empty field between blanks" : "decimal commas between commas"),
               "save the file with semicolons between the fields");
}

/* Whether the line has all the wanted names, which must stay in their places. */
static bool names_columns(const Reader *reader)
{
    int named[MAX_FILE_COLUMNS];
    if (!reader->header.number || match_header(reader, named) < reader->count) return false;
    if (memcmp(named, reader->named, reader->count * sizeof *named) != 0)
        refuse((Location){reader->path, reader->line->number},
               "this header has the names in other columns than the first",
               "keep one header, or split the file here");
    return true;
}

/* The lines of text since the last row of data. */
typedef struct {
    bool is_header; /* they repeat it */
    int odd_line;   /* the first that does not, which is refused if more data follow; else 0 */
    bool odd_has_numbers;
    Text odd_field;
} Gap;

static void add_row(Reader *reader, const Gap *gap)
{
    const Line *line = reader->line;
    if (gap->odd_line)
        refuse((Location){reader->path, gap->odd_line},
               phrase("\"%.80s\" stands where a number should", gap->odd_field.s), "mend or remove this row");
    check_width(reader);
    check_limit((Location){reader->path, line->number}, "rows", reader->row_count + 1, MAX_ROWS,
                "thin them out");
    APPEND(reader->rows, reader->row_count, (Place){line->start, line->number});
}

/* Returns why a line that is no row of data is left out. */
static const char *judge_text(Reader *reader, Cells cells, Gap *gap)
{
    static const char INCOMPLETE[] =
        "this row beside the data is left out, since not all its columns hold numbers";
    gap->is_header = gap->is_header || (reader->row_count && !cells.numbers && repeats_header(reader));
    if (gap->is_header && !gap->odd_has_numbers) gap->odd_line = 0;
    if (gap->is_header && !cells.numbers) return "a repeated header";
    const bool is_like_data = looks_like_data(reader, cells);
    if (is_like_data) doubt(reader, INCOMPLETE, "complete or remove it, and any like it that follow");
    if (!gap->odd_line && !names_columns(reader) && reader->row_count)
        *gap = (Gap){gap->is_header, reader->line->number, cells.numbers > 0,
                     text("%s", field_of(reader, cells.wrong))};
    return is_like_data ? "incomplete" : "text";
}

static void sort_lines(Reader *reader)
{
    static const char MARKED[] = "this line is taken for a comment and left out, but it is a complete row";
    static const char ABOVE[] = "this row of numbers stands above the header, and is left out";
    Line *line = reader->line;
    Gap gap = {0};
    line->next = reader->content;
    for (line->number = 0; next_line(line);) {
        check_limit((Location){reader->path, line->number}, "lines", line->number, MAX_LINES,
                    "thin them out");
        const Cells cells = cells_of(reader);
        const bool is_complete = cells.wrong < 0, is_quoted = *line->start == '"';
        const char *reason = NULL;
        if (!line->count) {
            reason = "empty";
        } else if (is_comment(line) && !(is_complete && is_quoted)) {
            reason = "comments";
            if (is_complete && line->number > reader->header.number)
                doubt(reader, MARKED, "take the # away if it is a label, or else remove the line");
        } else if (line->number <= reader->header.number) {
            reason = "text";
            if (is_complete && line->number + 1 == reader->header.number && numbers_on(line) == reader->width)
                doubt(reader, ABOVE, "move the header above it, or remove it");
        } else if (is_complete) {
            add_row(reader, &gap);
            gap.is_header = gap.odd_has_numbers = false;
        } else {
            reason = judge_text(reader, cells, &gap);
        }
        if (reason) APPEND(reader->others, reader->other_count, (OtherLine){line->number, reason});
    }
}

/* Such a word may be shortened or have others after it, as in "Std. dev." and "Mean value", but no number. */
static bool is_summary_word(const char *field)
{
    char word[LONGEST_FIELD], *end = word;
    simplify(field, true, word);
    for (const char *c = word; *c; c++)
        if (*c != '.') *end++ = *c;
    *end = 0;
    if (word_index("sum sd min max count", word) >= 0) return true;
    static const char STEMS[] =
        "total subtotal grandtotal summe sumof mean average avg median std standarddev "
        "standardabw minimum maximum gesamt mittelwert";
    for (int i = 0; *word_at(STEMS, i).s; i++)
        if (starts_with(word, word_at(STEMS, i).s) && !strpbrk(word, "0123456789")) return true;
    return false;
}

/* A spreadsheet's "Total" or "Mean" under a table can have its label in a column that is not wanted. It is
 * known by that word, or by any word in a first column of numbers. */
static bool is_summary(const Reader *reader, Place row)
{
    Line *line = reader->line;
    go_to_line(line, reader->rows->start, reader->rows->number);
    const bool starts_with_number = is_number(line->fields[0]);
    for (int i = 0; i < line->count; i++)
        if (is_summary_word(line->fields[i])) return false; /* such words label its rows */
    go_to_line(line, row.start, row.number);
    for (int i = 0; i < line->count; i++)
        if (is_summary_word(line->fields[i])) return true;
    const char *first = line->fields[0];
    return starts_with_number && isalpha((unsigned char)*first) && !is_missing_value(first);
}

static void drop_summaries(Reader *reader, LineAccount *account)
{
    int count = reader->row_count;
    while (count > 1 && is_summary(reader, reader->rows[count - 1])) count--;
    for (int n = count; n < reader->row_count; n++) leave_out(account, reader->rows[n].number, "a summary");
    if (count < reader->row_count)
        warn(ODD_DATA, (Location){reader->path, reader->rows[count].number},
             "this row under the data is left out, since its label is that of a summary",
             "remove it, or label it as the other rows are");
    reader->row_count = count;
}

/* ---- The table ---- */

/* The header's lines: that with the wanted names, and one of units under it. If all columns go by number,
 * they are the last line of words above the data, and the one before if that has as many fields. */
static void find_header_lines(const Reader *reader, Place header[2])
{
    Line *line = reader->line;
    const int named = reader->header.number;
    int last_count = 0;
    header[0] = reader->header;
    header[1] = (Place){0};
    for (go_to_line(line, reader->content, 1); line->number < reader->rows->number; next_line(line)) {
        const bool has_words = line->count && (line->width > 1 || reader->width == 1) && !numbers_on(line) &&
                               (is_comment(line) || !looks_like_data(reader, cells_of(reader)));
        if (!has_words || (named && line->number != named + 1)) continue;
        const Place here = {line->start, line->number}, last = header[1].number ? header[1] : header[0];
        const bool is_second = named || (line->count == last_count && line->number == last.number + 1);
        header[0] = is_second ? last : here;
        header[1] = is_second ? here : (Place){0};
        last_count = line->count;
    }
}

static void read_labels(const Reader *reader, const Place header[2], ColumnLabel *labels)
{
    for (int i = 0; i < 2; i++) {
        if (header[i].number) go_to_line(reader->line, header[i].start, header[i].number);
        for (int w = 0; w < reader->count; w++) {
            labels[w].texts[i] =
                header[i].number ? keep_text(label_at(reader->line, reader->column[w], reader->width).s) : "";
            labels[w].locations[i] = (Location){reader->path, header[i].number};
        }
    }
}

static void account_for_other_lines(const Reader *reader, const Place header[2], LineAccount *account)
{
    account->lines = reader->row_count + reader->other_count;
    FOR_ALL (other, reader->others, reader->other_count) {
        if (other->line == header[0].number || other->line == header[1].number)
            account->header_lines++;
        else
            leave_out(account, other->line, other->reason);
    }
    FOR_ALL (doubt, reader->doubts, reader->doubt_count)
        if (reader->header.number || doubt->line > header[0].number)
            warn(ODD_DATA, (Location){reader->path, doubt->line}, doubt->cause, doubt->remedy);
}

/* Finds the decimal mark from the fields that can be read in only one way. Without any,
 * 1,250 is in doubt; and so is 1.250 in a column that also has whole numbers. */
static char find_decimal_mark(const Reader *reader)
{
    int proof[2] = {0, 0}, doubt[2] = {0, 0}; /* the first such lines, for a point and for a comma */
    bool has_whole[MAX_FILE_COLUMNS] = {false};
    FOR_ALL (row, reader->rows, reader->row_count) {
        go_to_line(reader->line, row->start, row->number);
        for (int w = 0; w < reader->count; w++) {
            double value = 0;
            const char *field = field_of(reader, w), *mark = strpbrk(field, ".,");
            const bool point = number_with(field, '.', &value), comma = number_with(field, ',', &value);
            has_whole[w] = has_whole[w] || (point && !mark);
            if (point != comma && !proof[comma]) proof[comma] = reader->line->number;
            if (point && comma && mark && !doubt[*mark == ','] &&
                (*mark == ',' || (has_whole[w] && reader->line->delimiter != ',')))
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

/* The column, from 0, whose name is like "cycle"; else -1. */
static int find_cycle_counter(const Reader *reader)
{
    Line *line = reader->line;
    for (go_to_line(line, reader->content, 1); line->number < reader->rows->number; next_line(line)) {
        drop_units(line);
        if (line->count < reader->count || numbers_on(line)) continue;
        const int marks = line->count == reader->width + 1;
        for (int i = marks; i < line->count; i++) {
            char name[LONGEST_FIELD];
            simplify(line->fields[i], true, name);
            if ((strstr(name, "cycl") || strstr(name, "ykl") || strstr(name, "cicl")) &&
                !strstr(name, "time"))
                return i - marks;
        }
    }
    return -1;
}

/* The first row at which a count of cycles goes up by more than one. */
static void find_skipped_cycles(const Reader *reader, LabTable *table)
{
    const int counter = find_cycle_counter(reader);
    double last = NAN, cycle = 0;
    if (counter >= 0)
        for (int n = 0; n < reader->row_count && !table->skip_line; n++) {
            go_to_line(reader->line, reader->rows[n].start, reader->rows[n].number);
            if (!parse_number(field_at(reader->line, counter), &cycle) || cycle != floor(cycle)) return;
            if (cycle > last + 1) table->skip_line = reader->line->number;
            last = cycle;
        }
    table->cycle_column = counter + 1;
}

static void read_values(const Reader *reader, LabTable *table)
{
    const char mark = find_decimal_mark(reader);
    table->rows = reader->row_count;
    table->lines = keep(table->rows, sizeof *table->lines);
    for (int w = 0; w < reader->count; w++) table->columns[w] = keep(table->rows, sizeof(double));
    for (int n = 0; n < table->rows; n++) {
        go_to_line(reader->line, reader->rows[n].start, reader->rows[n].number);
        table->lines[n] = reader->line->number;
        for (int w = 0; w < reader->count; w++)
            if (!number_with(field_of(reader, w), mark, &table->columns[w][n])) table->columns[w][n] = NAN;
    }
}

/* Whether the last row holds the sums of those above. A plain series can do so by chance, as 0 1 2 3 does. So
 * the row must also stand far out in some column, and with only one column there must be many rows. */
static bool ends_with_totals(const LabTable *table, int count)
{
    const int last = table->rows - 1;
    int sums = 0;
    bool stands_out = false;
    for (int w = 0; w < count; w++) {
        const double *values = table->columns[w];
        if (isnan(values[last])) continue;
        double sum = 0, largest = 0;
        for (int n = 0; n < last; n++) {
            sum += isnan(values[n]) ? 0 : values[n];
            largest = fmax(largest, fabs(values[n]));
        }
        if (fabs(values[last] - sum) > TOTALS_ROUNDING * fmax(fabs(sum), largest)) return false;
        sums += sum != 0;
        stands_out = stands_out || fabs(sum) > 2.1 * largest;
    }
    return stands_out && (sums > 1 || last >= 10);
}

static void drop_totals(LabTable *table, int count)
{
    if (!ends_with_totals(table, count)) return;
    const int line = table->lines[--table->rows];
    leave_out(&table->account, line, "totals");
    warn(ODD_DATA, (Location){table->account.path, line},
         "this row under the data is left out, since it holds the sums of the rows above",
         "remove it; or, if it is data, write it twice");
}

LabTable parse_lab_file(const char *path, const char *content, const ColumnRequest *wanted, int count)
{
    Reader *reader = keep(1, sizeof *reader);
    *reader = (Reader){path, content, wanted, count, .line = first_line_of(content)};
    adopt(&kept_memory, &reader->rows, free_scoped); /* wherever they have grown to */
    adopt(&kept_memory, &reader->others, free_scoped);
    find_columns(reader);
    sort_lines(reader);
    if (!reader->row_count)
        refuse((Location){path, (int)fmax(1, reader->line->number)},
               "no row has plain numbers in all the wanted columns",
               "check the columns, and leave units out of the rows and # from their start");
    for (int w = 0; w < count; w++)
        for (int other = 0; other < w; other++)
            if (reader->column[w] == reader->column[other])
                refuse(wanted[w].location,
                       phrase("column %d of %s is used twice", reader->column[w] + 1, path), "name another");
    LabTable table = {.account.path = path};
    Place header[2];
    find_header_lines(reader, header);
    read_labels(reader, header, table.labels);
    account_for_other_lines(reader, header, &table.account);
    drop_summaries(reader, &table.account);
    read_values(reader, &table);
    find_skipped_cycles(reader, &table);
    drop_totals(&table, count);
    return table;
}

char *read_lab_text(const char *path, Location named_at)
{
    return read_text(path, named_at, MAX_FILE);
}

LabTable read_lab_file(const char *path, Location named_at, const ColumnRequest *wanted, int count)
{
    return parse_lab_file(path, read_lab_text(path, named_at), wanted, count);
}

int read_all_labels(const char *content, ColumnLabel labels[MAX_FILE_COLUMNS])
{
    Reader reader = {"", content, .count = 2, .column = {0, 1}, .line = first_line_of(content)};
    const ColumnRequest wanted[2] = {{0}};
    reader.wanted = wanted;
    reader.width = usual_shape(&reader).width;
    Line *line = reader.line;
    while (next_line(line) && (numbers_on(line) < 2 || is_comment(line))) continue;
    reader.rows = &(Place){line->start, line->number};
    Place header[2];
    find_header_lines(&reader, header);
    reader.count = (int)fmin(reader.width, MAX_FILE_COLUMNS);
    for (int w = 0; w < reader.count; w++) reader.column[w] = w;
    read_labels(&reader, header, labels);
    return reader.count;
}
