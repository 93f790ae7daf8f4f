#include "elements/elements.h"
#include <petscsys.h>

/* Gram-Schmidt on 1, x, y, z. */
static void orthonormalise(const Batch *batch, int lane)
{
    GaussPoint *first = batch->points, *end = first + batch->rule->points;
    for (int k = 0; k < batch->rule->volume_modes; k++)
        for (int j = 0; j <= k; j++) {
            double product = 0;
            for (const GaussPoint *p = first; p < end; p++)
                product += p->volume.lane[lane] * p->mode[k].lane[lane] * p->mode[j].lane[lane];
            for (GaussPoint *p = first; p < end; p++)
                p->mode[k].lane[lane] = j < k ? p->mode[k].lane[lane] - product * p->mode[j].lane[lane]
                                              : p->mode[k].lane[lane] / sqrt(product);
        }
}

static bool prepare_lane(const Batch *batch, int lane, const Mesh *mesh, const Space *space)
{
    const Rule *rule = batch->rule;
    double x[MAX_NODES][3];
    cell_coordinates(mesh, batch->cells[lane], x);
    for (int q = 0; q < rule->points; q++) {
        GaussPoint *point = &batch->points[q];
        const Mapping map = map_point(rule->type, &rule->at[q], x);
        point->volume.lane[lane] = rule->weight[q] * map.determinant * depth_at(space, map.x);
        if (!(point->volume.lane[lane] > 0)) return false;
        point->per_radius.lane[lane] = space->analysis == AXISYMMETRIC ? 1 / map.x[0] : 0;
        point->mode[0].lane[lane] = 1;
        for (int i = 0; i < 3; i++) {
            double normal[3];
            cross3(map.along[(i + 1) % 3], map.along[(i + 2) % 3], normal);
            for (int j = 0; j < 3; j++) point->inverse[i][j].lane[lane] = normal[j] / map.determinant;
            point->mode[1 + i].lane[lane] = map.x[i] - x[0][i];
        }
    }
    orthonormalise(batch, lane);
    return true;
}

/* Fills in all but the tangents. Returns a cell that is tangled, or NULL. */
static const Cell *prepare_batch(Batch *batch, const Mesh *mesh, const Space *space)
{
    batch->analysis = space->analysis;
    batch->per_node = space->dofs_per_node;
    for (int lane = 0; lane < batch->count; lane++) {
        if (!prepare_lane(batch, lane, mesh, space)) return batch->cells[lane];
        for (int a = 0; a < batch->rule->type->nodes; a++)
            batch->entry[a][lane] = batch->per_node * batch->cells[lane]->nodes[a];
    }
    return NULL;
}

/* Each rank chooses, so that one binary serves a cluster's old and new nodes. */
static const Kernels *choose_kernels(Precision precision)
{
    static const char *const names[] = {"baseline", "avx2", "avx512"};
    PetscInt widest = COUNT(names) - 1;
    PetscOptionsGetEList(NULL, NULL, "-ddh_instructions", names, COUNT(names), &widest, NULL);
#ifdef __x86_64__
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (widest >= 2 && avx2 && __builtin_cpu_supports("avx512f"))
        return precision == DOUBLE ? &avx512f_kernels : &avx512f_single_kernels;
    if (widest >= 1 && avx2) return precision == DOUBLE ? &avx2_kernels : &avx2_single_kernels;
#endif
    return precision == DOUBLE ? &baseline_kernels : &baseline_single_kernels;
}

static void make_batches(Elements *elements)
{
    const Mesh *mesh = elements->mesh;
    int room[RULE_COUNT][MAX_GROUPS] = {{0}}; /* each kind's next free lane, counted through all batches */
    elements->batches = allocate(1, sizeof(Batch));
    elements->first_state = allocate(mesh->cell_count + 1, sizeof *elements->first_state);
    for (int i = 0; i < mesh->cell_count; i++) {
        const Cell *cell = &mesh->cells[i];
        const Rule *rule = rule_of(cell);
        int *lane = &room[rule_index(cell)][cell->material];
        if (*lane % (2 * LANES) == 0) {
            *lane = elements->batch_count * LANES;
            for (int twin = 0; twin < 2; twin++) {
                elements->batches = grow(elements->batches, elements->batch_count, sizeof(Batch));
                elements->batches[elements->batch_count++] =
                    (Batch){.rule = rule, .material = &elements->materials[cell->material]};
            }
        }
        Batch *batch = &elements->batches[(*lane)++ / LANES];
        batch->cells[batch->count++] = cell;
        elements->first_state[i + 1] =
            elements->first_state[i] + (size_t)rule->points * ddh_state_size(batch->material);
    }
}

static void prepare_batches(Elements *elements, Location location)
{
    size_t count = 4 * (size_t)MAX_POINTS; /* room for the last batch to fetch ahead */
    for (int i = 0; i < elements->batch_count; i++) count += elements->batches[i].rule->points;
    elements->point_count = count;
    elements->points = allocate_aligned(count, sizeof(GaussPoint), _Alignof(GaussPoint));
    GaussPoint *next = elements->points;
    for (Batch *batch = elements->batches; batch < elements->batches + elements->batch_count; batch++) {
        batch->points = next;
        next += batch->rule->points;
        const Cell *tangled = prepare_batch(batch, elements->mesh, &elements->dofs->space);
        if (tangled)
            refuse(location, phrase("cell %zu of the mesh is tangled", tangled->tag),
                   "move its nodes, or refine the mesh there");
    }
    agree(elements->mesh->comm);
}

Elements create_elements(const DofMap *dofs, const DdhMaterial *materials, Location location)
{
    Elements elements = {.mesh = dofs->mesh,
                         .dofs = dofs,
                         .materials = materials,
                         .kernels = choose_kernels(DOUBLE),
                         .single_kernels = choose_kernels(SINGLE)};
    for (int i = 0; i < dofs->mesh->cell_count; i++)
        elements.largest_modulus = fmax(elements.largest_modulus, materials[dofs->mesh->cells[i].material].E);
    elements.largest_modulus = most_over_ranks(dofs->mesh->comm, elements.largest_modulus);
    make_batches(&elements);
    prepare_batches(&elements, location);
    return elements;
}

void destroy_elements(Elements *elements)
{
    free(elements->batches);
    free(elements->points);
    free(elements->rounded);
    free(elements->first_state);
}

size_t state_offset(const Elements *elements, const Cell *cell, int point)
{
    return elements->first_state[cell - elements->mesh->cells] +
           (size_t)point * ddh_state_size(&elements->materials[cell->material]);
}

void start_states(const Elements *elements, double *states)
{
    const Mesh *mesh = elements->mesh;
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int q = 0; q < rule_of(cell)->points; q++)
            ddh_initial_state(&elements->materials[cell->material], &states[state_offset(elements, cell, q)]);
}

Mapping map_gauss_point(const Mesh *mesh, const Cell *cell, int point)
{
    double x[MAX_NODES][3];
    cell_coordinates(mesh, cell, x);
    return map_point(type_of(cell), &rule_of(cell)->at[point], x);
}

Text name_gauss_point(const Mesh *mesh, const Cell *cell, int point)
{
    const Mapping map = map_gauss_point(mesh, cell, point);
    return text("in cell %zu at (%g, %g, %g)", cell->tag, map.x[0], map.x[1], map.x[2]);
}

size_t solution_size(const Elements *elements)
{
    return 1 + 3 * (size_t)elements->dofs->size + elements->first_state[elements->mesh->cell_count];
}

size_t hint_count(const Elements *elements)
{
    return 1 + (size_t)elements->dofs->size;
}

Solution solution_in(const Elements *elements, const double *memory)
{
    double *vectors = (double *)memory + 1;
    const size_t n = elements->dofs->size;
    return (Solution){.force_scale = vectors - 1,
                      .last_increment = vectors,
                      .displacement = vectors + n,
                      .reaction = vectors + 2 * n,
                      .states = vectors + 3 * n};
}
