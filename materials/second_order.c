/* A distortion r of second order: h depends on c = m : r, and normal = 2 h m + h'(c) (r - c m). */
#include "planar_return.h"

static double shape(const DdhModel *model, const double m[6], const double alpha[6], const double *r,
                    double normal[6])
{
    (void)alpha;
    const double c = tensor_dot(m, r);
    const Shape h = model->shape(c);
    for (int i = 0; i < 6; i++) normal[i] = 2 * h.value * m[i] + h.slope * (r[i] - c * m[i]);
    return h.value;
}

static void drive(DistortionLaw law, const double m[6], const double alpha[6], const double *r, double *drive)
{
    (void)alpha;
    const double c = tensor_dot(m, r);
    for (int i = 0; i < 6; i++) drive[i] = (law.growth + law.feedback * c * c) * m[i];
}

static double shape_rate(const DdhModel *model, const double m[6], const double alpha[6],
                         const double alpha_rate[6], const double *r, const double *r_rate)
{
    (void)alpha, (void)alpha_rate;
    return model->shape(tensor_dot(m, r)).slope * tensor_dot(m, r_rate);
}

static double strength(const double *r, const double alpha[6])
{
    (void)alpha;
    return tensor_norm(r);
}

static void as_tensor(const double *z, const double alpha[6], double r[6])
{
    (void)alpha;
    for (int i = 0; i < 6; i++) r[i] = z[i];
}

const Family ddh_second_order = {6,          &planar_return, shape,    drive,
                                 shape_rate, tensor_norm,    strength, as_tensor};
