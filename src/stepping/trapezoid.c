/* The trapezoidal rule for the flow rule, with p as its variable:
 *
 *     change of the plastic strain = a n_0 + b n_1,   a + b = dp,
 *
 * where n_0 and n_1 are the normals at the ends of the substep. The forward part a is predicted from the
 * point's last rate. One backward Euler solve then finds b, so the substep ends in equilibrium and on the
 * yield surface. With D = dp (n_1 - n_0) / 2, the error is D (b - a) / dp + O(D dp): the rule is of second
 * order, and exact where the normal does not turn. The hardening variables follow likewise. */
#include "state/forward.h"
#include "stepping/body.h"
#include "tensor.h"

/* The normal relaxes over about a yield strain. The plain rule would oscillate in substeps that are far
 * longer, so their forward part tends to this many. */
static const double MOST_FORWARD = 30;
/* The shares of D that count as the truncation error, chosen on random cards and paths. A point that begins
 * elastically has no forward part, and keeps all of D. */
static const double SHARE_IF_YIELDING = 0.1, SHARE_IF_UNLOADING = 0.03;
static const double SHARE_OF_WORST_POINT = 0.125;
static const double LEAST_BACKWARD = 0.05; /* b / dp, in the estimate of D */
static const double LEAST_MODULUS = 0.003; /* of the hardening, over E, in the same */
static const double ON_SURFACE = 1e-4;     /* -f / k^2 */
/* The range of the sizes that errors of alpha / k and of r are measured by. */
static const double LEAST_SIZE = 0.003, USUAL_SIZE = 0.3;

/* A point that yields in the substep. */
typedef struct {
    const DdhMaterial *material;
    const double *before, *after;
    double yield_strain, dp, forward;
    double onset;    /* the share of the substep that is elastic */
    double xi[2][6]; /* dev(stress) - alpha, at the onset and at the end */
    Hardening hardening[2];
} Yielding;

static void relative_stress(const double *state, const double alpha[6], double xi[6])
{
    tensor_deviator(&state[DDH_STRESS], xi);
    for (int i = 0; i < 6; i++) xi[i] -= alpha[i];
}

void flow_forward(Body *body, double length)
{
    memcpy(body->stage, body->now, body->size * sizeof(double));
    FOR_ALL (point, body->points, body->point_count) {
        if (point->rate == 0) continue;
        const double *state = &body->now[point->offset], half = point->rate * length / 2;
        const double a = half / (1 + half * point->material->E / (MOST_FORWARD * state[DDH_K]));
        double alpha[6], xi[6];
        ddh_backstress(point->material, state, alpha);
        relative_stress(state, alpha, xi);
        ddh_flow_forward(point->material, state, xi, a, &body->stage[point->offset]);
    }
}

/* A point that begins elastically meets the surface on the straight way to its trial stress. This sets
 * `onset`, and moves xi[0] to that place. */
static void find_onset(Yielding *y)
{
    const double radius = tensor_norm(y->xi[1]), along = tensor_dot(y->xi[0], y->xi[1]) / radius;
    const double k = y->before[DDH_K];
    if (y->forward > 0) return;
    if (along > 0 && ddh_yield_function(y->material, y->before, &y->before[DDH_STRESS]) > -ON_SURFACE * k * k)
        return;
    const double inside = fmax(radius - along, ON_SURFACE * k);
    const double beyond =
        y->material->E * y->dp + tensor_distance(y->hardening[0].alpha, y->hardening[1].alpha);
    y->onset = inside / (inside + beyond);
    for (int i = 0; i < 6; i++)
        y->xi[0][i] = y->xi[1][i] + (1 - y->onset) * (y->xi[0][i] - along / radius * y->xi[1][i]);
}

/* False, with `y` left unset, if the point stays elastic. */
static bool describe_yielding(const Body *body, const IntegrationPoint *point, Yielding *y)
{
    const double *before = &body->now[point->offset], *after = &body->next[point->offset];
    if (after[DDH_P] <= before[DDH_P]) return false;
    *y = (Yielding){.material = point->material,
                    .before = before,
                    .after = after,
                    .yield_strain = before[DDH_K] / point->material->E,
                    .dp = after[DDH_P] - before[DDH_P],
                    .forward = body->stage[point->offset + DDH_P] - before[DDH_P]};
    for (int end = 0; end < 2; end++) {
        const double *state = end ? after : before;
        y->hardening[end] = hardening_of(y->material, state);
        relative_stress(state, y->hardening[end].alpha, y->xi[end]);
    }
    find_onset(y);
    return true;
}

/* The size of a tensor that may be passing through zero: half of what its present rate gives over all p. */
static double size_by_rate(const Yielding *y, const double before[6], const double after[6], double unit)
{
    const double size = tensor_distance(before, after) / y->dp * (y->after[DDH_P] + y->yield_strain) / 2;
    return clamp(size, LEAST_SIZE * unit, USUAL_SIZE * unit);
}

/* D of the worst quantity, over that quantity's size. The forward rule over all of dp differs from the result
 * by b (n_1 - n_0), so D is that difference times dp / 2b.
 *
 * For p, take f at the new stress. With the old variables it measures the substep's hardening, and with the
 * forward rule's variables the hardening that this rule misses. Under a given stress, their ratio times dp is
 * the error of p. */
static double first_order_error(const Yielding *y)
{
    const DdhMaterial *material = y->material;
    const Hardening *ends = y->hardening;
    const double *stress = &y->after[DDH_STRESS];
    double explicit_state[DDH_MAX_STATE];
    if (y->forward > 0)
        ddh_flow_forward(material, y->before, y->xi[0], y->dp, explicit_state);
    else /* the result is one step of each law too, which would hide that law's own error */
        ddh_flow_opposite(material, y->before, y->xi[0], y->dp, explicit_state);
    const Hardening other = hardening_of(material, explicit_state);
    const double of_hardening =
        hardening_difference(&ends[1], &other, size_by_rate(y, ends[0].alpha, ends[1].alpha, ends[1].k),
                             size_by_rate(y, ends[0].r, ends[1].r, 1));
    const double hardened = fabs(ddh_yield_function(material, y->before, stress)) +
                            2 * ends[1].k * LEAST_MODULUS * material->E * y->dp;
    const double of_p = y->dp * fabs(ddh_yield_function(material, explicit_state, stress)) / hardened;
    const double of_strain =
        tensor_distance(&explicit_state[DDH_PLASTIC_STRAIN], &y->after[DDH_PLASTIC_STRAIN]);
    const double worst = fmax(of_hardening, fmax(of_p, of_strain) / (y->yield_strain + y->dp));
    return worst / (2 * fmax(1 - y->forward / y->dp, LEAST_BACKWARD));
}

SubstepError estimate_error(const Body *body)
{
    Norm truncation = {0}, imbalance = {0}, dp = {0}, onset_dp = {0}, onset = {0};
    FOR_ALL (point, body->points, body->point_count) {
        Yielding y;
        double plastic = 0, D = 0, share = 0, unequal = 0, elastic = 0;
        if (describe_yielding(body, point, &y)) {
            /* The backward solve added no plastic strain, so all of the forward part is in doubt. */
            const bool unloads = y.forward == y.dp;
            plastic = y.dp / y.yield_strain;
            elastic = y.onset;
            D = unloads ? plastic : first_order_error(&y);
            share = unloads ? SHARE_IF_UNLOADING : elastic > 0 ? 1 : SHARE_IF_YIELDING;
            unequal = elastic > 0 ? 0 : fabs(1 - 2 * y.forward / y.dp);
        }
        add_to_norm(&truncation, body, point, share * D);
        add_to_norm(&imbalance, body, point, unequal * D);
        add_to_norm(&dp, body, point, plastic);
        add_to_norm(&onset_dp, body, point, elastic > 0 ? plastic : 0);
        add_to_norm(&onset, body, point, elastic);
    }
    onset_dp.counted = dp.counted; /* a mean over all yielding points, not only those that begin */
    return (SubstepError){.truncation = norm_over_ranks(&truncation, body, SHARE_OF_WORST_POINT),
                          .imbalance = norm_over_ranks(&imbalance, body, SHARE_OF_WORST_POINT),
                          .dp = norm_over_ranks(&dp, body, 0),
                          .onset_dp = norm_over_ranks(&onset_dp, body, 0),
                          .onset = norm_over_ranks(&onset, body, 0),
                          .largest_on_rank = truncation.largest,
                          .worst_point = truncation.worst_point};
}

void keep_rates(Body *body, double length, bool accepted)
{
    FOR_ALL (point, body->points, body->point_count) {
        const size_t p = point->offset + DDH_P;
        Yielding y;
        bool yields = body->next[p] > body->stage[p];
        if (yields && !accepted && point->rate == 0)
            yields = describe_yielding(body, point, &y) && y.onset == 0;
        point->rate = yields ? (body->next[p] - body->now[p]) / length : 0;
    }
}

void forget_rates(Body *body)
{
    for (int n = 0; n < body->point_count; n++) body->points[n].rate = 0;
}

/* Adds the deviator on a state's yield surface, in the direction xi from its centre. */
static void add_surface_stress(const DdhMaterial *material, const double *state, const double xi[6],
                               double weight, double sum[6])
{
    const double k = state[DDH_K];
    double alpha[6], stress[6];
    ddh_backstress(material, state, alpha);
    for (int i = 0; i < 6; i++) stress[i] = alpha[i] + xi[i];
    const double stretch = k / sqrt(ddh_yield_function(material, state, stress) + k * k);
    for (int i = 0; i < 6; i++) sum[i] += weight * (alpha[i] + stretch * xi[i]);
}

/* By Simpson's rule, since the stress can saturate within a substep that is exact. */
static void mean_stress(const Yielding *y, double mean[6])
{
    double xi[6], halfway[DDH_MAX_STATE];
    for (int i = 0; i < 6; i++) {
        xi[i] = (y->xi[0][i] + y->xi[1][i]) / 2;
        mean[i] = y->after[DDH_STRESS + i] / 6;
    }
    ddh_flow_forward(y->material, y->before, xi, y->dp / 2, halfway);
    add_surface_stress(y->material, y->before, y->xi[0], 1.0 / 6, mean);
    add_surface_stress(y->material, halfway, xi, 4.0 / 6, mean);
}

double plastic_work(const Body *body, bool is_backward)
{
    double sum = 0;
    FOR_ALL (point, body->points, body->point_count) {
        const double *before = &body->now[point->offset], *after = &body->next[point->offset];
        double stress[6], change[6];
        Yielding y;
        for (int i = 0; i < 6; i++) {
            change[i] = after[DDH_PLASTIC_STRAIN + i] - before[DDH_PLASTIC_STRAIN + i];
            stress[i] = after[DDH_STRESS + i];
        }
        if (!is_backward && describe_yielding(body, point, &y)) mean_stress(&y, stress);
        sum += point->volume * tensor_dot(stress, change);
    }
    return total_over_ranks(body->comm, sum);
}
