/* The figures that `point` and `run` draw from their results. */
#include "commands/commands.h"

static const double ROUNDING = 1e-4;      /* of the largest column of the same dimension */
static const double MINOR_STRESS = 0.1;   /* of the largest component at a watched point */
static const double UNBALANCED = 1e-3;    /* of the largest load: what a reaction may be by error alone */
static const double NOTABLE_DRIFT = 0.02; /* of the largest column of the same dimension */
static const double LEAST_HEIGHT = 0.02;  /* of a panel of cycles, over its peak */
static const char HISTORY[] = "history.csv", CYCLES[] = "cycles.csv";
static const Column TIME = {.quantity = Q_TIME}, STEP = {.quantity = Q_STEP};

typedef struct {
    Plotter plotter;
    Row row;                                /* of the history, for its columns */
    bool is_driven[MAX_CHANNELS];           /* away from zero; any other would give a plot of rounding */
    unsigned modes_in_cycles[MAX_CHANNELS]; /* a bit for each Mode that some cycle has */
    bool skips_cycles;
} Results;

static void scan_schedule(Results *r, const Schedule *schedule)
{
    Mode modes[MAX_CHANNELS] = {OFF};
    for (int i = 0; i < schedule->count; i++) {
        const Step *step = schedule->items[i];
        FOR_SETTINGS (s, step) {
            r->is_driven[s->channel] |= path_peak(&s->path, step->increments) > 0;
            modes[s->channel] = s->mode;
        }
        if (step->cycles)
            for (int c = 0; c < MAX_CHANNELS; c++) r->modes_in_cycles[c] |= 1U << modes[c];
    }
}

static bool is_driven(const Results *r, const Column *c)
{
    return c->channel >= 0 && r->is_driven[c->channel];
}

static const Column *first_of(const Results *r, Quantity quantity)
{
    FOR_ALL (c, r->row.columns, r->row.count)
        if (c->quantity == quantity) return c;
    return NULL;
}

static bool is_shear_stress(Column c)
{
    const bool is_stress = quantities[c.quantity].dimension == DIM_STRESS;
    return c.quantity == Q_GAUGE_SHEAR_STRESS || (is_stress && c.component >= 3);
}

static double peak(Results *r, const char *file, int column)
{
    const Curve curve = read_curve(&r->plotter, (Series){file, .y = column});
    return fmax(-curve.box.low[1], curve.box.high[1]);
}

static void add_curve(const Results *r, Panel *panel, const char *label, Column x, Column y)
{
    /* A line over a jump would look like a load path, unless its quantity only creeps from cycle to cycle. */
    const bool swings = quantities[y.quantity].is_cyclic || quantities[y.quantity].components;
    add_series(panel, (Series){HISTORY, label, find_column(&r->row, x), find_column(&r->row, y),
                               .colour = panel->count + 1, .has_gaps = r->skips_cycles && swings});
}

/* A plane of stresses is drawn so that a von Mises surface is a circle in tension and torsion. */
static Panel curve_panel(const Results *r, Column x, Column y)
{
    const bool stresses = quantities[x.quantity].dimension == DIM_STRESS;
    Panel panel = {NULL, column_label(x), column_label(y), .equal_axes = stresses,
                   .shear = {is_shear_stress(x), stresses && is_shear_stress(y)}};
    add_curve(r, &panel, NULL, x, y);
    return panel;
}

/* A curve for each component whose bit is set; x is the time or another tensor. */
static Panel tensor_panel(const Results *r, Panel panel, Column x, Column y, unsigned components)
{
    for (; y.component < 6; y.component++) {
        if (x.quantity != Q_TIME) x.component = y.component;
        if (components >> y.component & 1U) add_curve(r, &panel, keep_text(component_of(y).s), x, y);
    }
    return panel;
}

static void plot_internal_variables(Results *r, unsigned components)
{
    Panel *panels = keep(r->row.count, sizeof *panels);
    int count = 0;
    FOR_ALL (c, r->row.columns, r->row.count) {
        const Panel panel = {.x_label = column_label(TIME), .y_label = quantities[c->quantity].words};
        if (c->quantity == Q_K || c->quantity == Q_NONPROPORTIONALITY)
            panels[count++] = curve_panel(r, TIME, *c);
        if ((c->quantity == Q_BACKSTRESS || c->quantity == Q_DISTORTION) && c->component == 0)
            panels[count++] = tensor_panel(r, panel, TIME, *c, components);
        const Panel own = {.x_label = column_label(TIME), .y_label = c->owner};
        if (c->quantity == Q_OWN_TENSOR && c->component == 0)
            panels[count++] = tensor_panel(r, own, TIME, *c, components);
        if (c->quantity == Q_OWN_SCALAR) {
            panels[count] = own;
            add_curve(r, &panels[count++], NULL, TIME, *c);
        }
    }
    panels[count] = (Panel){.x_label = column_label(TIME), .y_label = "energy per volume"};
    add_curve(r, &panels[count], "stored", TIME, (Column){.quantity = Q_STORED_ENERGY});
    add_curve(r, &panels[count], "dissipated", TIME, (Column){.quantity = Q_DISSIPATION});
    add_figure(&r->plotter, "internal-variables", "", panels, count + 1);
}

/* Of a material point, those that the steps drive; of a watched point, the larger ones. */
static unsigned main_components(Results *r, const Column stress[6])
{
    double peaks[6] = {0}, largest = 0;
    const int first = find_column(&r->row, *stress);
    for (int i = 0; i < 6; i++) {
        peaks[i] = stress->owner ? peak(r, HISTORY, first + i) : is_driven(r, &stress[i]);
        largest = fmax(largest, peaks[i]);
    }
    unsigned components = 0;
    for (int i = 0; i < 6; i++)
        if (peaks[i] > MINOR_STRESS * largest) components |= 1U << i;
    return components ? components : 1U << 0; /* with no stress at all, the first */
}

/* At the material point, or at each watched point. */
static void plot_stress_over_strain(Results *r)
{
    const Quantity stress = first_of(r, Q_CYLINDRICAL_STRESS) ? Q_CYLINDRICAL_STRESS : Q_STRESS;
    Panel *panels = keep(r->row.count, sizeof *panels);
    int count = 0;
    FOR_ALL (c, r->row.columns, r->row.count) {
        if (c->quantity != stress || c->component) continue;
        const Column strain = {c->owner, .quantity = stress == Q_STRESS ? Q_STRAIN : Q_CYLINDRICAL_STRAIN};
        const Panel panel = {c->owner, .x_label = "strain (tensor component)", .y_label = "stress"};
        const unsigned components = main_components(r, c);
        panels[count++] = tensor_panel(r, panel, strain, *c, components);
        if (!c->owner) plot_internal_variables(r, components);
    }
    add_figure(&r->plotter, "stress-strain", "", panels, count);
}

/* The load over the motion, for each driven channel of a grip, the gauge or a group; and the reactions. */
static void plot_loads(Results *r)
{
    Panel *panels = keep(r->row.count, sizeof *panels);
    Panel reactions = {"Reactions", column_label(TIME), .y_label = "force"};
    int count = 0;
    FOR_ALL (x, r->row.columns, r->row.count) {
        if (!x->owner || !is_motion(*x) || !is_driven(r, x)) continue;
        FOR_ALL (y, r->row.columns, r->row.count) {
            const bool reacts = x->quantity == Q_DISPLACEMENT && y->quantity == Q_REACTION;
            const bool is_conjugate =
                reacts ? y->component == x->component : y->channel == x->channel && !is_motion(*y);
            if (is_conjugate && y->owner && !strcmp(y->owner, x->owner))
                panels[count++] = curve_panel(r, *x, *y);
        }
    }
    FOR_ALL (c, r->row.columns, r->row.count)
        if ((c->quantity == Q_REACTION && peak(r, HISTORY, find_column(&r->row, *c)) > 0) ||
            (c->quantity == Q_GRIP_FORCE && !count))
            add_curve(r, &reactions, keep_text(column_name(*c).s), TIME, *c);
    if (reactions.count) panels[count++] = reactions;
    add_figure(&r->plotter, "history", "", panels, count);
}

/* For tension with torsion. With no gauge the section is unknown, and the loads stand for the stresses. */
static void plot_stress_path(Results *r)
{
    const Column *tension = NULL, *torsion = NULL, *gauge = first_of(r, Q_GAUGE_STRESS);
    FOR_ALL (c, r->row.columns, r->row.count) {
        if (!is_driven(r, c)) continue;
        const bool shears = c->quantity == Q_GRIP_TORQUE || is_shear_stress(*c);
        const bool pulls = !shears && (c->quantity == Q_GRIP_FORCE || c->quantity == Q_STRESS);
        if (shears && !torsion) torsion = c;
        if (pulls && !tension) tension = c;
    }
    if (!tension || !torsion) return;
    Panel panel = gauge ? curve_panel(r, *gauge, *first_of(r, Q_GAUGE_SHEAR_STRESS))
                        : curve_panel(r, *tension, *torsion);
    if (!panel.equal_axes) panel.title = "Load path (add a gauge for the stresses)";
    add_figure(&r->plotter, "stress-path", "", &panel, 1);
}

/* The panel's first series is the load path, which now ends at this section's `row` of the history. */
static void add_section(Results *r, Panel *panel, const Schedule *schedule, int item, int row, int colour)
{
    const bool first = panel->count == 1; /* the legend explains each mark once */
    const char *name = keep_text(step_file_name(schedule, item).s);
    const char *centre = keep_phrase("centre-%s.csv", name);
    const char *exact = section_file(schedule, item, true), *probed = section_file(schedule, item, false);
    const int x = panel->series->x, y = panel->series->y;
    *panel->series = (Series){HISTORY, "load path", x, y, DASHES, .rows = {0, row + 1}};
    add_series(panel,
               (Series){HISTORY, first ? "present stress" : NULL, x, y, DISCS, colour, .rows = {row, 1}});
    if (folder_has(&r->plotter.folder, centre))
        add_series(panel, (Series){centre, first ? "centre" : NULL, 1, 2, PLUSES, .colour = colour});
    add_series(panel, (Series){exact, name, 1, 2, .colour = colour});
    const int last = read_curve(&r->plotter, (Series){.file = exact}).count - 1;
    add_series(panel, (Series){exact, NULL, 1, 2, .colour = colour, .every = last}); /* closes the line */
    if (schedule->items[item]->kind != PROBE) return;
    add_series(panel, (Series){probed, keep_phrase("%s, probed", name), 1, 2, MARKS, .colour = colour});
}

/* A panel for each plane, with all the sections that have been taken in it. */
static void plot_surfaces(Results *r, const Schedule *schedule, const Simulation *simulation)
{
    Panel *panels = keep(schedule->sections + 1, sizeof *panels);
    int count = 0;
    const Curve step_of = read_curve(&r->plotter, (Series){HISTORY, .y = find_column(&r->row, STEP)});
    int steps = 0, row = 0, colour = 0; /* `row` is the last of the history in the steps so far */
    for (int i = 0; i < simulation->stepper.at.item; i++) {
        const Step *step = schedule->items[i];
        if (step->kind == LOADING) {
            steps += step->cycles ? step->cycles : 1;
            continue;
        }
        while (row + 1 < step_of.count && step_of.values[1][row + 1] <= steps) row++;
        Column x = section_column(simulation, step, 0), y = section_column(simulation, step, 1);
        if (step->at) x.owner = y.owner = step->at;
        const int across = find_column(&r->row, x), up = find_column(&r->row, y);
        Panel *panel = panels;
        while (panel->count && (panel->series->x != across || panel->series->y != up)) panel++;
        if (!panel->count) panels[count++] = curve_panel(r, x, y);
        add_section(r, panel, schedule, i, row, ++colour);
    }
    add_figure(&r->plotter, "surfaces", "", panels, count);
}

/* A reading that responds in any cycle is a response. A reaction is that of a grip that is held. */
typedef enum { DRIFTING_STRAIN, DRIFTING_MOTION, RESPONSE, WATCHED, REACTION, IMPOSED } Role;

static const Role ORDER_OF_PANELS[] = {DRIFTING_STRAIN, DRIFTING_MOTION, RESPONSE,
                                       WATCHED,         REACTION,        IMPOSED};

/* Among the readings that no step can impose. All others are those of a place in the body. */
static bool is_of_boundary(Quantity quantity)
{
    return quantity == Q_GAUGE_HOOP_STRAIN || quantity == Q_REACTION || quantity == Q_REACTION_MOMENT;
}

static Role role_of(const Results *r, const Column *c)
{
    if (c->channel < 0) return is_of_boundary(c->quantity) ? RESPONSE : WATCHED;
    const unsigned modes = r->modes_in_cycles[c->channel];
    const bool at_gauge = c->quantity == Q_GAUGE_STRAIN || c->quantity == Q_GAUGE_SHEAR_STRAIN;
    if (is_motion(*c)) return modes == 1U << (at_gauge ? BY_GAUGE_STRAIN : BY_MOTION) ? IMPOSED : RESPONSE;
    if (modes == 1U << BY_LOAD || modes == 1U << BY_GAUGE_STRESS) return IMPOSED;
    return modes == 1U << OFF ? REACTION : RESPONSE;
}

/* A reading over all of cycles.csv. */
typedef struct {
    Column column;
    int minimum; /* its column there; that of the maximum follows */
    Role role;
    double peak;
    double drift; /* the change of its mean from the first cycle to the last */
    bool is_shown;
} Reading;

static Reading examine_reading(Results *r, Column column, int minimum)
{
    Reading reading = {column, minimum, role_of(r, &column),
                       .peak = fmax(peak(r, CYCLES, minimum), peak(r, CYCLES, minimum + 1))};
    for (int y = minimum; y <= minimum + 1; y++) {
        const Curve curve = read_curve(&r->plotter, (Series){CYCLES, .y = y});
        if (curve.count) reading.drift += (curve.values[1][curve.count - 1] - curve.values[1][0]) / 2;
    }
    reading.drift = fabs(reading.drift);
    return reading;
}

/* Forces, moments and pressures are compared over their sizes at yield. */
static double size_of_load(const CycleStatistics *cycles, const Reading *reading)
{
    const Dimension dimension = quantities[reading->column.quantity].dimension;
    const bool is_load = dimension == DIM_FORCE || dimension == DIM_MOMENT ||
                         reading->column.quantity == Q_PRESSURE || reading->column.quantity == Q_TRACTION ||
                         reading->column.quantity == Q_GAUGE_STRESS ||
                         reading->column.quantity == Q_GAUGE_SHEAR_STRESS;
    return is_load ? reading->peak / cycles->least_size[dimension] : NAN;
}

/* Leaves out what is only rounding, or what Newton's method leaves of a load that should be zero. Then finds
 * the strains and motions that drift. A plastic strain would only repeat the total one. */
static void judge_readings(const Results *r, const CycleStatistics *cycles, Reading *readings, int count)
{
    double largest[DIMENSION_COUNT] = {0}, largest_load = 0;
    FOR_ALL (reading, readings, count) {
        const Dimension dimension = quantities[reading->column.quantity].dimension;
        largest[dimension] = fmax(largest[dimension], reading->peak);
        largest_load = fmax(largest_load, size_of_load(cycles, reading));
    }
    FOR_ALL (reading, readings, count) {
        const Column *c = &reading->column;
        const Dimension dimension = quantities[c->quantity].dimension;
        const bool is_noise = !is_driven(r, c) && size_of_load(cycles, reading) < UNBALANCED * largest_load;
        const bool is_twin = has_cylindrical_twin(c->quantity, r->row.columns, r->row.count);
        reading->is_shown = !is_noise && !is_twin && reading->peak > ROUNDING * largest[dimension] + 1e-12;
        const double notable = NOTABLE_DRIFT * fmax(largest[dimension], cycles->least_size[dimension]);
        if (is_motion(*c) && c->quantity != Q_PLASTIC_STRAIN && reading->role != IMPOSED &&
            reading->drift > notable)
            reading->role = dimension == DIM_STRAIN ? DRIFTING_STRAIN : DRIFTING_MOTION;
    }
}

/* The strains that drift furthest come first. Other readings keep their order. */
static int compare_readings(const void *a, const void *b)
{
    const Reading *first = a, *second = b;
    const double drifts[] = {first->role == DRIFTING_STRAIN ? first->drift : 0,
                             second->role == DRIFTING_STRAIN ? second->drift : 0};
    if (drifts[0] != drifts[1]) return drifts[0] > drifts[1] ? -1 : 1;
    return first->minimum - second->minimum;
}

static const char *title_of(const Reading *reading)
{
    /* Both frames have a zz, and in an axisymmetric analysis they differ. */
    const Quantity quantity = reading->column.quantity;
    const bool cylindrical = quantity == Q_CYLINDRICAL_STRAIN || quantity == Q_CYLINDRICAL_STRESS;
    if (reading->role == IMPOSED) return "imposed";
    if (reading->role == DRIFTING_STRAIN || reading->role == DRIFTING_MOTION)
        return cylindrical ? "cylindrical, drifts" : "drifts";
    return cylindrical ? "cylindrical" : NULL;
}

/* The extremes and their mean. */
static Panel cycle_panel(const Reading *reading, int cycles)
{
    const int minimum = reading->minimum;
    const Stroke line = cycles == 1 ? MARKS : LINE, dashes = cycles == 1 ? MARKS : DASHES;
    Panel panel = {title_of(reading), "cycle", column_label(reading->column),
                   .least_height = LEAST_HEIGHT * reading->peak, .counts_x = true};
    add_series(&panel, (Series){CYCLES, "minimum", 0, minimum, line, .colour = 1});
    add_series(&panel, (Series){CYCLES, "maximum", 0, minimum + 1, line, .colour = 2});
    add_series(&panel, (Series){CYCLES, "mean", 0, minimum, dashes, .colour = 3, .mean_with_next = true});
    return panel;
}

static void plot_extremes(Results *r, const CycleStatistics *cycles)
{
    Row row;
    report_cycle(cycles, cycles->cycle, &row);
    SCOPED Reading *readings = allocate(row.count, sizeof *readings);
    int count = 0, shown = 0;
    for (int j = 0; j < row.count; j++)
        if (row.columns[j].statistic == MINIMUM)
            readings[count++] = examine_reading(r, row.columns[j], j + 1);
    judge_readings(r, cycles, readings, count);
    qsort(readings, count, sizeof *readings, compare_readings);
    Panel *panels = keep(row.count, sizeof *panels);
    FOR_ALL (role, ORDER_OF_PANELS, COUNT(ORDER_OF_PANELS))
        FOR_ALL (reading, readings, count)
            if (reading->is_shown && reading->role == *role)
                panels[shown++] = cycle_panel(reading, cycles->rows);
    const Text caption =
        text("Readings that stay near 0%s, and are not shown: %d",
             first_of(r, Q_CYLINDRICAL_STRESS) ? " or have a cylindrical twin" : "", count - shown);
    add_figure(&r->plotter, "cycles", shown < count ? caption.s : "", panels, shown);
}

void plot_results(Folder *folder, const Schedule *schedule, const Simulation *simulation)
{
    Results r = {.plotter = begin_figures(folder), .skips_cycles = simulation->cycles->skipped > 0};
    report_row(simulation, &r.row);
    if (r.plotter.draws) {
        scan_schedule(&r, schedule);
        if (simulation->cycles->rows) plot_extremes(&r, simulation->cycles);
        plot_stress_over_strain(&r);
        plot_loads(&r);
        plot_stress_path(&r);
        plot_surfaces(&r, schedule, simulation);
    }
    draw_figures(&r.plotter);
    agree(folder->comm);
}
