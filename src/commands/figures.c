#include "commands/figures.h"
#include "base/memory.h"
#include "commands/sections.h"
#include "output/plot.h"
#include <math.h>
#include <string.h>

const char *in_words(const char *column)
{
    static const struct {
        const char *name, *words;
    } endings[] = {{".displacement", "displacement"}, {".force", "force"},
                   {".twist", "twist (rad)"},         {".torque", "torque"},
                   {".strain", "axial strain"},       {".stress", "axial stress"},
                   {".shear_strain", "shear strain"}, {".shear_stress", "shear stress"}};
    const char *dot = strrchr(column, '.'), *last = dot ? dot + 1 : column;
    const Text owner = dot ? text(" at %.*s", (int)(dot - column), column) : text("%s", "");
    for (int i = 0; dot && i < COUNT(endings); i++)
        if (!strcmp(dot, endings[i].name)) return keep_text(phrase("%s%s", endings[i].words, owner.s));
    const char *kind = !strncmp(last, "eps_", 4) ? "strain" : !strncmp(last, "sig_", 4) ? "stress" : NULL;
    if (kind) return keep_text(phrase("%s %s%s", kind, last + 4, owner.s));
    if (dot && strlen(last) == 2)
        return keep_text(
            phrase("%s along %c%s", *last == 'f' ? "reaction" : "displacement", last[1], owner.s));
    return keep_text(column);
}

static Series history_line(const char *label, int x, int y, int colour)
{
    return (Series){.file = "history.csv", .label = label, .x = x, .y = y, .colour = colour};
}

static void add_over_time(Panel *panel, const Row *row, const char *label, const char *name,
                          const char *suffix)
{
    add_series(panel, history_line(keep_text(label), column_of(row, "time", ""), column_of(row, name, suffix),
                                   panel->count + 1));
}

static Panel over_time(const char *title, const char *y_label)
{
    return (Panel){.title = title, .x_label = "time (steps)", .y_label = y_label};
}

static void add_components(Panel *panel, const Row *row, const char *prefix, unsigned components)
{
    for (int i = 0; i < 6; i++)
        if (components >> i & 1U) add_over_time(panel, row, component_names[i], prefix, component_names[i]);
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
    const bool has_r = column_of(row, "r_", "xx") > 0;
    Panel panels[4] = {over_time("Size", "size of the yield surface, k"),
                       over_time("Back-stress", "back-stress, alpha"),
                       over_time("Energy", "energy per volume"), over_time("Distortion", "distortion, r")};
    add_over_time(&panels[0], row, "k", "k", "");
    add_components(&panels[1], row, "alpha_", components);
    add_over_time(&panels[2], row, "stored", "stored_energy", "");
    add_over_time(&panels[2], row, "dissipated", "dissipation", "");
    if (has_r) add_components(&panels[3], row, "r_", components);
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
void plot_point(Folder *folder, const Schedule *schedule, const TimeStepper *stepper)
{
    Row row;
    report(stepper, &row);
    unsigned named = 0;
    for (int i = 0; i < 6; i++)
        if (leaves_zero(schedule, i)) named |= 1U << i;
    if (!named) named = 1;
    Panel curves = {
        .title = "Stress against strain", .x_label = "strain (tensor component)", .y_label = "stress"};
    for (int i = 0; i < 6; i++)
        if (named >> i & 1U)
            add_series(&curves, history_line(component_names[i], column_of(&row, "eps_", component_names[i]),
                                             column_of(&row, "sig_", component_names[i]), curves.count + 1));
    plot(folder, "stress-strain", &curves, 1);
    plot_internal_variables(folder, &row, named);
    const unsigned normals = named & 7U, shears = named & ~7U;
    if (normals && shears)
        plot_stress_path(folder, column_of(&row, "sig_", component_names[__builtin_ctz(normals)]),
                         column_of(&row, "sig_", component_names[__builtin_ctz(shears)]));
}

static Panel curve(const Row *row, const char *name, const char *x, const char *y)
{
    Panel panel = {.x_label = in_words(phrase("%s%s", name, x)),
                   .y_label = in_words(phrase("%s%s", name, y))};
    add_series(&panel, history_line(NULL, column_of(row, name, x), column_of(row, name, y), 1));
    return panel;
}

static Panel reactions_over_time(const Row *row, const Conditions *c, bool with_grips)
{
    static const char *const forces[] = {".fx", ".fy", ".fz"};
    Panel panel = over_time("Reactions", "force");
    for (int i = 0; i < c->grip_count && with_grips; i++) {
        const char *name = c->groups[c->grips[i].group].name;
        add_over_time(&panel, row, phrase("%s.force", name), name, ".force");
    }
    for (const Group *group = c->groups; group < c->groups + c->group_count; group++)
        for (int i = 0; i < COUNT(forces) && !group->of_cells; i++) {
            const int column = column_of(row, group->name, forces[i]);
            if (column && row->values[column - 1] != 0)
                add_over_time(&panel, row, phrase("%s%s", group->name, forces[i]), group->name, forces[i]);
        }
    return panel;
}

/* With no gauge the section is unknown, and the loads stand for the stresses. */
static void plot_load_path(Folder *folder, const Row *row, const Conditions *c, int grip)
{
    if (grip == c->gauge.grip) {
        plot_stress_path(folder, column_of(row, "gauge", ".stress"),
                         column_of(row, "gauge", ".shear_stress"));
        return;
    }
    Panel panel = curve(row, c->groups[c->grips[grip].group].name, ".force", ".torque");
    panel.title = "Load path (add a gauge for the stresses)";
    plot(folder, "stress-path", &panel, 1);
}

/* A curve for each motion of a grip that the steps drive, and the reactions of the groups. */
void plot_run(Folder *folder, const Case *c, const TimeStepper *stepper)
{
    const Conditions *conditions = &c->conditions;
    Row row;
    report(stepper, &row);
    Panel panels[MAX_GRIP_CHANNELS + 3] = {0};
    bool pulled = false, twisted = false;
    int count = 0, loaded = conditions->gauge.grip;
    for (int i = 0; i < conditions->grip_count; i++) {
        const char *name = conditions->groups[conditions->grips[i].group].name;
        const bool axial = leaves_zero(&c->schedule, grip_channel(i, AXIAL));
        const bool twist = leaves_zero(&c->schedule, grip_channel(i, TWIST));
        const bool gauged = i == conditions->gauge.grip;
        if (axial) panels[count++] = curve(&row, name, ".displacement", ".force");
        if (twist) panels[count++] = curve(&row, name, ".twist", ".torque");
        if (axial && gauged) panels[count++] = curve(&row, "gauge", ".strain", ".stress");
        if (twist && gauged) panels[count++] = curve(&row, "gauge", ".shear_strain", ".shear_stress");
        pulled = pulled || axial;
        twisted = twisted || twist;
        if (twist && loaded < 0) loaded = i;
    }
    const Panel reactions = reactions_over_time(&row, conditions, count == 0);
    if (reactions.count) panels[count++] = reactions;
    plot(folder, "history", panels, count);
    if (pulled && twisted) plot_load_path(folder, &row, conditions, loaded);
}

void plot_sections(const TimeStepper *stepper, const Schedule *schedule, Folder *folder)
{
    Row row;
    report(stepper, &row);
    Panel *panels = keep(schedule->sections + 1, sizeof *panels); /* one for each plane */
    int count = 0, colour = 0;
    for (int i = 0; i < stepper->at.item; i++) {
        const Step *step = schedule->items[i];
        if (step->kind == LOADING) continue;
        const char *x = column_name(stepper->body, step, 0), *y = column_name(stepper->body, step, 1);
        if (step->at) {
            x = keep_text(phrase("%s.%s", step->at, x));
            y = keep_text(phrase("%s.%s", step->at, y));
        }
        const char *name = keep_text(step_file_name(schedule, i).s), *x_label = in_words(x),
                   *y_label = in_words(y);
        Panel *panel = panels;
        while (panel->count && (strcmp(panel->x_label, x_label) != 0 || strcmp(panel->y_label, y_label) != 0))
            panel++;
        if (!panel->count) {
            *panel = (Panel){
                .title = "Yield surfaces", .x_label = x_label, .y_label = y_label, .equal_axes = true};
            count++;
            Series path = history_line("load path", column_of(&row, x, ""), column_of(&row, y, ""), 0);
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

/* Columns of one kind differ only in their owner and their component, such as "shear_" or "xy". */
static Text kind_of(const char *name, const char *suffix)
{
    if (*suffix != '.') return text("%s", name);
    const char *kind = suffix + 1;
    if (!strncmp(kind, "shear_", strlen("shear_"))) kind += strlen("shear_");
    return text("%.*s", (int)strcspn(kind, "xyz."), kind);
}

/* Whether the column has left zero, beside the others of its kind. */
static bool is_lively(const Row *header, const Tally *tally, int j)
{
    double largest = 0, size[COUNT(tally->columns)];
    for (int n = 0; n < tally->count; n++) {
        const char *const *mine = header->names[3 + 2 * j], *const *other = header->names[3 + 2 * n];
        size[n] = fmax(fabs(tally->columns[n].last_low), fabs(tally->columns[n].last_high));
        if (!strcmp(kind_of(mine[0], mine[1]).s, kind_of(other[0], other[1]).s))
            largest = fmax(largest, size[n]);
    }
    return size[j] > 1e-4 * largest && size[j] > 1e-12;
}

void plot_cycles(Folder *folder, const TimeStepper *stepper)
{
    static const char *const labels[] = {"least", "most", "mean"};
    enum { MOST_PANELS = 12 };
    Row header;
    name_tally_columns(stepper->body, stepper->controls, &header);
    Panel panels[MOST_PANELS];
    int count = 0;
    for (int j = 0; j < stepper->tally->count && count < MOST_PANELS; j++) {
        if (!is_lively(&header, stepper->tally, j)) continue;
        const char *const *name = header.names[3 + 2 * j];
        const Text column = text("%s%.*s", name[0], (int)(strlen(name[1]) - strlen(".min")), name[1]);
        Panel *panel = &panels[count++];
        *panel = (Panel){.x_label = "cycle", .counts_x = true, .y_label = in_words(column.s)};
        for (int i = 0; i < 3; i++)
            add_series(panel, (Series){.file = "cycles.csv",
                                       .label = labels[i],
                                       .y = 4 + 2 * j + i % 2,
                                       .mean_with_next = i == 2,
                                       .stroke = stepper->tally->rows == 1 ? MARKS
                                                 : i == 2                  ? DASHES
                                                                           : LINE,
                                       .colour = i + 1});
    }
    plot(folder, "cycles", panels, count);
}
