/* Builds the discrete body, and moves vectors between the ranks. */
#include "fem/fem.h"
#include <petscsf.h>

PetscLogEvent material_event, assembly_event, operator_event, solve_event, output_event;

void register_events(void)
{
    /* -log_view needs the same events in the same order on all ranks, and only rank 0 partitions. */
    ISInitializePackage();
    PetscSFInitializePackage();
    VecInitializePackage();
    MatInitializePackage();
    PetscClassId id;
    PetscClassIdRegister("ddh", &id);
    PetscLogEventRegister("ddhMaterial", id, &material_event);
    PetscLogEventRegister("ddhAssembly", id, &assembly_event);
    PetscLogEventRegister("ddhOperator", id, &operator_event);
    PetscLogEventRegister("ddhSolve", id, &solve_event);
    PetscLogEventRegister("ddhOutput", id, &output_event);
}

static void make_batches(Fem *fem)
{
    const Mesh *mesh = &fem->mesh;
    Batch *filling[RULE_COUNT] = {NULL};
    fem->batches = allocate(mesh->cell_count / LANES + RULE_COUNT, sizeof *fem->batches);
    fem->first_state = allocate(mesh->cell_count + 1, sizeof *fem->first_state);
    for (int i = 0; i < mesh->cell_count; i++) {
        const Cell *cell = &mesh->cells[i];
        Batch **batch = &filling[rule_index(cell)];
        if (!*batch || (*batch)->count == LANES) *batch = &fem->batches[fem->batch_count++];
        (*batch)->rule = rule_at(rule_index(cell));
        (*batch)->cells[(*batch)->count++] = cell;
        fem->first_state[i + 1] =
            fem->first_state[i] +
            (size_t)(*batch)->rule->points * ddh_state_size(&fem->c->materials[cell->material]);
    }
}

static void prepare_batches(Fem *fem)
{
    size_t count = 2 * (size_t)MAX_POINTS; /* room for the last batch to fetch ahead */
    for (int i = 0; i < fem->batch_count; i++) count += fem->batches[i].rule->points;
    GaussPoint *next = fem->points = allocate_aligned(count, sizeof(GaussPoint), _Alignof(GaussPoint));
    for (Batch *batch = fem->batches; batch < fem->batches + fem->batch_count; batch++) {
        batch->points = next, next += batch->rule->points;
        const Cell *tangled = prepare_batch(batch, &fem->mesh, fem->c);
        if (tangled)
            refuse(fem->c->mesh.place, "cell %zu of %s is tangled; move its nodes, or refine the mesh there",
                   tangled->tag, fem->c->mesh.file);
    }
    agree();
}

Fem *create_fem(const Case *c, Mesh part)
{
    Fem *fem = allocate(1, sizeof *fem);
    fem->c = c, fem->mesh = part, fem->kernels = choose_kernels();
    fem->width = c->components, fem->size = c->components * part.owned;
    make_batches(fem);
    prepare_batches(fem);
    const int ghost_count = part.node_count - part.owned;
    PetscInt *ghosts = allocate(ghost_count, sizeof *ghosts);
    for (int i = 0; i < ghost_count; i++) ghosts[i] = part.global[part.owned + i];
    VecCreateGhostBlock(PETSC_COMM_WORLD, fem->width, fem->size, PETSC_DECIDE, ghost_count, ghosts, &fem->in);
    VecDuplicate(fem->in, &fem->out);
    free(ghosts);
    fem->support_of = allocate(part.node_count, sizeof *fem->support_of);
    for (int i = 0; i < 2 * c->grip_count; i++) fem->motion[i] = new_vector(fem);
    make_patterns(fem);
    if (c->gauge.grip >= 0) mount_gauge(fem);
    return fem;
}

void destroy_fem(Fem *fem)
{
    for (int i = 0; i < MAX_CHANNELS; i++) free(fem->pattern[i]);
    for (int i = 0; i < 2 * MAX_GRIPS; i++) free(fem->motion[i]);
    free(fem->batches), free(fem->points), free(fem->first_state), free(fem->support_of), free(fem->supports);
    free(fem->gauge.strain[0]), free(fem->gauge.strain[1]);
    VecDestroy(&fem->in);
    VecDestroy(&fem->out);
    free_mesh(&fem->mesh);
    free(fem);
}

size_t solution_size(const Fem *fem)
{
    return 1 + 3 * (size_t)fem->size + fem->first_state[fem->mesh.cell_count];
}

Solution solution_in(const Fem *fem, const double *memory)
{
    double *vectors = (double *)memory + 1;
    const size_t n = fem->size;
    return (Solution){vectors - 1, vectors, vectors + n, vectors + 2 * n, vectors + 3 * n};
}

void start_solution(const Fem *fem, Solution solution)
{
    for (int i = 0; i < fem->mesh.cell_count; i++) {
        const DdhMaterial *material = &fem->c->materials[fem->mesh.cells[i].material];
        for (size_t at = fem->first_state[i]; at < fem->first_state[i + 1]; at += ddh_state_size(material))
            ddh_initial_state(material, &solution.states[at]);
    }
}

double *new_vector(const Fem *fem)
{
    return allocate(fem->size, sizeof(double));
}

double inner(const Fem *fem, const double *a, const double *b)
{
    double sum = 0;
    for (int i = 0; i < fem->size; i++) sum += a[i] * b[i];
    sum_over_ranks(&sum, 1);
    return sum;
}

/* The ghosts follow a rank's own entries in the same array. */
const double *open_input(const Fem *fem, const double *vector, bool projected)
{
    double *values = NULL;
    const double *with_ghosts = NULL;
    VecGetArray(fem->in, &values);
    PetscArraycpy(values, vector, fem->size);
    if (projected) project(fem, values);
    VecRestoreArray(fem->in, &values);
    VecGhostUpdateBegin(fem->in, INSERT_VALUES, SCATTER_FORWARD);
    VecGhostUpdateEnd(fem->in, INSERT_VALUES, SCATTER_FORWARD);
    VecGetArrayRead(fem->in, &with_ghosts);
    return with_ghosts;
}

void close_input(const Fem *fem)
{
    VecRestoreArrayRead(fem->in, NULL);
}

double *open_output(const Fem *fem)
{
    double *values = NULL;
    VecGetArray(fem->out, &values);
    PetscArrayzero(values, (size_t)fem->width * fem->mesh.node_count);
    return values;
}

void close_output(const Fem *fem, double *vector)
{
    const double *values = NULL;
    VecRestoreArray(fem->out, NULL);
    VecGhostUpdateBegin(fem->out, ADD_VALUES, SCATTER_REVERSE);
    VecGhostUpdateEnd(fem->out, ADD_VALUES, SCATTER_REVERSE);
    VecGetArrayRead(fem->out, &values);
    PetscArraycpy(vector, values, fem->size);
    VecRestoreArrayRead(fem->out, &values);
}
