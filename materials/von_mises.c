/* von Mises: h = 3/2. */
#include "radial_return.h"

static double shape(const DdhModel *model, const double m[6], const double alpha[6], const double *z,
                    double normal[6])
{
    (void)model, (void)alpha, (void)z;
    for (int i = 0; i < 6; i++) normal[i] = 3 * m[i];
    return 1.5;
}

static Shape sphere(double c)
{
    (void)c;
    return (Shape){1.5, 0, 0};
}

static const Family undistorted = {.return_map = &radial_return, .shape = shape};

const DdhModel ddh_von_mises = {
    .name = "von-mises",
    .summary = "isotropic and kinematic hardening with no distortion",
    .family = &undistorted,
    .shape = sphere,
};
