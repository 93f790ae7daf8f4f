/* The recovered field at the nodes, and the cylindrical components of tensors. */
#include "elements/recovery.h"
#include "tensor.h"

double von_mises_of(const double stress[6])
{
    double deviator[6];
    tensor_deviator(stress, deviator);
    return sqrt(1.5 * tensor_dot(deviator, deviator));
}

void cylindrical_basis(const Cylinder *cylinder, Vector x, Vector basis[3])
{
    Vector arm = x - cylinder->origin;
    arm[cylinder->axis] = 0;
    const Vector any_radius = AXES[cylinder->axis == 0 ? 1 : 0]; /* for a place on the axis */
    basis[0] = norm3(arm) > 0 ? unit3(arm) : any_radius;
    basis[2] = AXES[cylinder->axis];
    basis[1] = cross3(basis[2], basis[0]);
}

void turn_tensor(const Vector basis[3], const double tensor[6], double turned[6])
{
    for (int n = 0; n < 6; n++) {
        const Vector a = basis[TENSOR_AXES[n][0]], b = basis[TENSOR_AXES[n][1]];
        double dyad[6];
        for (int m = 0; m < 6; m++) {
            const int i = TENSOR_AXES[m][0], j = TENSOR_AXES[m][1];
            dyad[m] = (a[i] * b[j] + a[j] * b[i]) / 2;
        }
        turned[n] = tensor_dot(dyad, tensor);
    }
}

/* Cylindrical components are taken here, before the fit: round a tube they vary less than Cartesian ones. */
void values_at_gauss_point(const RecoveredField *recovery, const double *states, const Cell *cell, int q,
                           int width, double values[VALUE_COUNT])
{
    const Elements *elements = recovery->elements;
    const DdhMaterial *material = &elements->materials[cell->material];
    const double *state = &states[state_offset(elements, cell, q)];
    memcpy(&values[AT_STRESS], &state[DDH_STRESS], 6 * sizeof *values);
    ddh_strain(material, state, &values[AT_STRAIN]);
    values[AT_VON_MISES] = von_mises_of(&state[DDH_STRESS]);
    values[AT_P] = state[DDH_P];
    if (width <= AT_K) return;
    values[AT_K] = state[DDH_K];
    values[AT_NONPROPORTIONALITY] = ddh_nonproportionality(material, state);
    memcpy(&values[AT_PLASTIC_STRAIN], &state[DDH_PLASTIC_STRAIN], 6 * sizeof *values);
    ddh_backstress(material, state, &values[AT_BACKSTRESS]);
    ddh_distortion(material, state, &values[AT_DISTORTION]);
    if (width <= AT_CYLINDRICAL_STRESS) return;
    Vector basis[3];
    cylindrical_basis(recovery->cylinder, map_gauss_point(elements->mesh, cell, q).x, basis);
    turn_tensor(basis, &values[AT_STRESS], &values[AT_CYLINDRICAL_STRESS]);
    turn_tensor(basis, &values[AT_STRAIN], &values[AT_CYLINDRICAL_STRAIN]);
}

void extrapolate_to_nodes(const RecoveredField *recovery, const double *states, const Cell *cell, int width,
                          double fit[MAX_NODES][VALUE_COUNT])
{
    const Rule *rule = rule_of(cell);
    const int corners = rule->type->shape->corners;
    memset(fit, 0, rule->type->nodes * sizeof *fit);
    for (int q = 0; q < rule->points; q++) {
        double values[VALUE_COUNT];
        values_at_gauss_point(recovery, states, cell, q, width, values);
        for (int k = 0; k < corners; k++) add_scaled(width, rule->to_corners[k][q], values, fit[k]);
    }
    for (int a = corners; a < rule->type->nodes; a++)
        for (int k = 0; k < corners; k++)
            if (rule->from_corners[a][k] != 0) add_scaled(width, rule->from_corners[a][k], fit[k], fit[a]);
}

int result_node_at(const RecoveredField *recovery, const Cell *cell, int node)
{
    const Node *at = &recovery->elements->mesh->nodes[cell->nodes[node]];
    return recovery->first[cell->nodes[node]] + result_node_of(at, cell->material) - at->first_result_node;
}

/* Six columns at a time, since PETSc keeps the buffers of its widest exchange. */
static void sum_over_copies(const RecoveredField *recovery, size_t width, double *values)
{
    if (size_of(recovery->elements->mesh->comm) == 1) return;
    SCOPED double(*six)[6] = allocate(recovery->count, sizeof *six);
    for (size_t first = 0; first < width; first += 6) {
        const size_t bytes = PetscMin(6, width - first) * sizeof *values;
        for (int n = 0; n < recovery->count; n++) memcpy(six[n], &values[n * width + first], bytes);
        SCOPED double *sums = gather_rows(&recovery->natural_order, 6, *six, MPIU_SUM);
        scatter_rows(&recovery->natural_order, sizeof *six, sums, six);
        for (int n = 0; n < recovery->count; n++) memcpy(&values[n * width + first], six[n], bytes);
    }
}

void average_at_result_nodes(const RecoveredField *recovery, int width, double *sums)
{
    sum_over_copies(recovery, width, sums);
    for (int n = 0; n < recovery->count; n++)
        for (int i = 0; i < width; i++) sums[(size_t)n * width + i] /= recovery->cells[n];
}

double *recover(const RecoveredField *recovery, const double *states, int width)
{
    const Mesh *mesh = recovery->elements->mesh;
    double *values = allocate(recovery->count, width * sizeof *values), fit[MAX_NODES][VALUE_COUNT];
    FOR_CELLS (cell, mesh) {
        extrapolate_to_nodes(recovery, states, cell, width, fit);
        for (int a = 0; a < type_of(cell)->nodes; a++)
            add_scaled(width, 1, fit[a], &values[(size_t)result_node_at(recovery, cell, a) * width]);
    }
    average_at_result_nodes(recovery, width, values);
    return values;
}

void copy_to_result_nodes(const RecoveredField *recovery, const double *vector, int width, double *rows)
{
    const DofMap *dofs = recovery->elements->dofs;
    SCOPED double *with_ghosts = new_local_vector(dofs);
    global_to_local(dofs, vector, with_ghosts);
    for (size_t n = 0; n < (size_t)dofs->mesh->node_count; n++)
        for (size_t row = recovery->first[n]; row < (size_t)recovery->first[n + 1]; row++)
            memcpy(&rows[row * width], &with_ghosts[n * dofs->per_node], dofs->per_node * sizeof *rows);
}

RecoveredField create_recovered_field(const Elements *elements, const Cylinder *cylinder)
{
    const Mesh *mesh = elements->mesh;
    RecoveredField recovery = {elements, cylinder, .width = cylinder ? VALUE_COUNT : AT_CYLINDRICAL_STRESS};
    SCOPED int *index = NULL;
    recovery.first = allocate_in(mesh->arena, mesh->node_count + 1, sizeof(int));
    for (int n = 0; n < mesh->node_count; n++) {
        for (int i = 0; i < __builtin_popcountll(mesh->nodes[n].materials); i++)
            APPEND(index, recovery.count, mesh->nodes[n].first_result_node + i);
        recovery.first[n + 1] = recovery.count;
    }
    recovery.natural_order = create_scatter(mesh->arena, mesh->comm, mesh->whole.result_nodes, PETSC_DECIDE,
                                            recovery.count, index);
    recovery.cells = allocate_in(mesh->arena, recovery.count, sizeof *recovery.cells);
    FOR_CELLS (cell, mesh)
        for (int a = 0; a < type_of(cell)->nodes; a++) recovery.cells[result_node_at(&recovery, cell, a)]++;
    sum_over_copies(&recovery, 1, recovery.cells);
    return recovery;
}
