/* The columns of the result tables. Each describes itself by a row of `quantities`. */
#ifndef COLUMNS_H
#define COLUMNS_H

#include "base/base.h"

typedef enum {
    Q_STEP,
    Q_INCREMENT,
    Q_TIME,
    Q_ITERATIONS,
    Q_SUBSTEPS,
    Q_ERROR_ESTIMATE,
    Q_CYCLE,
    Q_COMPUTED,
    Q_WORK,
    /* Of mesh.csv */
    Q_PASS,
    Q_CELLS,
    Q_UNKNOWNS,
    Q_ESTIMATED_ERROR,
    Q_MESH_ERROR,
    /* Of a material point, or a watched one */
    Q_STRAIN,
    Q_STRESS,
    Q_P,
    Q_K,
    Q_BACKSTRESS,
    Q_DISTORTION,
    Q_STORED_ENERGY,
    Q_DISSIPATION,
    Q_NONPROPORTIONALITY,
    Q_OWN_SCALAR, /* a variable of a model or law of one's own, which is the column's owner */
    Q_OWN_TENSOR,
    Q_PLASTIC_STRAIN,
    Q_VON_MISES,
    Q_CYLINDRICAL_STRAIN,
    Q_CYLINDRICAL_STRESS,
    /* Of a grip, and then of the gauge */
    Q_GRIP_DISPLACEMENT,
    Q_GRIP_FORCE,
    Q_GRIP_TWIST,
    Q_GRIP_TORQUE,
    Q_GRIP_ROTATION,
    Q_GRIP_MOMENT,
    Q_GRIP_DEFLECTION,
    Q_GRIP_SIDE_FORCE,
    Q_GAUGE_STRAIN,
    Q_GAUGE_STRESS,
    Q_GAUGE_SHEAR_STRAIN,
    Q_GAUGE_SHEAR_STRESS,
    Q_GAUGE_HOOP_STRAIN,
    /* Of a group */
    Q_DISPLACEMENT,
    Q_REACTION,
    Q_REACTION_MOMENT,
    Q_PRESSURE,
    Q_TRACTION,
    Q_FORCE,
    QUANTITY_COUNT
} Quantity;

typedef enum {
    DIM_NONE,
    DIM_STRAIN,
    DIM_STRESS,
    DIM_LENGTH,
    DIM_ANGLE,
    DIM_FORCE,
    DIM_MOMENT,
    DIMENSION_COUNT
} Dimension;

typedef struct {
    const char *name, *words; /* in a file, and on an axis; the component follows both */
    const char *components;   /* with spaces between; NULL for a scalar */
    Dimension dimension;
    bool is_cyclic;         /* cycles.csv has its extremes */
    bool is_late;           /* it stands behind all others, so that these keep their numbers */
    bool is_zero_if_absent; /* a load or a reaction that no step has named so far */
} QuantityInfo;

extern const QuantityInfo quantities[QUANTITY_COUNT];

typedef enum { PLAIN, MINIMUM, MAXIMUM, MEAN, AMPLITUDE } Statistic;

typedef struct {
    const char *owner; /* a group, a watched point or "gauge"; NULL for none */
    Quantity quantity;
    int component;
    Statistic statistic;
    int channel;  /* through which a step can impose it; -1 for none */
    bool is_late; /* as its quantity is, unless the owner is new to that quantity */
} Column;

enum { MAX_COLUMNS = 4096 };

typedef struct {
    int count;
    Column columns[MAX_COLUMNS];
    double values[MAX_COLUMNS];
} Row;

Column *put(Row *row, const char *owner, Quantity quantity, int component, double value);
void put_components(Row *row, const char *owner, Quantity quantity, const double *values);
void move_late_columns_back(Row *row);
/* Whether this is a Cartesian strain or stress, and the columns also have it in cylindrical components. */
bool has_cylindrical_twin(Quantity quantity, const Column *columns, int count);

Text component_of(Column column); /* empty for a scalar, and past the last */
Text column_name(Column column);
const char *column_label(Column column); /* for an axis */
/* The column that a user means by `name`; false if no quantity has that name. */
bool column_named(const char *name, Column *column);
bool is_motion(Column column); /* or a strain */

/* Counts from 1, as gnuplot does. Returns 0 if the row has no such column. */
int find_column(const Row *row, Column column);

#endif
