/* Convexity, from the values of h alone. A plane section of the surface has the radius k / u, with u =
 * sqrt(h), and is convex where u + u'' >= 0 as a function of the angle. */
#include "form/model.h"

typedef struct {
    const Material *material;
    const Term *shaping;
    const double *alpha, *z, *a, *b;
} Circle;

static double u_at(const Circle *circle, double cosine, double sine)
{
    const Material *material = circle->material;
    double m[6], slope[6];
    for (int i = 0; i < 6; i++) m[i] = cosine * circle->a[i] + sine * circle->b[i];
    const Place at = {.m = m, .alpha = circle->alpha, .z = circle->z};
    double h = material->model->shape(distortion_values(material, 0), &at, slope);
    if (circle->shaping) h += law_of(circle->shaping)->reshape(circle->shaping, &at, slope);
    return sqrt(h);
}

/* From three values whose angles differ by one with this cosine. Its sign is exact for their polygon. */
static double convexity_of(double before, double u, double after, double cosine)
{
    const double convexity = (before + after - 2 * cosine * u) / (2 * (1 - cosine) * u);
    return isfinite(convexity) ? convexity : -1;
}

static double convexity_at(const Circle *circle, double angle)
{
    const double WIDTH_OF_DIFFERENCE = 1e-3, c = cos(WIDTH_OF_DIFFERENCE), s = sin(WIDTH_OF_DIFFERENCE);
    const double x = cos(angle), y = sin(angle);
    return convexity_of(u_at(circle, c * x + s * y, c * y - s * x), u_at(circle, x, y),
                        u_at(circle, c * x - s * y, c * y + s * x), c);
}

/* By the golden section. */
static double least_between(const Circle *circle, double far, double near)
{
    const double SECTION = 0.3819660112501051;
    double best = far + SECTION * (near - far), least = convexity_at(circle, best);
    for (int iteration = 0; iteration < 16; iteration++) {
        const double trial = best + SECTION * (near - best), value = convexity_at(circle, trial);
        if (value < least) {
            far = best;
            best = trial;
            least = value;
        } else {
            near = far;
            far = trial;
        }
    }
    return least;
}

/* A coarse polygon shows the flat places, and those are searched closely. */
double ddh_convexity(const Material *material, const Term *shaping, const double alpha[6], const double *z,
                     const double a[6], const double b[6])
{
    enum { CORNERS = 32 };
    const double FLAT = 0.3, step = 2 * acos(-1) / CORNERS, c = cos(step), s = sin(step);
    const Circle circle = {material, shaping, alpha, z, a, b};
    double u[CORNERS], coarse[CORNERS], x = 1, y = 0, least = INFINITY;
    for (int i = 0; i < CORNERS; i++) {
        u[i] = u_at(&circle, x, y);
        const double next_x = c * x - s * y;
        y = c * y + s * x;
        x = next_x;
    }
    for (int i = 0; i < CORNERS; i++)
        coarse[i] = convexity_of(u[(i + CORNERS - 1) % CORNERS], u[i], u[(i + 1) % CORNERS], c);
    for (int i = 0; i < CORNERS; i++) {
        double here = coarse[i];
        if (here < FLAT && here <= coarse[(i + CORNERS - 1) % CORNERS] && here <= coarse[(i + 1) % CORNERS])
            here = fmin(here, least_between(&circle, (i - 1) * step, (i + 1) * step));
        if (here < least) least = here;
    }
    return least;
}

double ddh_meridian_convexity(const Material *material, const Term *shaping, double length)
{
    const double along[6] = {[3] = sqrt(0.5)}, across[6] = {[4] = sqrt(0.5)};
    const double r[6] = {[3] = length * along[3]}, no_alpha[6] = {0};
    return ddh_convexity(material, shaping, no_alpha, r, along, across);
}
