/* What every model and every law in the tables inherits.
 * Usage: properties [UPDATES [MODEL]], with the number of updates for each model. The MODEL "own" stands for
 * the models and laws of DDH_MODELS. */
#include "sampling.h"
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

static long updates = 20000;
static const char *only_model; /* or NULL for all */

/* Nothing bounds how sharp a surface or a law from DDH_MODELS is, so such cards get wider tolerances. */
static double slack(const DdhMaterial *card)
{
    for (int i = 0; ddh_term_at(card, i); i++)
        if (ddh_law_row(ddh_term_at(card, i)->law) >= FIRST_OWN_LAW) return 1000;
    return card->model->row >= FIRST_OWN_MODEL ? 1000 : 1;
}

/* A test that fails leaves its card behind. */
static int name_failed_card(void **unused)
{
    (void)unused;
    if (!drawn_card) return 0;
    printf("It failed on a card of %s with", ddh_model_name(drawn_card->model));
    for (int i = 0; i < ddh_value_count(drawn_card); i++) {
        const DdhValue value = ddh_value_at(drawn_card, i);
        printf(" %s=%g", value.path, value.value);
    }
    printf("\n");
    drawn_card = NULL;
    return 0;
}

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
    static const double widths[] = {1e-4, 1e-3, 1e-5, 1e-6, 1e-7, 1e-8};
    double resolved = -1;
    for (int i = 0; i < 6; i++) {
        const double error =
            tangent_error(card, before, stressed, load, tangent, widths[i] * yield_strain(card));
        if (error >= 0 && error < 1e-6 * slack(card)) return true;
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

static void values_of(const DdhMaterial *card, double values[DDH_MAX_VALUES])
{
    for (int i = 0; ddh_term_at(card, i); values += ddh_term_at(card, i++)->count)
        memcpy(values, ddh_term_at(card, i)->values, ddh_term_at(card, i)->count * sizeof *values);
}

static DdhMaterial *in_pascal(const DdhMaterial *card)
{
    double values[DDH_MAX_VALUES];
    for (int i = 0; i < ddh_value_count(card); i++) {
        const DdhValue value = ddh_value_at(card, i);
        values[i] = value.value * pow(1e6, value.parameter->dimension);
    }
    return ddh_with_values(card, values, NULL);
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

/* Dissipation is promised while the distortion's own part of it is not negative, N does not scale the
 * back-stresses, no term of a sum is negative, and a sum of distortions starts within its limit. Nothing is
 * promised for what comes from DDH_MODELS. */
static bool dissipates(const DdhMaterial *card, const double *state)
{
    const char *name = ddh_model_name(card->model);
    double r[6], A2 = card->distortion[1];
    if (slack(card) > 1) return false;
    const bool starts_beyond_limit = tensor_norm(card->r0) * fmax(A2, 1 / (1.5 * A2)) > 1;
    ddh_distortion(card, state, r);
    for (int i = 0; i < ddh_value_count(card); i++) {
        const DdhValue value = ddh_value_at(card, i);
        if (strstr(value.path, "terms") && value.value < 0) return false;
        if (strstr(value.path, "distortion.terms") && starts_beyond_limit) return false;
        if (strstr(value.path, "terms") && !strcmp(value.parameter->name, "A2")) A2 += value.value;
        if (!strcmp(value.path, "nonproportional.kinematic") && value.value > 0) return false;
    }
    const double squared = tensor_dot(r, r);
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
        for (int i = 0; i < 6; i++) part[i] = increment[i] / STEPS;
        for (int i = 0; i < ddh_model_distortion_size(card->model); i++)
            state[ddh_distortion_offset(card) + i] *= 1 + 1e-3 * margin;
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
    assert_true(f < 1e-9 * slack(card));
    if (after[DDH_P] > before[DDH_P]) assert_true(f > -1e-9 * slack(card));
    const double energy =
        fabs(ddh_stored_energy(card, after)) + card->k0 * (after[DDH_P] + yield_strain(card));
    if (ddh_dissipation(card, before, after) < -1e-11 * energy)
        assert_false(dissipates(card, before) && dissipates(card, after));

    double kept[DDH_MAX_STATE]; /* a state that the laws reach is within their bounds */
    memcpy(kept, after, ddh_state_size(card) * sizeof *kept);
    ddh_keep_bounds(card, before, kept);
    assert_true(distance(kept, after, ddh_state_size(card)) < 1e-9 * after[DDH_K]);
}

/* One path, followed by three twins: as drawn, in turned axes, and in Pa. */
static void walk(const DdhMaterial card, const DdhMaterial pascal, Tally *tally)
{
    double Q[3][3], increment[6] = {0}, other[6], tangent[6][6];
    double before[DDH_MAX_STATE] = {0}, after[DDH_MAX_STATE], in_turned[DDH_MAX_STATE], in_pa[DDH_MAX_STATE];
    random_rotation(Q);
    ddh_initial_state(&card, before);
    ddh_initial_state(&pascal, in_pa);
    DdhMaterial turned = card; /* a caller may change the fields of a copy */
    const double axes[3][3] = {
        {Q[0][0], Q[1][0], Q[2][0]}, {Q[0][1], Q[1][1], Q[2][1]}, {Q[0][2], Q[1][2], Q[2][2]}};
    const bool by_fields = !ddh_has_anisotropy(&card) && one_in(2);
    if (by_fields) rotate(Q, card.r0, turned.r0);
    ddh_initial_state(&turned, in_turned);
    if (!by_fields) ddh_orient(&turned, axes, in_turned);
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

        const double tolerance = 1e-7 * slack(&card) * (card.k0 + tensor_norm(after));
        rotate(Q, increment, other);
        assert_int_equal(ddh_update(&turned, in_turned, other, in_turned, NULL), DDH_OK);
        rotate(Q, after, other);
        if (!(distance(other, in_turned, 6) < tolerance))
            fail_msg("the stress depends on the choice of axes");
        if (ddh_update(&pascal, in_pa, increment, in_pa, NULL) != DDH_OK)
            fail_msg("the update fails in Pa, but not in MPa: check each parameter's dimension");
        for (int i = 0; i < 6; i++) other[i] = in_pa[i] / 1e6;
        if (!(distance(other, after, 6) < tolerance))
            fail_msg("the stress depends on the units: check each parameter's dimension");
        memcpy(before, after, sizeof before);
    }
}

/* For each model: the plain card, each further law, and mixtures. The plain card has `count` turns. */
static void for_each_kind(void (*check)(const DdhModel *model, int law, long count), long count)
{
    for (int m = 0; ddh_model_at(m); m++) {
        const DdhModel *model = ddh_model_at(m);
        const bool only_own = only_model && !strcmp(only_model, "own");
        const bool whole =
            !only_model || !strcmp(only_model, ddh_model_name(model)) || (only_own && m >= FIRST_OWN_MODEL);
        if (whole) check(model, NO_LAW, count);
        for (int law = 0; ddh_law_at(law); law++)
            if (law != ROW_first_distortion && is_further(ddh_law_at(law), model) &&
                (whole || (only_own && law >= FIRST_OWN_LAW)))
                check(model, law, count > 100 ? count / 20 : 5);
        if (whole) check(model, ANY_LAWS, count / 5);
    }
}

static void walks(const DdhModel *model, int law, long count)
{
    Tally tally = {0};
    while (tally.updates < count) {
        DdhMaterial *card = random_material(model, law), *pascal = in_pascal(card);
        walk(*card, *pascal, &tally);
        discard(card);
        ddh_free(pascal);
    }
    printf("%s, %s: %ld updates, %ld plastic, %ld tangents compared, %ld losses of convexity\n",
           ddh_model_name(model),
           law == NO_LAW     ? "plain"
           : law == ANY_LAWS ? "mixed laws"
                             : ddh_law_at(law)->name,
           tally.updates, tally.plastic, tally.tangents, tally.losses);
    assert_true(tally.tangents > tally.updates / 3);
}

static void random_paths(void **unused)
{
    (void)unused;
    for_each_kind(walks, updates);
}

static void plane_stress_paths(const DdhModel *model, int law, long count)
{
    int compared = 0;
    for (int path = 0; path < count; path++) {
        DdhMaterial *card = random_material(model, law);
        double state[DDH_MAX_STATE], after[DDH_MAX_STATE], load[6], tangent[6][6];
        ddh_initial_state(card, state);
        for (int n = 0; n < 5; n++, memcpy(state, after, sizeof state)) {
            random_tensor(yield_strain(card) * log_uniform(0.5, 10), false, load);
            load[2] = load[4] = load[5] = 0;
            DdhStatus status = ddh_update_mixed(card, state, DDH_PLANE_STRESS, load, after, tangent, NULL);
            if (status == DDH_NOT_CONVERGED) { /* under mixed control it may ask for a smaller step */
                for (int i = 0; i < 6; i++) load[i] /= 4;
                status = ddh_update_mixed(card, state, DDH_PLANE_STRESS, load, after, tangent, NULL);
            }
            if (status == DDH_NOT_CONVEX) break;
            assert_int_equal(status, DDH_OK);
            compared += check_tangent(card, state, DDH_PLANE_STRESS, load, tangent);
        }
        discard(card);
    }
    assert_true(compared > 2.5 * (double)count);
}

static void plane_stress_tangent(void **unused)
{
    (void)unused;
    for_each_kind(plane_stress_paths, updates / 50);
}

/* Any stress below the curve's end can be reached, however little it passes a plateau. */
static void loads_on_curves(void **unused)
{
    (void)unused;
    for (int path = 0; path < updates / 10; path++) {
        const DdhMaterial plain = {ddh_model_at(0), 2e5, 0.3, 200,
                                   .kappa1 = one_in(2) ? 0 : log_uniform(1, 1e4)};
        double properties[DDH_MAX_PROPERTIES], state[DDH_MAX_STATE], load[6];
        const int count = add_term(properties, ddh_to_properties(&plain, properties), ROW_curve, 0, &plain);
        DdhMaterial *card = ddh_with_properties(properties, count, NULL);
        ddh_initial_state(card, state);
        for (int n = 0; n < 8; n++) {
            const double k = state[DDH_K] + (properties[count - 1] - state[DDH_K]) * log_uniform(1e-7, 0.7);
            if (n == 0 || one_in(2)) random_tensor(1, true, load);
            const double scale = k / sqrt(1.5) / tensor_norm(load);
            for (int i = 0; i < 6; i++) load[i] *= scale;
            assert_int_equal(ddh_update_mixed(card, state, 0x3f, load, state, NULL, NULL), DDH_OK);
        }
        discard(card);
    }
}

/* A state on the surface, or false. */
static bool prestrain(const DdhMaterial *card, double *state, double increment[6])
{
    ddh_initial_state(card, state);
    for (int n = 0; n < 3; n++) {
        random_tensor(3 * yield_strain(card), true, increment);
        ddh_update(card, state, increment, state, NULL);
    }
    return fabs(ddh_yield_function(card, state, state)) < 1e-9 * card->k0 * card->k0;
}

/* Kp = -df/dlambda at fixed stress, and the rates are the limit of the return mapping. False if the step
 * for the latter fails. */
static bool check_rates(const DdhMaterial *card, const double *state)
{
    double rates[DDH_MAX_STATE], moved[DDH_MAX_STATE], increment[6], f[2];
    const double Kp = ddh_plastic_rates(card, state, rates), lambda = 1e-6 / card->E,
                 *g = &rates[DDH_PLASTIC_STRAIN];
    for (int side = 0; side < 2; side++) {
        for (int i = 0; i < ddh_state_size(card); i++)
            moved[i] = state[i] + (side ? lambda : -lambda) * rates[i];
        f[side] = ddh_yield_function(card, moved, state);
    }
    assert_true(fabs(Kp + (f[1] - f[0]) / (2 * lambda)) <
                1e-6 * slack(card) * (fabs(Kp) + card->E * pow(state[DDH_K], 2)));

    const double strain = 1e-7 * fmin(yield_strain(card), 1e-3);
    for (int i = 0; i < 6; i++) increment[i] = strain * g[i] / tensor_norm(g);
    if (ddh_update(card, state, increment, moved, NULL) != DDH_OK) return false;
    const double step = (moved[DDH_P] - state[DDH_P]) / rates[DDH_P];
    for (int i = DDH_K; i < ddh_state_size(card); i++) rates[i] = state[i] + step * rates[i];
    const int count = ddh_state_size(card) - DDH_K;
    assert_true(distance(&moved[DDH_K], &rates[DDH_K], count) <
                1e-3 * distance(&moved[DDH_K], &state[DDH_K], count) + 1e-11 * state[DDH_K]);
    return true;
}

static void rates_of_cards(const DdhModel *model, int law, long count)
{
    int compared = 0;
    for (int path = 0; path < count; path++) {
        DdhMaterial *card = random_material(model, law);
        double state[DDH_MAX_STATE], increment[6];
        compared += prestrain(card, state, increment) && check_rates(card, state);
        discard(card);
    }
    assert_true(compared >= count / 2 && compared <= count);
}

static void plastic_modulus(void **unused)
{
    (void)unused;
    for_each_kind(rates_of_cards, updates / 50);
}

/* A further term that does nothing sends a plain card through the general return. */
static void general_return_equals_the_special_ones(void **unused)
{
    (void)unused;
    long compared = 0;
    for (int m = 0; m <= ROW_r_model; m++)
        for (int path = 0; path < updates / 50; path++) {
            const DdhMaterial plain = random_card(ddh_model_at(m));
            double properties[DDH_MAX_PROPERTIES], one[DDH_MAX_STATE], other[DDH_MAX_STATE], increment[6],
                tangents[2][6][6];
            const int count = ddh_to_properties(&plain, properties);
            memcpy(&properties[count], (double[]){ROW_linear_hardening, 0, 1, 0}, 4 * sizeof *properties);
            DdhMaterial *general = ddh_with_properties(properties, count + 4, NULL);
            assert_true(ddh_state_size(general) > ddh_state_size(&plain));
            ddh_initial_state(&plain, one);
            ddh_initial_state(general, other);
            for (int n = 0; n < 6; n++) {
                random_tensor(yield_strain(&plain) * log_uniform(0.3, 3), false, increment);
                if (ddh_update(&plain, one, increment, one, tangents[0]) != DDH_OK) break;
                assert_int_equal(ddh_update(general, other, increment, other, tangents[1]), DDH_OK);
                assert_true(distance(one, other, ddh_state_size(&plain)) < 1e-8 * plain.k0);
                assert_true(distance(*tangents[0], *tangents[1], 36) < 1e-6 * plain.E);
                compared++;
            }
            ddh_free(general);
        }
    const long planned = (ROW_r_model + 1) * (updates / 50) * 6;
    assert_true(compared >= planned * 9 / 10 && compared <= planned);
}

static bool is_bounded_by_convexity(DdhValue value)
{
    static const char *const ends[] = {".A2", ".rho2", ".c2", ".cross", "anisotropy.zz"};
    for (size_t i = 0; i < sizeof ends / sizeof *ends; i++)
        if (strstr(value.path, ends[i])) return true;
    return false;
}

/* PROPS and values both give the card back, and values that are drawn in their ranges keep it convex. */
static void round_trips(const DdhModel *model, int law, long count)
{
    for (int path = 0; path < count; path++) {
        DdhMaterial *card = random_material(model, law), plain;
        double values[DDH_MAX_VALUES], properties[2][DDH_MAX_PROPERTIES], range[2];
        const int length = ddh_to_properties(card, properties[0]);
        assert_true(ddh_from_properties(&plain, properties[0], length) ==
                    (law == NO_LAW && !ddh_model_parameter(model, 2)));
        assert_null(ddh_with_properties(properties[0], length - 1, NULL));
        values_of(card, values);
        assert_ptr_equal(ddh_with_values(card, values, card), card);
        assert_int_equal(ddh_to_properties(card, properties[1]), length);
        assert_memory_equal(properties[0], properties[1], length * sizeof(double));
        for (int i = 0; i < ddh_value_count(card); i++) {
            const DdhValue value = ddh_value_at(card, i);
            assert_int_equal(ddh_value_index(card, value.path), i);
            ddh_value_range(card, values, i, range);
            if (model->row >= FIRST_OWN_MODEL || !is_bounded_by_convexity(value)) continue;
            values[i] = isfinite(range[1]) ? uniform(range[0], range[1]) : range[0] * uniform(1, 3);
        }
        assert_true(ddh_admissible(ddh_with_values(card, values, card)));
        discard(card);
    }
}

static void descriptions(void **unused)
{
    (void)unused;
    for_each_kind(round_trips, 100);
}

static void voce_round_trip(void **unused)
{
    (void)unused;
    for (int path = 0; path < 200; path++) {
        const DdhMaterial card = random_card(ddh_model_at(0));
        DdhMaterial copy = {.k0 = card.k0};
        double Q, b;
        ddh_get_voce(&card, &Q, &b);
        ddh_set_voce(&copy, Q, b);
        assert_true(fabs(copy.kappa1 - card.kappa1) <= 1e-12 * card.kappa1);
        assert_true(fabs(copy.kappa1 * (copy.kappa2 - card.kappa2)) <= 1e-12 * card.kappa1 * card.kappa2);
    }
}

/* Lanes and rows of points get what each gets alone. One point in each call may have a load that fails. */
static void batches_of_card(const DdhModel *model, int law, long count)
{
    enum { POINTS = 19 };
    long compared = 0;
    for (int path = 0; path < count; path++) {
        DdhMaterial *card = random_material(model, law);
        const int size = ddh_state_size(card), points = (int)uniform(1, POINTS + 1);
        const unsigned stressed = one_in(3) ? DDH_PLANE_STRESS : 0;
        double before[POINTS * DDH_MAX_STATE], after[POINTS * DDH_MAX_STATE], loads[POINTS][6],
            tangents[POINTS][6][6];
        for (int n = 0; n < points; n++) {
            prestrain(card, &before[n * size], loads[n]);
            if (stressed || one_in(4)) ddh_initial_state(card, &before[n * size]);
            for (int i = 0; i < 6; i++) loads[n][i] *= !(stressed >> i & 1U);
            if (stressed)
                ddh_update_mixed(card, &before[n * size], stressed, loads[n], &before[n * size], NULL, NULL);
            next_increment(card, loads[n]);
            for (int i = 0; i < 6; i++) loads[n][i] *= !(stressed >> i & 1U);
        }
        if (one_in(5)) loads[(int)uniform(0, points)][0] = NAN;
        size_t failed = points;
        const DdhStatus status =
            ddh_update_many(card, points, before, stressed, *loads, after, **tangents, &failed);
        assert_true((status == DDH_OK) == (failed == (size_t)points));
        for (int n = 0; n < points && n <= (int)failed; n++) {
            double alone[DDH_MAX_STATE], tangent[6][6];
            assert_int_equal(
                ddh_update_mixed(card, &before[n * size], stressed, loads[n], alone, tangent, NULL),
                n == (int)failed ? status : DDH_OK);
            if (n == (int)failed) break;
            assert_true(distance(alone, &after[n * size], size) <
                        1e-9 * slack(card) * (card->k0 + tensor_norm(alone)));
            assert_true(distance(*tangent, *tangents[n], 36) <
                        1e-7 * slack(card) * (card->E + fabs(tangent[0][0])));
            compared++;
        }
        discard(card);
    }
    assert_true(compared >= 2 * count && compared <= POINTS * count);
}

static void batches(void **unused)
{
    (void)unused;
    for_each_kind(batches_of_card, updates / 100);
}

/* Each instruction set's own path does most points itself, and gives them what ddh_update() does. */
static void check_lanes(const Returns *returns, bool plain)
{
    long points = 0, left_over = 0;
    for (int path = 0; path < updates / (plain ? 10 : 40); path++) {
        DdhMaterial *drawn = plain ? random_material(ddh_model_at(path % 4), NO_LAW)
                                   : random_material(ddh_model_at(path % FIRST_OWN_MODEL), ANY_LAWS);
        const DdhMaterial card = *drawn;
        double states[2][DDH_LANES][DDH_MAX_STATE], loads[DDH_LANES][6], values[6][DDH_LANES],
            tangents[6][6][DDH_LANES];
        const double *before[DDH_LANES];
        double *after[DDH_LANES], alone[DDH_MAX_STATE], tangent[6][6];
        for (int lane = 0; lane < DDH_LANES; lane++) {
            prestrain(&card, states[0][lane], loads[lane]);
            random_tensor(yield_strain(&card) * log_uniform(1e-3, 3), false, loads[lane]);
            for (int i = 0; i < 6; i++) values[i][lane] = loads[lane][i];
            before[lane] = states[0][lane];
            after[lane] = states[1][lane];
        }
        const unsigned left = returns->lanes(&card, DDH_LANES, before, values, after, tangents);
        for (int lane = 0; lane < DDH_LANES; lane++, points++) {
            left_over += left >> lane & 1U;
            if (left >> lane & 1U) continue;
            assert_int_equal(ddh_update(&card, before[lane], loads[lane], alone, tangent), DDH_OK);
            assert_true(distance(alone, after[lane], ddh_state_size(&card)) <
                        1e-10 * (card.k0 + tensor_norm(alone)));
            for (int i = 0; i < 6; i++) {
                assert_true(values[i][lane] == after[lane][i]);
                for (int j = 0; j < 6; j++)
                    assert_true(fabs(tangent[i][j] - tangents[i][j][lane]) < (plain ? 1e-8 : 3e-7) * card.E);
            }
            double own[DDH_MAX_STATE];
            memcpy(own, before[lane], sizeof own);
            assert_int_equal(returns->alone(composed_form(&card), before[lane], loads[lane], own, NULL),
                             DDH_OK);
            assert_true(distance(alone, own, ddh_state_size(&card)) < 1e-8 * card.k0);
        }
        discard(drawn);
    }
    assert_true(left_over < points / 50);
}

static void instruction_sets(void **unused)
{
    (void)unused;
    for (int plain = 0; plain < 2; plain++) {
        check_lanes(&ddh_returns_1, plain);
        check_lanes(&ddh_returns_2, plain);
#ifdef __x86_64__
        if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
            check_lanes(&ddh_returns_4, plain);
        if (__builtin_cpu_supports("avx512f")) check_lanes(&ddh_returns_8, plain);
#endif
    }
}

int main(int argc, char **argv)
{
    if (argc > 1) updates = strtol(argv[1], NULL, 10);
    if (argc > 2) only_model = argv[2];
    if (only_model && strcmp(only_model, "own") != 0 && !ddh_model_named(only_model)) {
        fprintf(stderr, "this build has no model \"%s\"\n", only_model);
        return 2;
    }
    const struct CMUnitTest of_one_model[] = {
        cmocka_unit_test_teardown(random_paths, name_failed_card),
        cmocka_unit_test_teardown(plane_stress_tangent, name_failed_card),
        cmocka_unit_test_teardown(plastic_modulus, name_failed_card),
        cmocka_unit_test_teardown(descriptions, name_failed_card),
        cmocka_unit_test_teardown(batches, name_failed_card)};
    if (only_model) return cmocka_run_group_tests(of_one_model, NULL, NULL);
    const struct CMUnitTest tests[] = {cmocka_unit_test(random_paths),
                                       cmocka_unit_test(plane_stress_tangent),
                                       cmocka_unit_test(loads_on_curves),
                                       cmocka_unit_test(plastic_modulus),
                                       cmocka_unit_test(general_return_equals_the_special_ones),
                                       cmocka_unit_test(descriptions),
                                       cmocka_unit_test(voce_round_trip),
                                       cmocka_unit_test(batches),
                                       cmocka_unit_test(instruction_sets)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
