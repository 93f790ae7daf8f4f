/* A measurement: columns of a body's history, some of which drive it, and others of which are compared. */
#ifndef TEST_H
#define TEST_H

#include "analysis/case.h"
#include "input/lab_file.h"
#include "mesh/mesh.h"

typedef enum { ABSENT, DRIVES, COMPARED } Role;

typedef struct {
    const char *name; /* as in the history */
    Location location;
    Role role;
    bool is_motion; /* or a strain; else a load or a stress */
    int family;     /* a motion and the load that works on it have the same */
    int channel;    /* and mode, if it drives */
    Mode mode;
    double *values;
    double range;
    double weight; /* of its squared differences, in the fit's error */
} TestColumn;

/* A test at a point has these four columns, given or not. */
enum { EPS_XX, EPS_XY, SIG_XX, SIG_XY, POINT_COLUMNS };

typedef struct {
    const char *file;
    Location location;
    int rows, column_count;
    TestColumn columns[MAX_WANTED];
    double *row_weights; /* they add up to 1 */
    double weight;
    bool is_curve;   /* else it has yield points */
    bool stabilised; /* a closed loop, which the model repeats until it settles */
    int repeats;     /* how often that was, at the last controlled run */
    bool is_sketch;  /* it is a search's stand-in for a test */
    Schedule prestrain;
    double offset;  /* of yield points; 0: they lie on f = 0 */
    Case *specimen; /* NULL for a point */
    Mesh mesh;      /* the whole of it, on every rank */
    /* For the start values, in equivalent stress and strain. The modulus is 0 if it is unknown. */
    double modulus, yield, peak, path_length;
} Test;

const TestColumn *partner_of(const Test *test, const TestColumn *column); /* NULL if it has none */
void measure_ranges(Test *test);
double mean_square(const Test *test, const TestColumn *column);

#endif
