#include "analysis/smallness.h"
#include "base/ranks.h"

static const double SMALL = 0.2;

void check_smallness(double size, const char *what, const Step *step, bool twisted)
{
    static bool warned = false;
    if (size <= SMALL * (1 + 1e-9) || warned) return;
    warned = true;
    warn(LARGE_STRAIN, step->place,
         phrase("%s reaches %.3g in this step, and the theory of small strains ends near %g", what, size,
                SMALL),
         twisted ? "check that twists are in radians, not degrees, and strains not in per cent"
                 : "check the units of the loads, and that strains are not in per cent");
}

static double squared_gradient(const Layout *layout, const double *u, int a, int b)
{
    double motion = 0, distance = 0;
    for (int i = 0; i < layout->width; i++) {
        motion += pow(u[a * layout->width + i] - u[b * layout->width + i], 2);
        distance += pow(layout->mesh->nodes[a].x[i] - layout->mesh->nodes[b].x[i], 2);
    }
    return distance > 0 ? motion / distance : 0;
}

double largest_gradient(const Layout *layout, const double *displacement)
{
    const Mesh *mesh = layout->mesh;
    const double *u = open_input(layout, displacement);
    double most = 0;
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int a = 0; a < type_of(cell)->shape->corners; a++)
            for (int b = 0; b < a; b++)
                most = fmax(most, squared_gradient(layout, u, cell->nodes[a], cell->nodes[b]));
    for (int n = 0; n < mesh->owned && layout->space.analysis == AXISYMMETRIC; n++)
        for (int i = 0; i < layout->width && mesh->nodes[n].x[0] > 0; i += 2)
            most = fmax(most, pow(u[n * layout->width + i] / mesh->nodes[n].x[0], 2));
    close_input(layout);
    return sqrt(most_over_ranks(most));
}
