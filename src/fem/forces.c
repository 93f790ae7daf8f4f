/* The sums over the cells: internal forces from the material, and the tangent stiffness times a vector. */
#include "fem/fem.h"

/* A trace of stiffness keeps the mechanisms of perfect plasticity from making the tangent singular. */
static const double RESIDUAL_STIFFNESS = 1e-10;

static unsigned free_stresses(const Fem *fem)
{
    return fem->c->analysis == PLANE_STRESS ? DDH_PLANE_STRESS : 0;
}

static void store_tangent(const DdhMaterial *material, double tangent[6][6], GaussPoint *point, int lane)
{
    for (int i = 0; i < 6; i++) tangent[i][i] += RESIDUAL_STIFFNESS * material->E;
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++) point->tangent[i][j].lane[lane] = tangent[i][j];
}

void load_elastic_tangents(Fem *fem)
{
    for (Batch *batch = fem->batches; batch < fem->batches + fem->batch_count; batch++)
        for (int lane = 0; lane < batch->count; lane++) {
            const DdhMaterial *material = &fem->c->materials[batch->cells[lane]->material];
            double state[DDH_MAX_STATE] = {0}, tangent[6][6];
            ddh_update_elastic(material, state, free_stresses(fem), (double[6]){0}, state, tangent);
            for (int q = 0; q < batch->rule->points; q++)
                store_tangent(material, tangent, &batch->points[q], lane);
        }
    fem->yielding = false;
}

typedef struct {
    const double *before;
    double *after;
    bool elastic, yielding;
    DdhStatus status;
    const Cell *failed;
    int failed_point;
} Sweep;

/* Turns one lane's strain increments into stresses, in place. */
static void update_cell(const Fem *fem, Batch *batch, int lane, Lanes values[][6], Sweep *sweep)
{
    const Cell *cell = batch->cells[lane];
    const DdhMaterial *material = &fem->c->materials[cell->material];
    const unsigned stressed = free_stresses(fem);
    size_t at = fem->first_state[cell - fem->mesh.cells];
    for (int q = 0, size = ddh_state_size(material); q < batch->rule->points; q++, at += size) {
        const double *before = &sweep->before[at];
        double *after = &sweep->after[at], load[6], tangent[6][6];
        for (int i = 0; i < 6; i++)
            load[i] = stressed >> i & 1U ? 0 : i < 3 ? values[q][i].lane[lane] : values[q][i].lane[lane] / 2;
        if (sweep->elastic)
            ddh_update_elastic(material, before, stressed, load, after, tangent);
        else
            sweep->status = ddh_update_mixed(material, before, stressed, load, after, tangent, NULL);
        if (sweep->status != DDH_OK) {
            sweep->failed = cell, sweep->failed_point = q;
            return;
        }
        sweep->yielding = sweep->yielding || after[DDH_P] > before[DDH_P];
        for (int i = 0; i < 6; i++) values[q][i].lane[lane] = after[DDH_STRESS + i];
        store_tangent(material, tangent, &batch->points[q], lane);
    }
}

/* The lowest failing rank tells all the others where and why. */
static const char *shared_cause(const Fem *fem, const Sweep *sweep)
{
    static Text cause;
    int speaker = sweep->failed ? world_rank : world_size;
    MPI_Allreduce(MPI_IN_PLACE, &speaker, 1, MPI_INT, MPI_MIN, PETSC_COMM_WORLD);
    if (sweep->failed) {
        double x[MAX_NODES][3];
        cell_coordinates(&fem->mesh, sweep->failed, x);
        const Mapping map = map_point(type_of(sweep->failed),
                                      &rule_at(rule_index(sweep->failed))->at[sweep->failed_point], x);
        cause = text("%s, in cell %zu at (%g, %g, %g)", ddh_status_text(sweep->status), sweep->failed->tag,
                     map.x[0], map.x[1], map.x[2]);
    }
    MPI_Bcast(cause.s, sizeof cause.s, MPI_CHAR, speaker, PETSC_COMM_WORLD);
    return cause.s;
}

const char *internal_forces(Fem *fem, const double *states, const double *increment, bool elastic,
                            double *new_states, double *forces)
{
    PetscLogEventBegin(material_event, 0, 0, 0, 0);
    Sweep sweep = {states, new_states, .elastic = elastic};
    const double *displacement = open_input(fem, increment, false);
    double *sum = open_output(fem);
    for (Batch *batch = fem->batches; batch < fem->batches + fem->batch_count && !sweep.failed; batch++) {
        Lanes values[MAX_POINTS][6];
        fem->kernels->strains(batch, displacement, values);
        for (int lane = 0; lane < batch->count && !sweep.failed; lane++)
            update_cell(fem, batch, lane, values, &sweep);
        fem->kernels->add_forces(batch, values, sum);
    }
    close_input(fem);
    close_output(fem, forces);
    double flags[2] = {sweep.yielding, sweep.failed != NULL};
    sum_over_ranks(flags, 2);
    fem->yielding = flags[0] > 0;
    PetscLogEventEnd(material_event, 0, 0, 0, 0);
    return flags[1] > 0 ? shared_cause(fem, &sweep) : NULL;
}

void stiffness_times(const Fem *fem, const double *x, bool projected, double *y)
{
    PetscLogEventBegin(operator_event, 0, 0, 0, 0);
    const double *displacement = open_input(fem, x, projected);
    double *sum = open_output(fem);
    for (int i = 0; i < fem->batch_count; i++)
        fem->kernels->add_stiffness_times(&fem->batches[i], displacement, sum);
    close_input(fem);
    close_output(fem, y);
    if (projected) project(fem, y);
    PetscLogEventEnd(operator_event, 0, 0, 0, 0);
}
