/* Sorts a rank's cells into batches, works out their geometry, and lays out the array of a solution. */
#include "elements/elements.h"
#include <petscsys.h>

/* The integral over a cell of the product of two modes of dilatation. */
static double mode_product(const Batch *batch, int lane, int k, int j)
{
    double product = 0;
    FOR_ALL (p, batch->points, batch->rule->points)
        product += p->volume.lane[lane] * p->mode[k].lane[lane] * p->mode[j].lane[lane];
    return product;
}

/* Gram-Schmidt on 1, x, y, z. */
static void orthonormalise(const Batch *batch, int lane)
{
    for (int k = 0; k < batch->rule->dilatation_modes; k++) {
        for (int j = 0; j < k; j++) {
            const double overlap = mode_product(batch, lane, k, j);
            FOR_ALL (p, batch->points, batch->rule->points)
                p->mode[k].lane[lane] -= overlap * p->mode[j].lane[lane];
        }
        const double length = sqrt(mode_product(batch, lane, k, k));
        FOR_ALL (p, batch->points, batch->rule->points) p->mode[k].lane[lane] /= length;
    }
}

/* Fills in all but the tangents. */
static void prepare_lane(Batch *batch, int lane, const DofMap *dofs, Location location)
{
    const Cell *cell = batch->cells[lane];
    for (int a = 0; a < type_of(cell)->nodes; a++) batch->entry[a][lane] = dofs->per_node * cell->nodes[a];
    for (int q = 0; q < batch->rule->points; q++) {
        GaussPoint *point = &batch->points[q];
        const Mapping map = map_gauss_point(dofs->mesh, cell, q);
        point->volume.lane[lane] =
            batch->rule->weight[q] * map.determinant * thickness_at(&dofs->space, map.x);
        if (!(point->volume.lane[lane] > 0))
            refuse(location, phrase("cell %zu of the mesh is tangled", cell->tag),
                   "move its nodes, or refine the mesh there");
        point->per_radius.lane[lane] = batch->analysis == AXISYMMETRIC ? 1 / map.x[0] : 0;
        point->mode[0].lane[lane] = 1;
        for (int i = 0; i < 3; i++) {
            const Vector gradient = gradient_of_xi(&map, i);
            for (int j = 0; j < 3; j++) point->inverse[i][j].lane[lane] = gradient[j];
            point->mode[1 + i].lane[lane] = map.x[i] - node_of(dofs->mesh, cell, 0)->x[i];
        }
    }
    orthonormalise(batch, lane);
}

/* Each rank chooses, so that one binary serves a cluster's old and new nodes. */
static const Kernels *choose_kernels(Precision precision)
{
    enum { BASELINE, AVX2, AVX512 };
    static const char *const names[] = {[BASELINE] = "baseline", [AVX2] = "avx2", [AVX512] = "avx512"};
    PetscInt widest = AVX512;
    PetscOptionsGetEList(NULL, NULL, "-ddh_instructions", names, COUNT(names), &widest, NULL);
#ifdef __x86_64__
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (widest == AVX512 && avx2 && __builtin_cpu_supports("avx512f"))
        return precision == DOUBLE ? &avx512f_kernels : &avx512f_single_kernels;
    if (widest != BASELINE && avx2) return precision == DOUBLE ? &avx2_kernels : &avx2_single_kernels;
#endif
    return precision == DOUBLE ? &baseline_kernels : &baseline_single_kernels;
}

/* Cells of one rule and one material fill a pair of batches, and then get a new pair. */
static void make_batches(Elements *elements)
{
    const DofMap *dofs = elements->dofs;
    int room[RULE_COUNT][MAX_GROUPS] = {{0}}; /* each kind's next free lane, counted through all batches */
    size_t *first_state = elements->first_state;
    elements->batches = allocate(1, sizeof(Batch));
    FOR_CELLS (cell, elements->mesh) {
        const Batch empty = {rule_of(cell), &elements->materials[cell->material], dofs->space.analysis,
                             .per_node = dofs->per_node};
        int *lane = &room[rule_index(cell)][cell->material];
        if (*lane % (2 * LANES) == 0) {
            *lane = elements->batch_count * LANES;
            for (int twin = 0; twin < 2; twin++) APPEND(elements->batches, elements->batch_count, empty);
            elements->point_count += 2 * (size_t)empty.rule->points;
        }
        Batch *batch = &elements->batches[*lane / LANES];
        (*lane)++;
        batch->cells[batch->count++] = cell;
        first_state[1] = first_state[0] + (size_t)empty.rule->points * ddh_state_size(empty.material);
        first_state++;
        elements->largest_modulus = fmax(elements->largest_modulus, empty.material->E);
    }
}

Elements create_elements(const DofMap *dofs, const DdhMaterial *materials, Location location)
{
    const Mesh *mesh = dofs->mesh;
    Elements elements = {.mesh = mesh,
                         .dofs = dofs,
                         .materials = materials,
                         .kernels = choose_kernels(DOUBLE),
                         .single_kernels = choose_kernels(SINGLE),
                         .point_count = 4 * (size_t)MAX_POINTS, /* room for the last batch to fetch ahead */
                         .first_state = allocate_in(mesh->arena, mesh->cell_count + 1, sizeof(size_t))};
    elements.local_displacement = adopt(mesh->arena, new_local_vector(dofs), free);
    elements.local_forces = adopt(mesh->arena, new_local_vector(dofs), free);
    make_batches(&elements);
    adopt(mesh->arena, elements.batches, free);
    elements.largest_modulus = most_over_ranks(mesh->comm, elements.largest_modulus);
    elements.points = allocate_aligned(mesh->arena, elements.point_count, sizeof(GaussPoint));
    GaussPoint *next = elements.points;
    FOR_ALL (batch, elements.batches, elements.batch_count) {
        batch->points = next;
        next += batch->rule->points;
        for (int lane = 0; lane < batch->count; lane++) prepare_lane(batch, lane, dofs, location);
    }
    agree(mesh->comm);
    return elements;
}

size_t state_offset(const Elements *elements, const Cell *cell, int point)
{
    return elements->first_state[cell - elements->mesh->cells] +
           (size_t)point * ddh_state_size(&elements->materials[cell->material]);
}

Mapping map_gauss_point(const Mesh *mesh, const Cell *cell, int point)
{
    return map_point(mesh, cell, &rule_of(cell)->at[point]);
}

Text name_gauss_point(const Mesh *mesh, const Cell *cell, int point)
{
    return text("in cell %zu at %s", cell->tag, position_text(map_gauss_point(mesh, cell, point).x).s);
}

size_t solution_size(const Elements *elements)
{
    return 1 + 3 * (size_t)elements->dofs->size + elements->first_state[elements->mesh->cell_count];
}

Solution solution_view(const Elements *elements, const double *memory)
{
    double *vectors = (double *)memory + 1;
    const size_t n = elements->dofs->size;
    return (Solution){.force_scale = vectors - 1,
                      .last_increment = vectors,
                      .displacement = vectors + n,
                      .reaction = vectors + 2 * n,
                      .states = vectors + 3 * n};
}
