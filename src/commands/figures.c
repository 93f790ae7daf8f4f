#include "commands/figures.h"
#include "base/memory.h"
#include "commands/sections.h"
#include "output/plot.h"
#include <math.h>
#include <string.h>

static Series history_line(const char *label, int x, int y, int colour)
{
    return (Series){.file = "history.csv", .label = label, .x = x, .y = y, .colour = colour};
}

static void add_over_time(Panel *panel, const Row *row, const char *label, int column)
{
    add_series(panel,
               history_line(keep_text(label), column_of(row, NULL, Q_TIME, 0), column, panel->count + 1));
}

static Panel over_time(const char *title, const char *y_label)
{
    return (Panel){.title = title, .x_label = "time (steps)", .y_label = y_label};
}

static void add_components(Panel *panel, const Row *row, Quantity quantity, unsigned components)
{
    for (int i = 0; i < 6; i++)
        if (components >> i & 1U)
            add_over_time(panel, row, component_names[i], column_of(row, NULL, quantity, i));
}

static void plot_stress_path(Folder *folder, int axial, int shear)
{
    Panel panel = {.title = "Stress path",
                   .x_label = "axial stress",
                   .y_label = "sqrt(3) times shear stress",
                   .equal_axes = true};
    Series path = history_line(NULL, axial, shear, 1);
    path.shear = true;
    add_series(&panel, path);
    plot(folder, "stress-path", &panel, 1);
}

static void plot_internal_variables(Folder *folder, const Row *row, unsigned components)
{
    const bool has_r = column_of(row, NULL, Q_DISTORTION, 0) > 0;
    Panel panels[4] = {over_time("Size", "size of the yield surface, k"),
                       over_time("Back-stress", "back-stress, alpha"),
                       over_time("Energy", "energy per volume"), over_time("Distortion", "distortion, r")};
    add_over_time(&panels[0], row, "k", column_of(row, NULL, Q_K, 0));
    add_components(&panels[1], row, Q_BACKSTRESS, components);
    add_over_time(&panels[2], row, "stored", column_of(row, NULL, Q_STORED_ENERGY, 0));
    add_over_time(&panels[2], row, "dissipated", column_of(row, NULL, Q_DISSIPATION, 0));
    if (has_r) add_components(&panels[3], row, Q_DISTORTION, components);
    plot(folder, "internal-variables", panels, 3 + has_r);
}

/* A channel that is only held at zero would give a plot of rounding. */
static bool leaves_zero(const Schedule *schedule, int channel)
{
    for (int i = 0; i < schedule->count; i++)
        for (const Setting *s = schedule->items[i]->settings; s; s = s->next)
            if (s->channel == channel && path_peak(&s->path, schedule->items[i]->increments) > 0) return true;
    return false;
}

/* The figures show the components that the steps drive. */
void plot_point(Folder *folder, const Schedule *schedule, const Simulation *simulation)
{
    Row row;
    report_row(simulation, &row);
    unsigned named = 0;
    for (int i = 0; i < 6; i++)
        if (leaves_zero(schedule, i)) named |= 1U << i;
    if (!named) named = 1;
    Panel curves = {
        .title = "Stress against strain", .x_label = "strain (tensor component)", .y_label = "stress"};
    for (int i = 0; i < 6; i++)
        if (named >> i & 1U)
            add_series(&curves, history_line(component_names[i], column_of(&row, NULL, Q_STRAIN, i),
                                             column_of(&row, NULL, Q_STRESS, i), curves.count + 1));
    plot(folder, "stress-strain", &curves, 1);
    plot_internal_variables(folder, &row, named);
    const unsigned normals = named & 7U, shears = named & ~7U;
    if (normals && shears)
        plot_stress_path(folder, column_of(&row, NULL, Q_STRESS, __builtin_ctz(normals)),
                         column_of(&row, NULL, Q_STRESS, __builtin_ctz(shears)));
}

static Panel curve(const Row *row, const char *owner, Quantity across, Quantity up)
{
    const Column x = {.owner = owner, .quantity = across}, y = {.owner = owner, .quantity = up};
    Panel panel = {.x_label = column_label(x), .y_label = column_label(y)};
    add_series(&panel, history_line(NULL, find_column(row, x), find_column(row, y), 1));
    return panel;
}

static Panel reactions_over_time(const Row *row, bool with_grips)
{
    Panel panel = over_time("Reactions", "force");
    for (int j = 0; j < row->count; j++) {
        const Quantity quantity = row->columns[j].quantity;
        if (quantity == Q_GRIP_FORCE ? with_grips : quantity == Q_REACTION && row->values[j] != 0)
            add_over_time(&panel, row, column_name(row->columns[j]).s, j + 1);
    }
    return panel;
}

/* With no gauge the section is unknown, and the loads stand for the stresses. */
static void plot_load_path(Folder *folder, const Row *row, const Conditions *c, int grip)
{
    if (grip == c->gauge.grip) {
        plot_stress_path(folder, column_of(row, "gauge", Q_GAUGE_STRESS, 0),
                         column_of(row, "gauge", Q_GAUGE_SHEAR_STRESS, 0));
        return;
    }
    Panel panel = curve(row, c->groups[c->grips[grip].group].name, Q_GRIP_FORCE, Q_GRIP_TORQUE);
    panel.title = "Load path (add a gauge for the stresses)";
    plot(folder, "stress-path", &panel, 1);
}

/* A curve for each motion of a grip that the steps drive, and the reactions of the groups. */
void plot_run(Folder *folder, const Case *c, const Simulation *simulation)
{
    const Conditions *conditions = &c->conditions;
    Row row;
    report_row(simulation, &row);
    Panel panels[MAX_GRIP_CHANNELS + 3] = {0};
    bool pulled = false, twisted = false;
    int count = 0, loaded = conditions->gauge.grip;
    for (int i = 0; i < conditions->grip_count; i++) {
        const char *name = conditions->groups[conditions->grips[i].group].name;
        const bool axial = leaves_zero(&c->schedule, grip_channel(i, AXIAL));
        const bool twist = leaves_zero(&c->schedule, grip_channel(i, TWIST));
        const bool gauged = i == conditions->gauge.grip;
        if (axial) panels[count++] = curve(&row, name, Q_GRIP_DISPLACEMENT, Q_GRIP_FORCE);
        if (twist) panels[count++] = curve(&row, name, Q_GRIP_TWIST, Q_GRIP_TORQUE);
        if (axial && gauged) panels[count++] = curve(&row, "gauge", Q_GAUGE_STRAIN, Q_GAUGE_STRESS);
        if (twist && gauged)
            panels[count++] = curve(&row, "gauge", Q_GAUGE_SHEAR_STRAIN, Q_GAUGE_SHEAR_STRESS);
        pulled = pulled || axial;
        twisted = twisted || twist;
        if (twist && loaded < 0) loaded = i;
    }
    const Panel reactions = reactions_over_time(&row, count == 0);
    if (reactions.count) panels[count++] = reactions;
    plot(folder, "history", panels, count);
    if (pulled && twisted) plot_load_path(folder, &row, conditions, loaded);
}

void plot_sections(const Simulation *simulation, const Schedule *schedule, Folder *folder)
{
    Row row;
    report_row(simulation, &row);
    Panel *panels = keep(schedule->sections + 1, sizeof *panels); /* one for each plane */
    int count = 0, colour = 0;
    for (int i = 0; i < simulation->stepper.at.item; i++) {
        const Step *step = schedule->items[i];
        if (step->kind == LOADING) continue;
        Column x = section_column(simulation, step, 0), y = section_column(simulation, step, 1);
        if (step->at) x.owner = y.owner = step->at;
        const char *name = keep_text(step_file_name(schedule, i).s), *x_label = column_label(x),
                   *y_label = column_label(y);
        Panel *panel = panels;
        while (panel->count && (strcmp(panel->x_label, x_label) != 0 || strcmp(panel->y_label, y_label) != 0))
            panel++;
        if (!panel->count) {
            *panel = (Panel){
                .title = "Yield surfaces", .x_label = x_label, .y_label = y_label, .equal_axes = true};
            count++;
            Series path = history_line("load path", find_column(&row, x), find_column(&row, y), 0);
            path.stroke = DASHES;
            add_series(panel, path);
        }
        colour++;
        add_series(panel, (Series){.file = section_file(schedule, i, true),
                                   .label = name,
                                   .x = 1,
                                   .y = 2,
                                   .stroke = LOOP,
                                   .colour = colour});
        if (step->kind == PROBE)
            add_series(panel, (Series){.file = section_file(schedule, i, false),
                                       .label = keep_text(phrase("%s, probed", name)),
                                       .x = 1,
                                       .y = 2,
                                       .stroke = MARKS,
                                       .colour = colour});
    }
    plot(folder, "surfaces", panels, count);
}

/* Whether the column has left zero, beside the others of its dimension. */
static bool is_lively(const CycleStatistics *cycles, int j)
{
    double largest = 0, size[COUNT(cycles->columns)];
    for (int n = 0; n < cycles->count; n++) {
        size[n] = fmax(fabs(cycles->extremes[n].low), fabs(cycles->extremes[n].high));
        if (quantities[cycles->columns[n].quantity].dimension ==
            quantities[cycles->columns[j].quantity].dimension)
            largest = fmax(largest, size[n]);
    }
    return size[j] > 1e-4 * largest && size[j] > 1e-12;
}

void plot_cycles(Folder *folder, const Simulation *simulation)
{
    static const char *const labels[] = {"least", "most", "mean"};
    enum { MOST_PANELS = 12 };
    const CycleStatistics *cycles = simulation->cycles;
    Row header;
    report_cycle(cycles, cycles->cycle, &header);
    Panel panels[MOST_PANELS];
    int count = 0;
    for (int j = 0; j < cycles->count && count < MOST_PANELS; j++) {
        if (!is_lively(cycles, j)) continue;
        Column least = cycles->columns[j];
        least.statistic = MINIMUM;
        Panel *panel = &panels[count++];
        *panel = (Panel){.x_label = "cycle", .counts_x = true, .y_label = column_label(least)};
        for (int i = 0; i < 3; i++)
            add_series(panel, (Series){.file = "cycles.csv",
                                       .label = labels[i],
                                       .y = find_column(&header, least) + i % 2,
                                       .mean_with_next = i == 2,
                                       .stroke = cycles->rows == 1 ? MARKS
                                                 : i == 2          ? DASHES
                                                                   : LINE,
                                       .colour = i + 1});
    }
    plot(folder, "cycles", panels, count);
}
