/* Humps of the hardening. Where the strength rises, falls and rises again, several states bear one load, and
 * the body stops at the first. Newton's method may land on a later one, or on none, above all from a plateau.
 * So the way that an attempt took is searched for a hump that bears the stress, and the solve starts again on
 * its rising side. */
#include "state/forward.h"
#include "stepping/body.h"
#include "tensor.h"

/* In f / k^2: the lowest hump that counts, and how far inside its surface a point may be and still flow. */
static const double LEAST_HEIGHT = 1e-5, NEAR_SURFACE = 0.01;
/* Between the knots of a curve, the samples of dp grow by this factor and by this many yield strains. */
static const double SAMPLE_GROWTH = 1.2, SAMPLE_SPACING = 0.25;
static const double LONGEST_WAY = 1;      /* in p, that is searched after a failure */
static const double STRAIGHT_FLOW = 0.99; /* the least change of the plastic strain, over its path */
static const double ROUNDING = 1e-12;
enum { BISECTIONS = 50 };

static bool is_curve(const DdhTerm *term)
{
    return !strcmp(term->law->section, "isotropic.curve");
}

/* A curve's values are p and k in turn. */
static bool curve_falls(const DdhMaterial *material, const DdhTerm *curve)
{
    double k = material->k0;
    for (int i = 0; i < curve->count; i += 2) {
        if (curve->values[i + 1] < k) return true;
        k = curve->values[i + 1];
    }
    return false;
}

bool may_soften(const DdhMaterial *material)
{
    double Q = 0, b = 0;
    ddh_get_voce(material, &Q, &b);
    bool softens = Q < 0;
    for (int i = 0; ddh_term_at(material, i); i++) {
        const DdhTerm *term = ddh_term_at(material, i);
        if (is_curve(term)) softens = softens || curve_falls(material, term);
        const bool is_voce = !strcmp(term->law->section, "isotropic.terms");
        if (is_voce) softens = softens || term->values[0] < 0; /* its Q */
    }
    return softens;
}

/* The first p of a curve that lies beyond this one. */
static double next_knot(const DdhMaterial *material, double p)
{
    for (int i = 0; ddh_term_at(material, i); i++) {
        const DdhTerm *term = ddh_term_at(material, i);
        if (is_curve(term))
            for (int j = 0; j < term->count; j += 2)
                if (term->values[j] > p) return term->values[j];
    }
    return INFINITY;
}

/* The plastic flow of a point in an attempt, with the normal held. */
typedef struct {
    const DdhMaterial *material;
    const double *start;
    double dp, xi[6];
    double stress[6]; /* that it must bear */
    bool has_failed;
} Way;

/* -f / k^2, which is positive where the state bears the stress. */
static double reserve_of(const DdhMaterial *material, const double *state, const double stress[6])
{
    return -ddh_yield_function(material, state, stress) / (state[DDH_K] * state[DDH_K]);
}

/* An attempt that failed shows no way. Then each point on its surface may flow on, to bear a little more. */
static bool find_way(const IntegrationPoint *point, const double *start, const double *end, bool has_failed,
                     Way *way)
{
    *way = (Way){.material = point->material, .start = &start[point->offset], .has_failed = has_failed};
    const double *loaded = has_failed ? way->start : &end[point->offset];
    way->dp = has_failed ? LONGEST_WAY : loaded[DDH_P] - way->start[DDH_P];
    if (way->dp <= 0) return false;
    const double inside = reserve_of(way->material, loaded, &loaded[DDH_STRESS]);
    if (inside > NEAR_SURFACE) return false;
    /* f + k^2 goes with the square of xi, so this puts the stress LEAST_HEIGHT outside the surface. */
    const double stretch = has_failed ? sqrt((1 + LEAST_HEIGHT) / (1 - inside)) : 1;
    double alpha[6];
    ddh_backstress(way->material, loaded, alpha);
    tensor_deviator(&loaded[DDH_STRESS], way->xi);
    for (int i = 0; i < 6; i++) {
        way->xi[i] -= alpha[i];
        way->stress[i] = alpha[i] + stretch * way->xi[i];
    }
    return true;
}

/* The reserve against the way's stress, after this much of its flow. */
static double reserve(const Way *way, double dp)
{
    double state[DDH_MAX_STATE];
    ddh_flow_forward(way->material, way->start, way->xi, dp, state);
    return reserve_of(way->material, state, way->stress);
}

static double next_sample(const Way *way, double dp)
{
    const double p = way->start[DDH_P], yield_strain = way->start[DDH_K] / way->material->E;
    const double knot = next_knot(way->material, (p + dp) * (1 + ROUNDING)) - p;
    return fmin(fmin(knot, SAMPLE_GROWTH * dp + SAMPLE_SPACING * yield_strain), way->dp);
}

/* Where the reserve passes `level`, between a dp below it and one above. */
static double crossing(const Way *way, double level, double weak, double strong)
{
    for (int i = 0; i < BISECTIONS; i++) {
        const double middle = (weak + strong) / 2;
        if (reserve(way, middle) > level)
            strong = middle;
        else
            weak = middle;
    }
    return strong;
}

/* The dp at which the point first comes to bear the stress, and more than at the start, if it then passes
 * over a top; else 0. Where the attempt failed, a valley before it counts as well, since Newton's method
 * turns back at a falling slope. */
static double side_of_hump(const Way *way)
{
    const double level = fmax(reserve(way, 0), 0) + ROUNDING;
    double weak = 0, strong = 0; /* the last sample below that level, and the one after it */
    double top = 0;              /* the greatest height above that level since then */
    bool has_valley = false;
    for (double dp = 0; dp < way->dp;) {
        const double last = dp;
        dp = next_sample(way, last);
        const double height = reserve(way, dp) - level;
        has_valley = has_valley || (way->has_failed && height < -2 * LEAST_HEIGHT);
        if (top > LEAST_HEIGHT && (has_valley || height < top - LEAST_HEIGHT))
            return crossing(way, level, weak, strong);
        if (height <= 0)
            weak = dp;
        else if (last == weak)
            strong = dp;
        top = height > 0 ? fmax(top, height) : 0;
    }
    return 0;
}

double share_before_humps(const Body *body, const double *start, bool has_failed)
{
    double sums[2] = {0}; /* of dp over the points that passed one: up to its side, and in all */
    FOR_ALL (point, body->points, body->point_count) {
        Way way;
        const double side = find_way(point, start, body->next, has_failed, &way) ? side_of_hump(&way) : 0;
        if (side == 0) continue;
        sums[0] += point->volume * side;
        sums[1] += point->volume * way.dp;
    }
    sum_over_ranks(body->comm, sums, 2);
    return sums[1] > 0 ? sums[0] / sums[1] : 1;
}

void flow_to_humps(const Body *body, double *start, bool has_failed, double share)
{
    FOR_ALL (point, body->points, body->point_count) {
        Way way;
        if (!find_way(point, start, body->next, has_failed, &way)) continue;
        const double side = side_of_hump(&way);
        double state[DDH_MAX_STATE];
        const double dp = fmin(share * way.dp, side > 0 ? side : INFINITY);
        ddh_flow_forward(way.material, way.start, way.xi, dp, state);
        memcpy(&start[point->offset], state, ddh_state_size(way.material) * sizeof *state);
    }
}

bool has_overshot(const Body *body, const double *start)
{
    bool overshot = false;
    FOR_ALL (point, body->points, body->point_count) {
        const double *now = &body->now[point->offset], *moved = &start[point->offset];
        const double *end = &body->next[point->offset];
        if (moved[DDH_P] == now[DDH_P]) continue;
        const double flow = tensor_distance(&now[DDH_PLASTIC_STRAIN], &end[DDH_PLASTIC_STRAIN]);
        const double length = sqrt(1.5) * (end[DDH_P] - now[DDH_P]);
        const bool ends_inside = reserve_of(point->material, end, &end[DDH_STRESS]) > NEAR_SURFACE;
        const bool flows_back = flow < STRAIGHT_FLOW * length;
        if (ends_inside || flows_back) overshot = true;
    }
    return on_any_rank(body->comm, overshot);
}
