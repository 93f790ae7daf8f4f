#include "elements/elements.h"
#include "base/failure.h"
#include "base/memory.h"
#include "elements/geometry.h"
#include "elements/processor.h"
#include <stdlib.h>

static void make_batches(Elements *elements)
{
    const Mesh *mesh = elements->mesh;
    Batch *filling[RULE_COUNT] = {NULL};
    elements->batches = allocate(mesh->cell_count / LANES + RULE_COUNT, sizeof *elements->batches);
    elements->first_state = allocate(mesh->cell_count + 1, sizeof *elements->first_state);
    for (int i = 0; i < mesh->cell_count; i++) {
        const Cell *cell = &mesh->cells[i];
        Batch **batch = &filling[rule_index(cell)];
        if (!*batch || (*batch)->count == LANES) *batch = &elements->batches[elements->batch_count++];
        (*batch)->rule = rule_at(rule_index(cell));
        (*batch)->cells[(*batch)->count++] = cell;
        elements->first_state[i + 1] =
            elements->first_state[i] +
            (size_t)(*batch)->rule->points * ddh_state_size(&elements->materials[cell->material]);
    }
}

static void prepare_batches(Elements *elements, Place place)
{
    size_t count = 2 * (size_t)MAX_POINTS; /* room for the last batch to fetch ahead */
    for (int i = 0; i < elements->batch_count; i++) count += elements->batches[i].rule->points;
    elements->point_count = count;
    elements->points = allocate_aligned(count, sizeof(GaussPoint), _Alignof(GaussPoint));
    GaussPoint *next = elements->points;
    for (Batch *batch = elements->batches; batch < elements->batches + elements->batch_count; batch++) {
        batch->points = next;
        next += batch->rule->points;
        const Cell *tangled = prepare_batch(batch, elements->mesh, &elements->layout->space);
        if (tangled)
            refuse(place, phrase("cell %zu of the mesh is tangled", tangled->tag),
                   "move its nodes, or refine the mesh there");
    }
    agree();
}

Elements create_elements(const Layout *layout, const DdhMaterial *materials, Place place)
{
    Elements elements = {.mesh = layout->mesh,
                         .layout = layout,
                         .materials = materials,
                         .kernels = choose_kernels(DOUBLE),
                         .single_kernels = choose_kernels(SINGLE)};
    make_batches(&elements);
    prepare_batches(&elements, place);
    return elements;
}

void destroy_elements(Elements *elements)
{
    free(elements->batches);
    free(elements->points);
    free(elements->rounded);
    free(elements->first_state);
}

size_t states_size(const Elements *elements)
{
    return elements->first_state[elements->mesh->cell_count];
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
        for (int q = 0; q < rule_at(rule_index(cell))->points; q++)
            ddh_initial_state(&elements->materials[cell->material], &states[state_offset(elements, cell, q)]);
}

Mapping map_gauss_point(const Mesh *mesh, const Cell *cell, int point)
{
    double x[MAX_NODES][3];
    cell_coordinates(mesh, cell, x);
    return map_point(type_of(cell), &rule_at(rule_index(cell))->at[point], x);
}

Text name_gauss_point(const Mesh *mesh, const Cell *cell, int point)
{
    const Mapping map = map_gauss_point(mesh, cell, point);
    return text("in cell %zu at (%g, %g, %g)", cell->tag, map.x[0], map.x[1], map.x[2]);
}
