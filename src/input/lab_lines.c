/* Splits a table's text into lines and fields, and reads a field as a number. */
#include "input/document.h"
#include "input/lab_file.h"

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

bool next_line(Line *line)
{
    const char delimiter = line->delimiter;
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

void go_to_line(Line *line, const char *start, int number)
{
    line->next = start;
    line->number = number - 1;
    next_line(line);
}

const char *field_at(const Line *line, int column)
{
    return column < line->count ? line->fields[column] : "";
}

static bool is_group_of_three(const char *digits)
{
    return strspn(digits, "0123456789") == 3;
}

bool number_with(const char *field, char mark, double *value)
{
    char plain[LONGEST_FIELD];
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

bool is_number(const char *field)
{
    double value = 0;
    return number_with(field, '.', &value) || number_with(field, ',', &value);
}

int numbers_on(const Line *line)
{
    int numbers = 0;
    for (int i = 0; i < line->count; i++) numbers += is_number(line->fields[i]);
    return numbers;
}

/* A spreadsheet's errors begin with # too: #N/A, #DIV/0!, #NV, or ### for a cell that was too narrow. */
bool is_comment(const Line *line)
{
    const char *field = line->fields[0];
    if (*field != '#') return false;
    if (!field[strspn(field, "#")]) return strlen(field) < 3 || numbers_on(line) < fmax(1, line->count - 2);
    return strpbrk(field, " abcdefghijklmnopqrstuvwxyz") || !(strpbrk(field, "/!?") || !strcmp(field, "#NV"));
}

bool starts_with_mark(const Line *line)
{
    const char *field = field_at(line, 0);
    return *field && !field[strspn(field, "#!%/*;'$>-")];
}

/* Between blanks, a unit in brackets belongs to the name before it. */
static bool is_bracketed_unit(const Line *line, int field)
{
    return line->delimiter == ' ' && field > 0 && strchr("([", *line->fields[field]);
}

Text label_at(const Line *line, int column, int width)
{
    int labels = 0;
    for (int i = 0; i < line->count; i++) labels += !is_bracketed_unit(line, i);
    const int marks = starts_with_mark(line) && labels > width;
    const bool is_aligned = line->delimiter != ' ' || labels - marks == width;
    Text label = {""};
    for (int i = marks, place = -1; i < line->count; i++) {
        const char *field = line->fields[i];
        place += !is_bracketed_unit(line, i);
        if (i == 0 && *field == '%' && field[1]) field++; /* a comment's mark, and no unit */
        if (place == column || !is_aligned) append(&label, " ", field);
    }
    return label;
}

/* The delimiter is the one that leaves the largest share of numbers. */
Line *first_line_of(const char *content)
{
    Line *line = keep(1, sizeof *line);
    line->buffer = keep(strlen(content) + MAX_FIELDS + 1, 1);
    char best = ',';
    double best_score = 0;
    for (const char *delimiter = ";\t|, "; *delimiter; delimiter++) {
        double score = 0;
        line->delimiter = *delimiter;
        line->next = content;
        for (line->number = 0; line->number < SAMPLED_LINES && next_line(line);) {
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
    line->delimiter = best;
    line->next = content;
    line->number = line->count = line->width = 0;
    return line;
}
