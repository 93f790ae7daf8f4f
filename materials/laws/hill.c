/* Hill's initial anisotropy (1948). Each value R is a component's yield stress over that of the isotropic
 * material. With w = 1 / R^2 and F = (w_yy + w_zz - w_xx) / 2, and G and H in turn,
 *
 *     3/2 s : P : s = F (s_yy - s_zz)^2 + G (s_zz - s_xx)^2 + H (s_xx - s_yy)^2 + 3 sum w_ij s_ij^2.
 *
 * The model and all laws then hold in the space of L stress, where L is the symmetric square root of P. The
 * state has the card's x and y axes as six numbers, which are zero if those are the caller's own. */
#include "form/law.h"
#include <stdio.h>

enum { XX, YY, ZZ, XY, YZ, XZ };

/* F, G or H. */
static double coefficient(const double *R, int i)
{
    return (pow(R[(i + 1) % 3], -2) + pow(R[(i + 2) % 3], -2) - pow(R[i], -2)) / 2;
}

static double determinant(const double *R)
{
    const double F = coefficient(R, XX), G = coefficient(R, YY), H = coefficient(R, ZZ);
    return F * G + G * H + H * F;
}

/* The normal deviators are a plane, in which L = (P + det L) / trace L by the theorem of Cayley and Hamilton.
 */
static void prepare(Material *material, Term *term)
{
    const double *R = term->given.values;
    double P[3][3], trace_P = 0;
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        P[i][i] = 2 / (3 * R[i] * R[i]);
        P[j][k] = P[k][j] = -2 * coefficient(R, i) / 3;
        trace_P += P[i][i];
    }
    const double det_L = sqrt(4 * determinant(R) / 3), trace_L = sqrt(trace_P + 2 * det_L);
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            const double identity = deviatoric_projector(i)[j], L = (P[i][j] + det_L * identity) / trace_L;
            material->L.normal[i][j] = L;
            material->inverse_L.normal[i][j] = (trace_L * identity - L) / det_L;
        }
        material->L.shear[i] = 1 / R[XY + i];
        material->inverse_L.shear[i] = R[XY + i];
    }
    material->anisotropy = term;
}

/* P is positive where the three normal 1 / R are the sides of a triangle. */
static void narrow(const Material *material, const Term *term, int index, double range[2])
{
    (void)material;
    const double *R = term->given.values;
    if (index != ZZ) return;
    range[0] = (1 + 1e-9) / (1 / R[XX] + 1 / R[YY]);
    range[1] = fmin((1 - 1e-9) / fabs(1 / R[XX] - 1 / R[YY]), 20 * range[0]);
}

static void conditions(const Material *material, const Term *term, Conditions *list)
{
    (void)material;
    const double *R = term->given.values, product = determinant(R);
    require(list, (DdhCondition){product > 0, DDH_REFUSE, "anisotropy", "F G + G H + H F > 0", product,
                                 "Hill's surface is open; of 1/xx, 1/yy and 1/zz, each must be less than the "
                                 "sum of the other two"});
    for (int i = 0; i < 6; i++)
        if (R[i] > 10 || R[i] < 0.1)
            require(list, (DdhCondition){false, DDH_WARN, "anisotropy", "0.1 <= a ratio <= 10", R[i],
                                         "give each yield stress over that of the isotropic material, which "
                                         "is k0, or k0 / sqrt(3) in shear"});
}

static void describe(const Material *material, const Term *term, char *text, size_t size)
{
    const double *R = term->given.values, k0 = material->k0, shear = k0 / sqrt(3);
    const double F = coefficient(R, XX), G = coefficient(R, YY), H = coefficient(R, ZZ);
    snprintf(text, size,
             "undistorted, it yields at xx %g, yy %g, zz %g, xy %g, yz %g, xz %g; Lankford's r0 = %.4g, "
             "r45 = %.4g, r90 = %.4g",
             k0 * R[XX], k0 * R[YY], k0 * R[ZZ], shear * R[XY], shear * R[YZ], shear * R[XZ], H / G,
             1.5 / (R[XY] * R[XY] * (F + G)) - 0.5, H / F);
}

#define RATIO(name) POSITIVE(name), .typical = 1, .optional = true, .is_ratio = true

const Law LAW(hill) = {
    .card = {"Hill's anisotropy", "anisotropy"},
    .parameters =
        (const DdhParameter[]){
            {RATIO("xx")}, {RATIO("yy")}, {RATIO("zz")}, {RATIO("xy")}, {RATIO("yz")}, {RATIO("xz")}, {0}},
    .variable = "axes",
    .prepare = prepare,
    .narrow = narrow,
    .conditions = conditions,
    .describe = describe,
};
