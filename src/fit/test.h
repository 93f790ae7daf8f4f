/* A measurement: columns of a body's history, some of which drive it, and others of which are compared. */
#ifndef TEST_H
#define TEST_H

#include "input/input.h"

typedef enum {
    RECORDED_CURVE,  /* a row for each instant */
    YIELD_POINTS,    /* a row for each point of a surface */
    AMPLITUDE_TABLE, /* a row for each specimen, once it has settled */
    CYCLE_TABLE      /* a row for each of some cycles */
} TestKind;

typedef enum { ABSENT, DRIVES, COMPARED } Role;

typedef struct {
    const char *name; /* as in the results */
    Column column;    /* with its channel, if it drives */
    Location location;
    Role role;
    bool is_motion; /* or a strain; else a load or a stress */
    int axis;       /* a motion and the load that works on it have the same */
    Mode mode;      /* if it drives */
    double *values; /* NaN where a table's cell is empty */
    double range, peak;
    double noise;  /* its standard deviation, if it is enough to reverse the column; else 0 */
    double weight; /* of its squared differences, in the fit's error */
} TestColumn;

/* At a point, all but a cycle table have the first four columns, given or not; all six if one of yy is. */
enum { EPS_XX, EPS_XY, SIG_XX, SIG_XY, EPS_YY, SIG_YY };

/* The straight part of a record's first loading, or of a loop's unloading. */
typedef struct {
    int motion, load;       /* its columns */
    int start, first, last; /* the row where the loading starts, and the rows of the line */
    double slope, error;    /* 0 if none was found; its relative standard error */
    double slack;           /* the line's motion at the start's load, less the start's own */
    double bend;      /* the share of the way by which the line misses its start, on the side of yielding */
    bool is_resolved; /* several rows show that it is straight, so it is elastic */
} ElasticLine;

typedef struct Test {
    TestKind kind;
    const char *file;
    Location location;
    int rows, column_count;
    TestColumn columns[MAX_FILE_COLUMNS];
    TestColumn cycle, phase; /* each row's, if they have values; the phase is in degrees */
    int *lines;              /* of the file */
    double *row_weights;
    double weight;
    bool stabilised;        /* closed loops, which the model repeats until they settle */
    int repeats;            /* how often that was for a record, at the last controlled run */
    struct Test *surrogate; /* its stand-in for the search */
    bool is_surrogate;      /* and a coarse one */
    double *times;          /* of a surrogate's rows, counted in the test's from -1 for the virgin state */
    Schedule steps;         /* before the record or the yield points; or those of a cycle table */
    double offset;          /* of yield points; 0: they lie on f = 0 */
    Case *specimen;         /* NULL for a point */
    Mesh mesh;              /* the whole of it, on every rank */
    ElasticLine line;
    /* For the start values, in equivalent stress and strain. Each is 0 if it is unknown. */
    double modulus, yield, peak, path_length;
} Test;

#define FOR_COLUMNS(c, test) FOR_ALL (c, (test)->columns, (test)->column_count)

/* ---- read_test.c ---- */

/* Reads an entry of `tests`, and its file. Says what it found, and warns of odd data. */
Test read_test(Entry *entry);

/* ---- columns.c ---- */

/* Sets up the kind, the columns and the steps, and for a specimen its case. */
void read_columns(const Entry *entry, Test *test);
TestColumn *column_for(Test *test, const char *key); /* NULL if the test has none */
const char *name_for(const char *key); /* `key` itself, unless that is gamma_, which is twice eps_ */
const TestColumn *partner_of(const Test *test, const TestColumn *column); /* NULL if it has none */
void measure_ranges(Test *test);
/* Its range; at a point, the largest of its kind, since a column that hardly moves holds only noise. */
double scale_of(const Test *test, const TestColumn *column);
double equivalent_stress(const Test *test, int row); /* at a point */
bool is_out_of_phase(const Test *test, int row);     /* of an amplitude table */
bool follows_gap(const Test *test, int row);         /* of a log that leaves out the cycles before it */

/* ---- record.c ---- */

/* The rows where a column turns back by more than `least`, crests and troughs in turn. Returns how many. */
int find_reversals(const Test *test, const TestColumn *column, double least, int *reversals);
/* Takes noise and offsets from a curve, as the entry `zero` says, which may be NULL. Warns of other flaws. */
void prepare_record(Test *test, Entry *zero);
/* Warns if the curves' slopes do not suit a metal, each other, or the card's E, which is 0 if it has none. */
void check_units(const Test *tests, int count, double card_modulus, bool is_fixed);

/* ---- simulate.c. Each rank runs a test alone. ---- */

/* `model` gets the body's value of each compared column, row by row. For yield points it gets the model's
 * toward each. Returns whether the model could follow the test. */
bool simulate(Test *test, const DdhMaterial *material, double accuracy, double *model);
/* Checks that the body has the compared columns. For a specimen's curve, finds what start values need. */
void examine_body(Test *test);

#endif
