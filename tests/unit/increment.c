/* A plastic increment on a mesh that is built in memory, with no case file and no Gmsh. */
#include "base/runtime.h"
#include "mesh/topology.h"
#include "solver/newton.h"
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum { LEFT, FRONT, BOTTOM, TOP, FACES };
enum { HEXAHEDRON_8 = 10 };

/* Two unit cubes, one on the other, with a group for each of four faces. */
static Mesh column(MeshRequest *request)
{
    static const char *const names[FACES] = {"left", "front", "bottom", "top"};
    static Region regions[FACES];
    *request = (MeshRequest){.dimension = 3, .group_count = FACES, .region_count = FACES, .regions = regions};
    for (int face = 0; face < FACES; face++) {
        regions[face] = (Region){.name = names[face], .bounds = {{0, 9}, {0, 9}, {0, 9}, {0, 9}}};
        if (face == TOP)
            regions[face].bounds[2][0] = 2;
        else
            regions[face].bounds[face][1] = 0;
        snprintf(request->groups[face].name, sizeof request->groups[face].name, "%s", names[face]);
    }
    Mesh mesh = {.comm = MPI_COMM_WORLD,
                 .node_count = 12,
                 .cell_count = 2,
                 .nodes = allocate(12, sizeof(Node)),
                 .cells = allocate(2, sizeof(Cell))};
    for (int c = 0; c < 2; c++) {
        mesh.cells[c].type = HEXAHEDRON_8;
        for (int a = 0; a < 8; a++) {
            const int node = 4 * c + a;
            mesh.cells[c].nodes[a] = node;
            mesh.nodes[node].x = node_position(&cell_types[HEXAHEDRON_8], a) + (double)c * AXES[2];
        }
    }
    connect_cells(request, &mesh);
    complete_groups(request, &mesh);
    summarise_mesh(&mesh);
    return mesh;
}

/* With linear hardening, stress = (k0 + H strain) / (1 + H / E) in a step of any length. */
static void pulled_column_follows_linear_hardening(void **unused)
{
    (void)unused;
    const double E = 200000, k0 = 200, H = 10000, strain = 0.01;
    const DdhMaterial steel = {
        .model = ddh_model_named("von-mises"), .E = E, .nu = 0.3, .k0 = k0, .kappa1 = 2 * H};
    static MeshRequest request;
    Mesh whole = column(&request);
    Arena arena = NULL;
    Mesh part = distribute_mesh(&whole, &arena);
    const BoundaryConditions conditions = {.groups = request.groups,
                                           .group_count = FACES,
                                           .fixed = {[LEFT] = 1, [FRONT] = 2, [BOTTOM] = 4},
                                           .channel_count = 1,
                                           .channels = {{.kind = DISPLACEMENT, .group = TOP, .component = 2}},
                                           .gauge.grip = -1};
    DofMap dofs = create_dof_map(&part, (Space){.analysis = SOLID, .thickness = 1, .dofs_per_node = 3});
    Elements elements = create_elements(&dofs, &steel, (Location){.file = "column"});
    Boundary boundary = create_boundary(&dofs, &conditions);
    Newton *newton = create_newton(&elements, &boundary, (Tolerance){.elastic = 1e-10, .yielding = 1e-10});

    const Control pull = {.mode = BY_MOTION, .value = 2 * strain};
    const Substep substep = {.controls = &pull,
                             .gap_share = 1,
                             .before = keep(solution_size(&elements), sizeof(double)),
                             .after = keep(solution_size(&elements), sizeof(double))};
    const Solution before = solution_view(&elements, substep.before),
                   after = solution_view(&elements, substep.after);
    FOR_CELLS (cell, &part)
        for (int q = 0; q < rule_of(cell)->points; q++)
            ddh_initial_state(&steel, &before.states[state_offset(&elements, cell, q)]);
    int iterations = 0;
    assert_null(solve_increment(newton, &substep, &iterations));

    const double stress = (k0 + H * strain) / (1 + H / E);
    Resultant reactions[MAX_GROUPS];
    sum_reactions(&boundary.supports, after.reaction, reactions);
    assert_true(fabs(reactions[TOP].force[2] - stress) < 1e-8 * stress);
    assert_true(fabs(reactions[BOTTOM].force[2] + stress) < 1e-8 * stress);
    assert_true(fabs(after.states[DDH_P] - (strain - stress / E)) < 1e-8 * strain);

    release(&arena);
    free_mesh(&whole);
}

int main(int argc, char **argv)
{
    start_mpi();
    start_petsc(argc, argv);
    const struct CMUnitTest tests[] = {cmocka_unit_test(pulled_column_follows_linear_hardening)};
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    stop_libraries();
    release(&kept_memory);
    return failures;
}
