/* Tables as a test machine, a spreadsheet or a script saved them. Every table comes in this way. */
#ifndef LAB_FILE_H
#define LAB_FILE_H

#include "base/base.h"

/* ---- lab_lines.c: a text as lines of fields, and a field as a number ---- */

enum { MAX_FIELDS = 4096, LONGEST_FIELD = 200, SAMPLED_LINES = 2000 };

typedef struct {
    char delimiter; /* ' ' stands for any run of blanks */
    const char *start, *next;
    int number;
    int count, width; /* of its fields, without and with the empty ones at its end */
    char *fields[MAX_FIELDS], *buffer;
} Line;

Line *first_line_of(const char *content); /* in kept memory, with the delimiter found; next_line() reads it */
bool next_line(Line *line);
void go_to_line(Line *line, const char *start, int number); /* and reads it */
const char *field_at(const Line *line, int column);         /* empty past the last */
/* With this decimal mark. Anything else between groups of three digits parts thousands. */
bool number_with(const char *field, char mark, double *value);
bool is_number(const char *field); /* with either mark */
int numbers_on(const Line *line);
bool is_comment(const Line *line);
bool starts_with_mark(const Line *line); /* its first field is only a comment's mark, such as # or ! */
/* What a line of a header says of a column, where the rows have `width` fields. If blanks part them and the
 * words cannot be matched to the columns, that is the whole line. */
Text label_at(const Line *line, int column, int width);

/* ---- lab_account.c: what became of each line ---- */

enum { MAX_OMISSIONS = 16, NAMED_RANGES = 4 };

typedef struct {
    const char *reason;
    int count, range_count;
    int ranges[NAMED_RANGES][2]; /* the first few, each from its first line to its last */
} Omission;

typedef struct {
    const char *path;
    int lines, header_lines;
    Omission omissions[MAX_OMISSIONS];
} LineAccount;

/* The reason completes "left out as". Lines of one reason must come in their order. */
void leave_out(LineAccount *account, int line, const char *reason);
void say_account(const LineAccount *account); /* nothing if all lines are the header or data */

/* ---- lab_file.c: the header, and the columns under it ---- */

enum { MAX_FILE_COLUMNS = 16 };

typedef struct {
    const char *name; /* or a number, from 1 */
    Location location;
    bool may_be_empty; /* which reads as NaN */
} ColumnRequest;

/* Above a column: its name, and what the header's second line has there. A line is 0 if there is none. */
typedef struct {
    const char *texts[2];
    Location locations[2];
} ColumnLabel;

typedef struct {
    int rows;
    double *columns[MAX_FILE_COLUMNS]; /* kept memory */
    ColumnLabel labels[MAX_FILE_COLUMNS];
    int *lines;
    int cycle_column, skip_line; /* of a count of cycles, and the first line where it skips some; else 0 */
    LineAccount account;         /* the caller adds the rows that it leaves out, and says it */
} LabTable;

char *read_lab_text(const char *path, Location named_at);
LabTable parse_lab_file(const char *path, const char *content, const ColumnRequest *wanted, int count);
LabTable read_lab_file(const char *path, Location named_at, const ColumnRequest *wanted, int count);
/* For a caller that chooses its columns by their labels. Returns how many columns the rows have. */
int read_all_labels(const char *content, ColumnLabel labels[MAX_FILE_COLUMNS]);

/* ---- lab_noise.c ---- */

/* The standard deviation of a column's noise. Bends between few rows, or uneven steps, raise it. */
double roughness_of(const double *x, int rows);

/* ---- units.c ---- */

typedef struct {
    ColumnLabel label;
    Location location;    /* where the case names it */
    const char *key;      /* under `scale`; NULL if the column has a `scale` of its own */
    double scale;         /* that the case gives it */
    const double *values; /* as scaled; NaN for an empty cell */
    int rows;
    bool is_of_cycles; /* each row is a whole cycle's, and so none lies near the unloaded state */
    /* If the table has stresses too: its steepest slope, its largest stress, and the card's E. Else 0. */
    double modulus, peak, card_modulus;
    bool is_elastic; /* that slope is surely elastic */
} StrainColumn;

/* Warns if the slope, the header or the sizes show that these are no plain strains. Returns whether. */
bool check_strain_unit(const StrainColumn *column);
/* The unit of stress that a header names, in MPa; 0 if it names none. */
double stress_unit(const ColumnLabel *label);

#endif
