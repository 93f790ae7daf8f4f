/* The table of quantities, and the names and labels of the columns that hold them. */
#include "output/columns.h"

#define TENSOR .components = COMPONENTS
#define CYLINDRICAL .components = "rr tt zz rt tz rz"
#define VECTOR .components = "x y z"
#define CYCLIC(kind) .is_cyclic = true, .dimension = (kind)
#define LOAD(kind) CYCLIC(kind), .is_late = true, .is_zero_if_absent = true

const QuantityInfo quantities[QUANTITY_COUNT] = {
    [Q_STEP] = {"step", .words = "step"},
    [Q_INCREMENT] = {"increment", .words = "increment"},
    [Q_TIME] = {"time", .words = "time (steps)"},
    [Q_ITERATIONS] = {"iterations", .words = "iterations"},
    [Q_SUBSTEPS] = {"substeps", .words = "substeps"},
    [Q_ERROR_ESTIMATE] = {"error_estimate", .words = "error estimate"},
    [Q_CYCLE] = {"cycle", .words = "cycle"},
    [Q_COMPUTED] = {"computed", .words = "computed"},
    [Q_WORK] = {"work", .words = "work"},
    [Q_PASS] = {"pass", .words = "pass"},
    [Q_CELLS] = {"cells", .words = "cells"},
    [Q_UNKNOWNS] = {"unknowns", .words = "unknowns"},
    [Q_ESTIMATED_ERROR] = {"estimated_error", .words = "estimated error of the mesh"},
    [Q_MESH_ERROR] = {"error", .words = "estimated error"},
    [Q_STRAIN] = {"eps_", .words = "strain ", TENSOR, CYCLIC(DIM_STRAIN)},
    [Q_STRESS] = {"sig_", .words = "stress ", TENSOR, CYCLIC(DIM_STRESS)},
    [Q_P] = {"p", .words = "equivalent plastic strain"},
    [Q_K] = {"k", .words = "size of the yield surface"},
    [Q_BACKSTRESS] = {"alpha_", .words = "back-stress ", TENSOR},
    [Q_DISTORTION] = {"r_", .words = "distortion ", TENSOR},
    [Q_STORED_ENERGY] = {"stored_energy", .words = "stored energy"},
    [Q_DISSIPATION] = {"dissipation", .words = "dissipation"},
    [Q_NONPROPORTIONALITY] = {"nonproportionality", .words = "nonproportionality", .is_late = true},
    [Q_OWN_SCALAR] = {"value", .words = "value", .is_late = true},
    [Q_OWN_TENSOR] = {"value_", .words = "value ", TENSOR, .is_late = true},
    [Q_PLASTIC_STRAIN] = {"eps_p_", .words = "plastic strain ", TENSOR, CYCLIC(DIM_STRAIN), .is_late = true},
    [Q_VON_MISES] = {"von_mises", .words = "von Mises stress", .dimension = DIM_STRESS, .is_late = true},
    [Q_CYLINDRICAL_STRAIN] = {"eps_cyl_", .words = "strain ", CYLINDRICAL, CYCLIC(DIM_STRAIN),
                              .is_late = true},
    [Q_CYLINDRICAL_STRESS] = {"sig_cyl_", .words = "stress ", CYLINDRICAL, CYCLIC(DIM_STRESS),
                              .is_late = true},
    [Q_GRIP_DISPLACEMENT] = {"displacement", .words = "displacement", CYCLIC(DIM_LENGTH)},
    [Q_GRIP_FORCE] = {"force", .words = "force", CYCLIC(DIM_FORCE)},
    [Q_GRIP_TWIST] = {"twist", .words = "twist (rad)", CYCLIC(DIM_ANGLE)},
    [Q_GRIP_TORQUE] = {"torque", .words = "torque", CYCLIC(DIM_MOMENT)},
    [Q_GRIP_ROTATION] = {"rotation", .words = "rotation (rad)", CYCLIC(DIM_ANGLE), .is_late = true},
    [Q_GRIP_MOMENT] = {"moment", .words = "bending moment", CYCLIC(DIM_MOMENT), .is_late = true},
    [Q_GRIP_DEFLECTION] = {"deflection", .words = "deflection", CYCLIC(DIM_LENGTH), .is_late = true},
    [Q_GRIP_SIDE_FORCE] = {"side_force", .words = "side force", CYCLIC(DIM_FORCE), .is_late = true},
    [Q_GAUGE_STRAIN] = {"strain", .words = "axial strain", CYCLIC(DIM_STRAIN)},
    [Q_GAUGE_STRESS] = {"stress", .words = "axial stress", CYCLIC(DIM_STRESS)},
    [Q_GAUGE_SHEAR_STRAIN] = {"shear_strain", .words = "shear strain", CYCLIC(DIM_STRAIN)},
    [Q_GAUGE_SHEAR_STRESS] = {"shear_stress", .words = "shear stress", CYCLIC(DIM_STRESS)},
    [Q_GAUGE_HOOP_STRAIN] = {"hoop_strain", .words = "hoop strain", CYCLIC(DIM_STRAIN), .is_late = true},
    [Q_DISPLACEMENT] = {"u", .words = "displacement along ", VECTOR, CYCLIC(DIM_LENGTH)},
    [Q_REACTION] = {"f", .words = "reaction along ", VECTOR, CYCLIC(DIM_FORCE), .is_zero_if_absent = true},
    [Q_REACTION_MOMENT] = {"m", .words = "reaction moment about ", VECTOR, LOAD(DIM_MOMENT)},
    [Q_PRESSURE] = {"pressure", .words = "pressure", LOAD(DIM_STRESS)},
    [Q_TRACTION] = {"traction_", .words = "traction along ", VECTOR, LOAD(DIM_STRESS)},
    [Q_FORCE] = {"force_", .words = "force along ", VECTOR, LOAD(DIM_FORCE)},
};

Text component_of(Column column)
{
    const char *components = quantities[column.quantity].components;
    return word_at(components ? components : "", column.component);
}

static int component_count(Quantity quantity)
{
    int count = 1;
    for (const char *c = quantities[quantity].components; c && *c; c++) count += *c == ' ';
    return count;
}

Column *put(Row *row, const char *owner, Quantity quantity, int component, double value)
{
    row->columns[row->count] =
        (Column){owner, quantity, component, .channel = -1, .is_late = quantities[quantity].is_late};
    row->values[row->count] = value;
    return &row->columns[row->count++];
}

void put_components(Row *row, const char *owner, Quantity quantity, const double *values)
{
    for (int i = 0, count = component_count(quantity); i < count; i++)
        put(row, owner, quantity, i, values[i]);
}

void move_late_columns_back(Row *row)
{
    Row late;
    int kept = 0;
    late.count = 0;
    for (int j = 0; j < row->count; j++) {
        const bool is_late = row->columns[j].is_late;
        Row *to = is_late ? &late : row;
        const int index = is_late ? late.count++ : kept++;
        to->columns[index] = row->columns[j];
        to->values[index] = row->values[j];
    }
    memcpy(&row->columns[kept], late.columns, late.count * sizeof *late.columns);
    memcpy(&row->values[kept], late.values, late.count * sizeof *late.values);
}

Text column_name(Column column)
{
    static const char *const endings[] = {
        [PLAIN] = "", [MINIMUM] = ".min", [MAXIMUM] = ".max", [MEAN] = ".mean", [AMPLITUDE] = ".amplitude"};
    return text("%s%s%s%s%s", column.owner ? column.owner : "", column.owner ? "." : "",
                quantities[column.quantity].name, component_of(column).s, endings[column.statistic]);
}

bool has_cylindrical_twin(Quantity quantity, const Column *columns, int count)
{
    if (quantity != Q_STRAIN && quantity != Q_STRESS) return false;
    FOR_ALL (column, columns, count)
        if (column->quantity == Q_CYLINDRICAL_STRAIN) return true;
    return false;
}

const char *column_label(Column column)
{
    return keep_phrase("%s%s%s%s", quantities[column.quantity].words, component_of(column).s,
                       column.owner ? " at " : "", column.owner ? column.owner : "");
}

/* Whether `name` is the column's own, with or without an owner before it. Sets that owner. */
static bool take_owner(const char *name, Column *column)
{
    const Text own = column_name(*column);
    const long lead = (long)strlen(name) - (long)strlen(own.s);
    if (lead < 0 || strcasecmp(name + lead, own.s) != 0 || (lead && name[lead - 1] != '.')) return false;
    column->owner = lead ? keep_phrase("%.*s", (int)lead - 1, name) : NULL;
    return true;
}

bool column_named(const char *name, Column *column)
{
    static const Statistic statistics[] = {PLAIN, MINIMUM, MAXIMUM, MEAN, AMPLITUDE};
    for (Quantity q = 0; q < QUANTITY_COUNT; q++)
        for (int i = 0; i < component_count(q); i++)
            FOR_ALL (statistic, statistics, COUNT(statistics)) {
                *column = (Column){.quantity = q, .component = i, .statistic = *statistic, .channel = -1};
                if (take_owner(name, column)) return true;
            }
    return false;
}

bool is_motion(Column column)
{
    const Dimension dimension = quantities[column.quantity].dimension;
    return dimension == DIM_STRAIN || dimension == DIM_LENGTH || dimension == DIM_ANGLE;
}

/* An owner in another letter case serves, unless one has the very spelling. */
int find_column(const Row *row, Column column)
{
    int found = 0;
    FOR_ALL (c, row->columns, row->count) {
        if (c->quantity != column.quantity || c->component != column.component ||
            c->statistic != column.statistic)
            continue;
        const char *owner = c->owner ? c->owner : "", *wanted = column.owner ? column.owner : "";
        const int place = (int)(c - row->columns) + 1;
        if (!strcmp(owner, wanted)) return place;
        if (!found && !strcasecmp(owner, wanted)) found = place;
    }
    return found;
}
