/* A measurement: columns of a body's history, some of which drive it, and others of which are compared. */
#ifndef TEST_H
#define TEST_H

#include "analysis/simulation.h"
#include "input/input.h"
#include "output/results.h"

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
    double weight; /* of its squared differences, in the fit's error */
    /* As the case and the file have it: */
    const char *key;
    ColumnLabel label;
    double scale;
    bool is_rounded;    /* to whole cycles */
    bool shows_modulus; /* the test's modulus is the slope over this strain */
    /* Of a record: */
    double noise;     /* its standard deviation, if it is enough to reverse the column; else 0 */
    double roughness; /* the largest standard deviation of noise that its second differences allow */
    bool is_zeroed;   /* an offset was taken from it */
} TestColumn;

/* A curve at a point and an amplitude table have the first four columns, given or not; all six if one of yy
 * is given. */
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
    bool is_surrogate;      /* and a coarse one */
    double *times;          /* of a surrogate's rows, counted in the test's from -1 for the virgin state */
    double *defects;        /* of a surrogate: what is added to each of its misses */

    /* A simulation is abandoned at a request to stop or at the deadline, but not before this time. */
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
    int label;                                                /* that of the cycle or the phase */
    const struct Comparison *all;                             /* of the fit, with this one among them */
    int count;
} Comparison;

/* ---- The four kinds of test, each in a file of its own ---- */

/* What a test's differences are measured by. */
typedef enum {
    BY_POOLED_STRESS, /* stresses at a point by the mean square of all such tests, other columns by their own
                       */
    BY_OWN_COLUMN,
    BY_OWN_ROW /* as the rows' weights say */
} Measure;

struct TestKind {
    const char *name;
    const char *columns_key, *keys; /* the latter beside those that all kinds have */
    Measure measure;
    bool is_path;         /* its rows are instants of one history */
    bool is_table;        /* its rows are whole cycles, and cells may be empty */
    bool is_along_rays;   /* a row's differences are the parts of one distance */
    bool shows_hardening; /* k can be seen to change */
    /* Sets up the columns and the options, the steps, and for a specimen its case. */
    void (*read_columns)(const Entry *entry, Entry *columns, Test *test);
    /* Checks and converts the row after the last. Returns false if it only repeats another. */
    bool (*take_row)(Test *test, Location row);
    /* Weighs the rows, finds what start values need, says what it found, and warns of odd data. */
    void (*examine)(Test *test, const Entry *entry);
    /* Returns whether the model could follow the test. */
    bool (*simulate)(Test *test, const DdhMaterial *material, double accuracy, double *model);
    double (*share_of_radius)(const Test *test,
                              const double *model); /* by which a surface is missed, or NULL */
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
const char *name_for(const char *key); /* `key` itself, unless that is gamma_, which is twice eps_ */
const TestColumn *partner_of(const Test *test, const TestColumn *column); /* NULL if it has none */
void measure_ranges(Test *test);
/* Its range; at a point, the largest of its kind, since a column that hardly moves holds only noise. */
double scale_of(const Test *test, const TestColumn *column);
double equivalent_stress(const Test *test, int row);    /* at a point */
double peak_stress(const Test *test);                   /* the largest of those */
bool is_out_of_phase(const Test *test, int row);        /* of an amplitude table */
bool follows_gap(const Test *test, int row);            /* of a log that leaves out the cycles before it */
void check_cycle_order(const Test *test, Location row); /* of the row after the last */
bool rows_are_equal(const Test *test, int row, int other);
double residual_at(const Test *test, const double *model, int row, int column); /* 0 for an empty cell */

/* ---- noise.c ---- */

/* The rows where a column turns back by more than `least`, crests and troughs in turn. Returns how many. */
int find_reversals(const Test *test, const TestColumn *column, double least, int *reversals);
void measure_noise(Test *test);
void smooth(const Test *test, TestColumn *column); /* one that has `noise` */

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
void mount_stand_in(TestRun *run, Test *test); /* an elastic one, whose E is 1; checks the compared columns */
void unmount(TestRun *run);
/* These return whether the run can go on. */
bool goes_on(TestRun *run, const Diagnostic *failure);
bool follow_row(TestRun *run, const Step *step);
bool follow_step(TestRun *run, const Step *step);
/* Does the test's steps. With a `model`, it fills the rows that have each cycle, and ends after the last. */
bool follow_steps(TestRun *run, double *model);
void read_cycle(const TestRun *run,
                double *values); /* the compared columns, of the one that has just ended */
/* From the last two changes of a repeated cycle, as shares of the compared values. */
bool has_settled(double change, double before);

/* ---- comparison.c and curve_panels.c ---- */

void write_comparison(Comparison *comparison, Folder *folder); /* which numbers its columns */
double fitted_value(const Comparison *comparison, int row, int column);
Series measured_series(const Comparison *comparison, int x, int y, Stroke stroke);
/* `series` has the measured values. The model's are in the columns x and y. */
void add_pair(Panel *panel, Series series, int x, int y, Stroke stroke);
Panel cycle_panel(const Comparison *comparison, const char *label);
int add_curve_panels(const Comparison *comparison, Folder *folder, Panel *panels);

#endif
