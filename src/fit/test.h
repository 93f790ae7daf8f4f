/* A measurement: columns of a body's history, some of which drive it, and others of which are compared. */
#ifndef TEST_H
#define TEST_H

#include "analysis/simulation.h"
#include "input/input.h"
#include "output/results.h"

/* A column is imposed on the body, or compared with the body's response, or not in the file. */
typedef enum { ABSENT, DRIVES, COMPARED } Role;

typedef struct {
    const char *name; /* as in the results */
    Column column;    /* with its channel, if it drives */
    Location location;
    Role role;
    bool is_motion; /* a strain, displacement or twist; else it is a load: a stress, force or torque */
    int axis;       /* shared by a motion and the load that works on it, which are partners */
    Mode mode;      /* if it drives */
    double *values; /* NaN where a table's cell is empty */
    double range, peak;
    double weight; /* of its squared differences, in the fit's error */
    /* As the case and the file have it: */
    const char *key;
    ColumnLabel label;
    double scale;
    bool is_rounded;    /* to whole cycles */
    bool shows_modulus; /* the test's modulus is the slope over this strain */
    /* Of a record: */
    double noise;     /* the standard deviation of noise that often turns the column back; else 0 */
    double roughness; /* the largest standard deviation of noise that its second differences allow */
    bool is_zeroed;   /* an offset was taken from it */
} TestColumn;

/* The places of the columns in a curve at a point or an amplitude table. The first four are always there, if
 * only as ABSENT, and the last two if the file has either. */
enum { EPS_XX, EPS_XY, SIG_XX, SIG_XY, EPS_YY, SIG_YY };

/* The straight part of a record's first loading, or of a loop's unloading. */
typedef struct {
    int motion, load;       /* its columns */
    int start, first, last; /* the row where the loading starts, and the rows of the line */
    double slope, error;    /* load over motion, or 0 if there is no line; its relative standard error */
    double slack;           /* the line's motion at the start's load, less the start's own */
    double bend;      /* -slack over the whole motion, less noise; positive if the metal has begun to yield */
    bool is_resolved; /* several rows show that it is straight, so it is elastic */
} ElasticLine;

typedef struct {
    bool is_engineering;    /* as the file has it */
    bool counts_from_steps; /* its strains are zero where the test's steps end */
    int repeats;            /* of a stabilised loop, at the last controlled run */
    ElasticLine line;
} RecordFacts;

typedef struct TestKind TestKind;
enum { FAILURE_LENGTH = 200 };

typedef struct Test {
    const TestKind *kind;
    const char *file;
    Location location;
    double weight;
    int rows, column_count;
    TestColumn columns[MAX_FILE_COLUMNS];
    TestColumn cycle, phase; /* each row's, if they have values; the phase is in degrees */
    int *lines;              /* of the file */
    double *row_weights;
    bool stabilised;    /* closed loops, which the model repeats until they settle */
    Schedule steps;     /* before the record or the yield points; or those of a table of cycles */
    Case *specimen;     /* NULL for a point */
    Mesh mesh;          /* the whole of it, on every rank */
    RecordFacts record; /* of a curve */
    Step probe;         /* of yield points; with no offset they lie on f = 0 */
    /* For the start values, in equivalent stress and strain. Each is 0 if it is unknown. */
    double modulus, yield, peak, path_length;

    struct Test *surrogate; /* its stand-in for the search */
    bool is_surrogate;      /* this is a coarse stand-in; false under `accuracy: off` */
    double *times;          /* each row's place among the test's rows, where -1 is the virgin state */
    double *defects;        /* of a surrogate: what is added to each of its misses */

    /* A simulation is abandoned at a request to stop or at the deadline, but not before the time
     * `stops_from`. */
    double deadline, stops_from;
    bool is_abandoned;
    char failure[FAILURE_LENGTH]; /* why the last simulation that failed did so */
} Test;

#define FOR_COLUMNS(c, test) FOR_ALL (c, (test)->columns, (test)->column_count)

/* A `model` has the body's value of each compared column, row by row. */
static inline size_t cell_of(const Test *test, int row, int column)
{
    return (size_t)row * test->column_count + column;
}

/* A test beside the fitted card's response, and its table test-N.csv. */
typedef struct Comparison {
    const Test *test;
    const DdhMaterial *material;
    const double *model;
    const char *file, *title;
    int measured[MAX_FILE_COLUMNS], fitted[MAX_FILE_COLUMNS]; /* the columns' numbers there; 0 for none */
    int label;                    /* the number of the column with the cycle or the phase */
    const struct Comparison *all; /* of the fit, with this one among them */
    int count;
} Comparison;

/* ---- The four kinds of test, each in a file of its own ---- */

/* What a test's differences are measured by. */
typedef enum {
    BY_POOLED_STRESS, /* stresses at a point by the mean square of all such tests; others by their own */
    BY_OWN_COLUMN,    /* each column by its own mean square */
    BY_OWN_ROW        /* as the rows' weights say */
} Measure;

struct TestKind {
    const char *name;
    const char *columns_key; /* the key that names its columns */
    const char *keys;        /* its other keys, beside those that all kinds have */
    Measure measure;
    bool is_path;         /* its rows are instants of one history */
    bool is_table;        /* its rows are whole cycles, and cells may be empty */
    bool is_along_rays;   /* a row's differences are the parts of one distance */
    bool shows_hardening; /* k can be seen to change */
    /* Sets up the columns and the options, the steps, and for a specimen its case. */
    void (*read_columns)(const Entry *entry, Entry *columns, Test *test);
    /* Checks and converts the row that is being added, whose index is test->rows. Returns false if it only
     * repeats another. */
    bool (*take_row)(Test *test, Location row);
    /* Weighs the rows, finds what start values need, says what it found, and warns of odd data. */
    void (*examine)(Test *test, const Entry *entry);
    /* Returns whether the model could follow the test. */
    bool (*simulate)(Test *test, const DdhMaterial *material, double accuracy, double *model);
    /* The miss of a yield surface, over its radius. NULL for the other kinds. */
    double (*share_of_radius)(const Test *test, const double *model);
    /* After the search: says what the error does not. Returns whether it warned of a miss. May be NULL. */
    bool (*judge)(const Comparison *comparison);
    int (*add_panels)(const Comparison *comparison, Folder *folder, Panel *panels); /* returns how many */
};

extern const TestKind RECORDED_CURVE;  /* curves.c: a row for each instant */
extern const TestKind YIELD_POINTS;    /* yield_points.c: a row for each point of a surface */
extern const TestKind AMPLITUDE_TABLE; /* amplitudes.c: a row for each specimen, once it has settled */
extern const TestKind CYCLE_TABLE;     /* cycle_table.c: a row for each of some cycles */

/* ---- read_test.c ---- */

Test read_test(Entry *entry); /* an entry of `tests`, and its file */

/* ---- columns.c ---- */

TestColumn *add_column(Test *test, const char *key, Location location, Role role);
void add_point_columns(const Entry *columns, Test *test); /* EPS_XX and so on */
void add_named_columns(Entry *columns, Test *test);       /* any of the body's, in the order of the case */
/* On a specimen, `step` gets a setting for each column that drives; at a point it is NULL. */
void choose_drivers(const Entry *entry, Test *test, Step *step);
/* The two halves of reading the entry's `case`. Between them the caller gives the test its steps. */
Entry *begin_specimen(const Entry *entry, Test *test);
void complete_specimen(const Entry *document, Test *test);

TestColumn *column_for(Test *test, const char *key); /* NULL if the test has none */
const char *name_for(const char *key); /* eps_xy for gamma_xy and the like; else the key itself */
const TestColumn *partner_of(const Test *test, const TestColumn *column); /* NULL if it has none */
void measure_ranges(Test *test);
/* The column's range. At a point it is the largest range of any strain, or of any stress, since a column that
 * hardly moves holds only noise. */
double scale_of(const Test *test, const TestColumn *column);
double equivalent_stress(const Test *test, int row);    /* at a point */
double peak_stress(const Test *test);                   /* the largest of those */
bool is_out_of_phase(const Test *test, int row);        /* of an amplitude table */
bool follows_gap(const Test *test, int row);            /* whether a log leaves out cycles before this row */
void check_cycle_order(const Test *test, Location row); /* checks the row that is being added */
bool rows_are_equal(const Test *test, int row, int other);
double residual_at(const Test *test, const double *model, int row, int column); /* 0 for an empty cell */

/* ---- noise.c ---- */

/* The rows where a column turns back by more than `least`, crests and troughs in turn. Returns how many. */
int find_reversals(const Test *test, const TestColumn *column, double least, int *reversals);
void measure_noise(Test *test);
void smooth(const Test *test, TestColumn *column); /* the column's `noise` must be positive */

static const double NOISE_BAND = 4; /* standard deviations, to each side */

/* ---- record.c ---- */

/* Takes noise and offsets from a curve, as the entry `zero` says, which may be NULL. Warns of other flaws. */
void prepare_record(Test *test, Entry *zero);
ElasticLine elastic_line(const Test *test, const TestColumn *motion, const TestColumn *load);

/* ---- test_units.c ---- */

/* Warns if the tests' units do not suit a metal, each other, or the card's E, which is 0 if it has none. */
void check_test_units(const Test *tests, int count, double card_modulus, bool is_fixed);

/* ---- simulate.c: what the kinds' simulations share. Each rank runs a test alone. ---- */

enum { MOST_REPEATS = 200 }; /* of a cycle that is to settle */

/* It points into itself, so it must stay where it was mounted. */
typedef struct {
    Test *test;
    MaterialPoint point; /* unless the test has a specimen */
    Simulation *simulation;
    int rows; /* so far */
} TestRun;

void mount(TestRun *run, Test *test, const DdhMaterial *material, double accuracy); /* a virgin body */
void mount_stand_in(TestRun *run, Test *test); /* an elastic body with E = 1; refuses columns that it lacks */
void unmount(TestRun *run);
/* These return whether the run can go on. */
bool goes_on(TestRun *run, const Diagnostic *failure);
bool follow_row(TestRun *run, const Step *step);
bool follow_step(TestRun *run, const Step *step);
/* Does the test's steps. Given a `model`, it fills each row at the end of that row's cycle, and stops after
 * the last row. */
bool follow_steps(TestRun *run, double *model);
/* Reads the compared columns of the cycle that has just ended. */
void read_cycle(const TestRun *run, double *values);
/* From the last two changes of a repeated cycle, as shares of the compared values. */
bool has_settled(double change, double before);

/* ---- comparison.c and curve_panels.c ---- */

void write_comparison(Comparison *comparison, Folder *folder); /* and sets its columns' numbers */
double fitted_value(const Comparison *comparison, int row, int column);
Series measured_series(const Comparison *comparison, int x, int y, Stroke stroke);
/* `series` has the measured values. The model's are in the columns x and y. */
void add_pair(Panel *panel, Series series, int x, int y, Stroke stroke);
Panel cycle_panel(const Comparison *comparison, const char *label);
int add_curve_panels(const Comparison *comparison, Folder *folder, Panel *panels);

#endif
