#include "analysis/specimen.h"

static const char *attempt(Body *body, const Control *controls, Move move, int *iterations)
{
    const Specimen *specimen = (Specimen *)body;
    return solve_increment(specimen->newton, controls, move, solution_in(specimen->fem, body->now),
                           solution_in(specimen->fem, body->next), iterations);
}

/* Loads start at zero, and a group's nodes ramp each from its own place, so only grips have a reading. */
static double read_channel(const Body *body, const double *memory, int channel, Mode mode)
{
    const Fem *fem = ((const Specimen *)body)->fem;
    const Solution solution = solution_in(fem, memory);
    return channel < 2 * fem->c->grip_count
               ? grip_reading(fem, channel, mode, solution.displacement, solution.reaction)
               : 0;
}

static bool has_reactions(const Case *c, int group)
{
    for (const Channel *channel = c->channels; channel < c->channels + c->channel_count; channel++)
        if (channel->group == group && (channel->kind == DISPLACEMENT || channel->kind == STRAIN))
            return true;
    return c->fixed[group];
}

/* A group's reaction is summed over its nodes, in the directions that the group itself holds. */
static void report_reactions(const Fem *fem, const double *reaction, Row *row)
{
    static const char *const names[] = {".fx", ".fy", ".fz"};
    double sums[MAX_GROUPS][3] = {{0}};
    for (const Support *s = fem->supports;
         s < fem->supports + fem->support_count && s->node < fem->mesh.owned; s++)
        for (GroupSet groups = fem->mesh.nodes[s->node].groups; groups; groups &= groups - 1)
            for (int i = 0, group = __builtin_ctzll(groups); i < fem->width; i++)
                sums[group][i] += fem->held[group] >> i & 1U ? reaction[s->node * fem->width + i] : 0;
    sum_over_ranks((double *)sums, 3 * fem->c->mesh.group_count);
    for (int group = 0; group < fem->c->mesh.group_count; group++)
        for (int i = 0; i < 3 && has_reactions(fem->c, group); i++)
            put(row, sums[group][i], fem->c->mesh.groups[group].name, names[i]);
}

static void report_specimen(const Body *body, Row *row)
{
    static const char *const grip_names[] = {".displacement", ".force", ".twist", ".torque"};
    static const char *const gauge_names[] = {".strain", ".shear_strain", ".stress", ".shear_stress"};
    const Specimen *specimen = (const Specimen *)body;
    const Case *c = specimen->fem->c;
    for (int i = 0; i < 4 * c->grip_count; i++) {
        const Control *control = &specimen->controls[i / 2];
        const double reading = read_channel(body, body->now, i / 2, i % 2 ? BY_LOAD : BY_MOTION);
        put(row, i % 2 == 0 && control->mode == BY_MOTION ? control->value : reading,
            c->mesh.groups[c->grips[i / 4].group].name, grip_names[i % 4]);
    }
    report_reactions(specimen->fem, solution_in(specimen->fem, body->now).reaction, row);
    for (int i = 0; i < 4 && c->gauge.grip >= 0; i++)
        put(row,
            read_channel(body, body->now, 2 * c->gauge.grip + i % 2,
                         i < 2 ? BY_GAUGE_STRAIN : BY_GAUGE_STRESS),
            "gauge", gauge_names[i]);
}

/* The unit stresses a (x) a and a (x) t + t (x) a, with a along the axis and t round it. */
static void set_axes(const Grip *grip, const double x[3], Sample *sample)
{
    double a[3], t[3];
    grip_pattern_at(grip, AXIAL, x, a);
    grip_pattern_at(grip, TWIST, x, t);
    const double radius = fmax(sqrt(dot3(t, t)), 1e-300);
    for (int i = 0; i < 3; i++) {
        sample->axes[0][i] = a[i];
        sample->axes[1][3 + i] = (a[i] * t[(i + 1) % 3] + t[i] * a[(i + 1) % 3]) / radius;
    }
}

/* The Gauss points of the cells that reach into the gauge length. */
static Sample *samples(const Body *body, int *count)
{
    const Fem *fem = ((const Specimen *)body)->fem;
    const Gauge *gauge = &fem->c->gauge;
    const Grip *grip = &fem->c->grips[gauge->grip];
    const double margin = 1e-6 * (gauge->to - gauge->from);
    Sample *list = NULL;
    *count = 0;
    for (const Batch *batch = fem->batches; batch < fem->batches + fem->batch_count; batch++)
        for (int lane = 0; lane < batch->count; lane++) {
            const Cell *cell = batch->cells[lane];
            const DdhMaterial *material = &fem->c->materials[cell->material];
            const double *state =
                &solution_in(fem, body->now).states[fem->first_state[cell - fem->mesh.cells]];
            double x[MAX_NODES][3], low = INFINITY, high = -INFINITY;
            cell_coordinates(&fem->mesh, cell, x);
            for (int a = 0; a < type_of(cell)->nodes; a++)
                low = fmin(low, x[a][grip->axis]), high = fmax(high, x[a][grip->axis]);
            for (int q = 0;
                 q < batch->rule->points && high > gauge->from + margin && low < gauge->to - margin; q++) {
                list = grow(list, *count, sizeof *list);
                list[*count] = (Sample){material, state + (size_t)q * ddh_state_size(material),
                                        .weight = batch->points[q].volume.lane[lane]};
                set_axes(grip, map_point(type_of(cell), &batch->rule->at[q], x).x, &list[(*count)++]);
            }
        }
    return list;
}

Specimen *create_specimen(const Case *c, const Mesh *whole)
{
    if (whole->whole.cells_of_type[TRIANGLE_3] + whole->whole.cells_of_type[TETRAHEDRON_4] > 0)
        warn(c->mesh.place, "linear triangles and tetrahedra are too stiff, and lock in plastic flow; set "
                            "order: 2 under mesh");
    Specimen *specimen = allocate(1, sizeof *specimen);
    Fem *fem = specimen->fem = create_fem(c, distribute_mesh(whole));
    check_soundness(fem);
    specimen->newton = create_newton(fem);
    const size_t size = solution_size(fem);
    specimen->body = (Body){c->channel_count,
                            size,
                            allocate(size, sizeof(double)),
                            allocate(size, sizeof(double)),
                            true,
                            attempt,
                            read_channel,
                            report_specimen,
                            {2 * c->gauge.grip, 2 * c->gauge.grip + 1},
                            BY_GAUGE_STRESS,
                            {"gauge.stress", "gauge.shear_stress"},
                            samples,
                            NULL};
    specimen->engine = (Engine){&specimen->body, .controls = specimen->controls};
    for (int i = 0; i < 2 * c->grip_count; i++) specimen->controls[i].mode = BY_MOTION;
    start_solution(fem, solution_in(fem, specimen->body.now));
    return specimen;
}

void destroy_specimen(Specimen *specimen)
{
    destroy_newton(specimen->newton);
    destroy_fem(specimen->fem);
    free(specimen->body.now), free(specimen->body.next), free(specimen);
}
