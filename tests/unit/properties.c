/* What every model in the table inherits. Usage: properties [updates a model]. */
#include "sampling.h"
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

static long updates = 20000;

static double distance(const double *a, const double *b, int count)
{
    double sum = 0;
    for (int i = 0; i < count; i++) sum += (a[i] - b[i]) * (a[i] - b[i]);
    return sqrt(sum);
}

/* The tangent's distance from central differences, over its own size. Negative where no differences exist. */
static double tangent_error(const DdhMaterial *card, const double *before, unsigned stressed,
                            const double load[6], double tangent[6][6], double h)
{
    double differences[6][6] = {{0}}, zero[36] = {0};
    int plastic = 0, count = 0;
    for (int j = 0; j < 6; j++) {
        if (stressed >> j & 1U) continue;
        double ends[2][DDH_MAX_STATE];
        for (int side = 0; side < 2; side++, count++) {
            double nudged[6];
            memcpy(nudged, load, sizeof nudged);
            nudged[j] += (side ? h : -h) / tensor_weight(j);
            if (ddh_update_mixed(card, before, stressed, nudged, ends[side], NULL, NULL)) return -1;
            plastic += ends[side][DDH_P] > before[DDH_P];
        }
        for (int i = 0; i < 6; i++) differences[i][j] = (ends[1][i] - ends[0][i]) / (2 * h);
    }
    if (plastic % count) return -1; /* they straddle the kink at yield */
    return distance((double *)differences, (double *)tangent, 36) / distance((double *)tangent, zero, 36);
}

/* Truncation and rounding each spoil some widths, but a wrong tangent matches at none. */
static bool check_tangent(const DdhMaterial *card, const double *before, unsigned stressed,
                          const double load[6], double tangent[6][6])
{
    static const double widths[] = {1e-4, 1e-3, 1e-5, 1e-6, 1e-7};
    double resolved = -1;
    for (int i = 0; i < 5; i++) {
        const double error =
            tangent_error(card, before, stressed, load, tangent, widths[i] * yield_strain(card));
        if (error >= 0 && error < 1e-6) return true;
        if (i == 0)
            resolved = error; /* a step much shorter than this width drowns its differences in rounding */
    }
    if (resolved >= 0) fail_msg("%s: the tangent is off by %g", ddh_model_name(card->model), resolved);
    return false;
}

static void rotate(double Q[3][3], const double a[6], double out[6])
{
    static const int index[3][3] = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}};
    for (int i = 0; i < 3; i++)
        for (int j = i; j < 3; j++) {
            out[index[i][j]] = 0;
            for (int k = 0; k < 9; k++)
                out[index[i][j]] += Q[i][k / 3] * Q[j][k % 3] * a[index[k / 3][k % 3]];
        }
}

static void random_rotation(double Q[3][3])
{
    const double v[3] = {uniform(-2, 2), uniform(-2, 2), uniform(-2, 2)};
    const double skew[3][3] = {{0, -v[2], v[1]}, {v[2], 0, -v[0]}, {-v[1], v[0], 0}};
    const double vv = v[0] * v[0] + v[1] * v[1] + v[2] * v[2];
    for (int i = 0; i < 3; i++) /* Cayley's formula */
        for (int j = 0; j < 3; j++)
            Q[i][j] = ((1 - vv) * (i == j) + 2 * v[i] * v[j] + 2 * skew[i][j]) / (1 + vv);
}

static DdhMaterial in_pascal(DdhMaterial card)
{
    card.E *= 1e6, card.k0 *= 1e6, card.kappa1 *= 1e6, card.kappa2 /= 1e6, card.distortion[0] /= 1e6;
    for (int i = 0; i < card.backstresses; i++) card.a1[i] *= 1e6, card.a2[i] /= 1e6;
    if (ddh_model_distortion_size(card.model) == 21) card.distortion[0] /= 1e12, card.distortion[1] *= 1e12;
    return card;
}

static void next_increment(const DdhMaterial *card, double increment[6])
{
    const double length = yield_strain(card) * (one_in(4) ? log_uniform(1e-12, 100) : log_uniform(0.1, 100));
    if (one_in(5)) { /* a full reversal */
        for (int i = 0; i < 6; i++) increment[i] *= -1;
    } else if (one_in(10)) { /* volumetric, or zero */
        const double swelling = one_in(2) ? length : 0;
        for (int i = 0; i < 6; i++) increment[i] = i < 3 ? swelling : 0;
    } else {
        random_tensor(length, one_in(2), increment);
    }
}

/* Dissipation is promised while the distortion's own part of it is not negative. */
static bool dissipates(const DdhMaterial *card, const double *state)
{
    const char *name = ddh_model_name(card->model);
    double r[6];
    ddh_distortion(card, state, r);
    const double A2 = card->distortion[1], squared = tensor_dot(r, r);
    if (!strcmp(name, "ddh")) return A2 * squared <= 1;
    if (!strcmp(name, "ddh-saturating")) return A2 <= 0.6846 && squared <= pow(1.5 * 0.6846, 2);
    return strcmp(name, "r-model") != 0 || A2 * squared <= 1;
}

/* A loss of convexity is real if a far finer path loses it too. A path that only grazes the limit cannot be
 * decided by any step, so the fine one starts with a thousandth more distortion. */
static void check_real_loss(const DdhMaterial *card, const double *before, const double increment[6])
{
    enum { STEPS = 20000 };
    double state[DDH_MAX_STATE], part[6];
    DdhStatus status = DDH_OK;
    for (int margin = 0; margin < 2 && status == DDH_OK; margin++) {
        memcpy(state, before, sizeof state);
        for (int i = 0; i < 6; i++)
            part[i] = increment[i] / STEPS, state[ddh_distortion_offset(card) + i] *= 1 + 1e-3 * margin;
        for (int n = 0; n < STEPS && status == DDH_OK; n++)
            status = ddh_update(card, state, part, state, NULL);
    }
    assert_int_equal(status, DDH_NOT_CONVEX);
}

typedef struct {
    long updates, plastic, tangents, losses;
} Tally;

static void check_step(const DdhMaterial *card, const double *before, const double *after)
{
    for (int i = 0; i < ddh_state_size(card); i++) assert_true(isfinite(after[i]));
    const double f = ddh_yield_function(card, after, after) / pow(after[DDH_K], 2);
    assert_true(f < 1e-9);
    if (after[DDH_P] > before[DDH_P]) assert_true(f > -1e-9);
    const double energy =
        fabs(ddh_stored_energy(card, after)) + card->k0 * (after[DDH_P] + yield_strain(card));
    if (dissipates(card, before) && dissipates(card, after))
        assert_true(ddh_dissipation(card, before, after) >= -1e-11 * energy);
}

/* One path, followed by three twins: as drawn, in turned axes, and in Pa. */
static void walk(const DdhModel *model, Tally *tally)
{
    const DdhMaterial card = random_card(model), pascal = in_pascal(card);
    DdhMaterial turned = card;
    double Q[3][3], increment[6] = {0}, other[6], tangent[6][6];
    double before[DDH_MAX_STATE] = {0}, after[DDH_MAX_STATE], in_turned[DDH_MAX_STATE], in_pa[DDH_MAX_STATE];
    random_rotation(Q);
    rotate(Q, card.r0, turned.r0);
    ddh_initial_state(&card, before), ddh_initial_state(&turned, in_turned),
        ddh_initial_state(&pascal, in_pa);
    for (int n = 0; n < 12; n++) {
        next_increment(&card, increment);
        memcpy(after, before, sizeof after);
        const DdhStatus status = ddh_update(&card, after, increment, after, tangent);
        tally->updates++;
        if (status != DDH_OK) {
            assert_int_equal(status, DDH_NOT_CONVEX);
            assert_memory_equal(after, before, sizeof after);
            check_real_loss(&card, before, increment);
            tally->losses++;
            return;
        }
        check_step(&card, before, after);
        if (after[DDH_P] > before[DDH_P])
            tally->plastic++, tally->tangents += check_tangent(&card, before, 0, increment, tangent);

        const double tolerance = 1e-7 * (card.k0 + tensor_norm(after));
        rotate(Q, increment, other);
        assert_int_equal(ddh_update(&turned, in_turned, other, in_turned, NULL), DDH_OK);
        rotate(Q, after, other);
        assert_true(distance(other, in_turned, 6) < tolerance);
        assert_int_equal(ddh_update(&pascal, in_pa, increment, in_pa, NULL), DDH_OK);
        for (int i = 0; i < 6; i++) other[i] = in_pa[i] / 1e6;
        assert_true(distance(other, after, 6) < tolerance);
        memcpy(before, after, sizeof before);
    }
}

static void random_paths(void **unused)
{
    (void)unused;
    for (int m = 0; ddh_model_at(m); m++) {
        Tally tally = {0};
        while (tally.updates < updates) walk(ddh_model_at(m), &tally);
        printf("%s: %ld updates, %ld plastic, %ld tangents compared, %ld losses of convexity\n",
               ddh_model_name(ddh_model_at(m)), tally.updates, tally.plastic, tally.tangents, tally.losses);
        assert_true(tally.tangents > tally.updates / 3);
    }
}

static void plane_stress_tangent(void **unused)
{
    (void)unused;
    for (int m = 0; ddh_model_at(m); m++) {
        int compared = 0;
        for (int path = 0; path < 200; path++) {
            const DdhMaterial card = random_card(ddh_model_at(m));
            double state[DDH_MAX_STATE], after[DDH_MAX_STATE], load[6], tangent[6][6];
            ddh_initial_state(&card, state);
            for (int n = 0; n < 5; n++, memcpy(state, after, sizeof state)) {
                random_tensor(yield_strain(&card) * log_uniform(0.5, 10), false, load);
                load[2] = load[4] = load[5] = 0;
                DdhStatus status =
                    ddh_update_mixed(&card, state, DDH_PLANE_STRESS, load, after, tangent, NULL);
                if (status == DDH_NOT_CONVERGED) { /* under mixed control it may ask for a smaller step */
                    for (int i = 0; i < 6; i++) load[i] /= 4;
                    status = ddh_update_mixed(&card, state, DDH_PLANE_STRESS, load, after, tangent, NULL);
                }
                if (status == DDH_NOT_CONVEX) break;
                assert_int_equal(status, DDH_OK);
                compared += check_tangent(&card, state, DDH_PLANE_STRESS, load, tangent);
            }
        }
        assert_true(compared > 500);
    }
}

/* Kp = -df/dlambda at fixed stress, and the rates are the limit of the return mapping. */
static void plastic_modulus(void **unused)
{
    (void)unused;
    for (int m = 0; ddh_model_at(m); m++)
        for (int path = 0; path < 300; path++) {
            const DdhMaterial card = random_card(ddh_model_at(m));
            double state[DDH_MAX_STATE], rates[DDH_MAX_STATE], moved[DDH_MAX_STATE], increment[6], f[2];
            ddh_initial_state(&card, state);
            for (int n = 0; n < 3; n++) {
                random_tensor(3 * yield_strain(&card), true, increment);
                ddh_update(&card, state, increment, state, NULL);
            }
            if (fabs(ddh_yield_function(&card, state, state)) > 1e-9 * card.k0 * card.k0) continue;
            const double Kp = ddh_plastic_rates(&card, state, rates), lambda = 1e-6 / card.E;
            for (int side = 0; side < 2; side++) {
                for (int i = 0; i < ddh_state_size(&card); i++)
                    moved[i] = state[i] + (side ? lambda : -lambda) * rates[i];
                f[side] = ddh_yield_function(&card, moved, state);
            }
            assert_true(fabs(Kp + (f[1] - f[0]) / (2 * lambda)) <
                        1e-6 * (fabs(Kp) + card.E * pow(state[DDH_K], 2)));
        }
}

int main(int argc, char **argv)
{
    if (argc > 1) updates = strtol(argv[1], NULL, 10);
    const struct CMUnitTest tests[] = {cmocka_unit_test(random_paths), cmocka_unit_test(plane_stress_tangent),
                                       cmocka_unit_test(plastic_modulus)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
