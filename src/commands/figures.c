#include "commands/figures.h"
#include "base/memory.h"
#include "commands/sections.h"
#include "output/plot.h"
#include <string.h>

static void add_components(Panel *panel, const Row *row, const char *prefix, unsigned components)
{
    for (int i = 0; i < 6; i++)
        if (components >> i & 1U)
            add_series(panel, (Series){"history.csv", keep_text(phrase("%s%s", prefix, component_names[i])),
                                       column_of(row, "time", ""), column_of(row, prefix, component_names[i]),
                                       LINE, i + 1});
}

/* The figures show the components that the steps name. */
void plot_point(Folder *folder, const Schedule *schedule, const Row *row)
{
    unsigned named = 0;
    for (int i = 0; i < schedule->count; i++)
        for (const Setting *s = schedule->items[i]->settings; s; s = s->next) named |= 1U << s->channel;
    named = named ? named : 1;
    Panel curves = {"Stress against strain", "strain (tensor component)", .y_label = "stress"};
    for (int i = 0; i < 6; i++)
        if (named >> i & 1U)
            add_series(&curves,
                       (Series){"history.csv", component_names[i], column_of(row, "eps_", component_names[i]),
                                column_of(row, "sig_", component_names[i]), LINE, i + 1});
    plot(folder, "stress-strain", &curves, 1);

    const int time = column_of(row, "time", ""), has_r = column_of(row, "r_", "xx") > 0;
    Panel panels[4] = {{"Size", "time", .y_label = "k"},
                       {"Back-stress", "time", .y_label = "alpha"},
                       {"Energy", "time", .y_label = "energy per volume"},
                       {"Distortion", "time", .y_label = "r"}};
    add_series(&panels[0], (Series){"history.csv", "k", time, column_of(row, "k", ""), LINE, 1});
    add_components(&panels[1], row, "alpha_", named);
    add_series(&panels[2],
               (Series){"history.csv", "stored", time, column_of(row, "stored_energy", ""), LINE, 1});
    add_series(&panels[2],
               (Series){"history.csv", "dissipated", time, column_of(row, "dissipation", ""), LINE, 2});
    if (has_r) add_components(&panels[3], row, "r_", named);
    plot(folder, "internal-variables", panels, 3 + has_r);
}

static void add_over_time(Panel *panel, const Row *row, const char *name, const char *suffix)
{
    add_series(panel,
               (Series){"history.csv", keep_text(phrase("%s%s", name, suffix)), column_of(row, "time", ""),
                        column_of(row, name, suffix), LINE, panel->count + 1});
}

static Panel curve(const Row *row, const char *name, const char *x, const char *y)
{
    Panel panel = {name, x + 1, .y_label = y + 1};
    add_series(&panel,
               (Series){"history.csv", NULL, column_of(row, name, x), column_of(row, name, y), LINE, 1});
    return panel;
}

/* A curve for each motion of a grip that the steps name, and the reactions of the groups. */
void plot_run(Folder *folder, const Case *c, const Row *row)
{
    static const char *const forces[] = {".fx", ".fy", ".fz"};
    Panel panels[2 * MAX_GRIPS + 3] = {{0}}, reactions = {"Reactions", "time", .y_label = "force"};
    bool named[MAX_CHANNELS] = {false};
    int count = 0;
    for (int i = 0; i < c->schedule.count; i++)
        for (const Setting *s = c->schedule.items[i]->settings; s; s = s->next) named[s->channel] = true;
    for (int i = 0; i < c->conditions.grip_count; i++) {
        const char *name = c->mesh.groups[c->conditions.grips[i].group].name;
        const bool axial = named[grip_channel(i, AXIAL)], twist = named[grip_channel(i, TWIST)],
                   gauged = i == c->conditions.gauge.grip;
        if (axial) panels[count++] = curve(row, name, ".displacement", ".force");
        if (twist) panels[count++] = curve(row, name, ".twist", ".torque");
        if (axial && gauged) panels[count++] = curve(row, "gauge", ".strain", ".stress");
        if (twist && gauged) panels[count++] = curve(row, "gauge", ".shear_strain", ".shear_stress");
    }
    for (int i = 0; i < c->conditions.grip_count && !count; i++)
        add_over_time(&reactions, row, c->mesh.groups[c->conditions.grips[i].group].name, ".force");
    for (const Group *group = c->mesh.groups; group < c->mesh.groups + c->mesh.group_count; group++)
        for (int i = 0; i < COUNT(forces) && !group->of_cells; i++) {
            const int column = column_of(row, group->name, forces[i]);
            if (column && row->values[column - 1] != 0)
                add_over_time(&reactions, row, group->name, forces[i]);
        }
    if (reactions.count) panels[count++] = reactions;
    plot(folder, "history", panels, count);
}

void plot_sections(const Engine *engine, const Schedule *schedule, Folder *folder, const Row *row)
{
    Panel panels[30] = {{0}}; /* one for each plane */
    int count = 0, colour = 0;
    for (int i = 0; i < engine->at.item; i++) {
        const Step *step = schedule->items[i];
        if (step->kind == LOADING) continue;
        const char *x = column_name(engine->body, step, 0), *y = column_name(engine->body, step, 1);
        const char *name = keep_text(step_file_name(schedule, i).s);
        Panel *panel = panels;
        while (panel->count && (strcmp(panel->x_label, x) != 0 || strcmp(panel->y_label, y) != 0)) panel++;
        if (!panel->count) {
            *panel = (Panel){"Yield surfaces", x, y, .equal_axes = true};
            count++;
            add_series(panel, (Series){"history.csv", "load path", column_of(row, x, ""),
                                       column_of(row, y, ""), DASHES, 0});
        }
        add_series(panel, (Series){section_file(schedule, i, true), name, 1, 2, LOOP, ++colour});
        if (step->kind == PROBE)
            add_series(panel, (Series){section_file(schedule, i, false),
                                       keep_text(phrase("%s, probed", name)), 1, 2, MARKS, colour});
    }
    if (count) plot(folder, "surfaces", panels, count);
}
