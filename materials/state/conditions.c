/* Which parameters are admissible: each one's range, the laws' own conditions, those of the sums, and the
 * model's. */
#include "state/state.h"
#include "state/step.h"

/* A part of k from DDH_MODELS gets NaN for a variable that it has not declared. */
static void own_part_conditions(const Term *term, Conditions *list)
{
    const Law *law = law_of(term);
    const double start = law->grow(term, law->variable ? 0 : NAN, 0, 0);
    require(list, (DdhCondition){
                      fabs(start) <= 1e-3 * term->k0, DDH_REFUSE, law->card.section,
                      "what the law adds to k at p = 0 is 0", start,
                      "grow() must leave k0 out, and may read `before` only if the law has a .variable"});
}

/* A table's ranges are listed only where they fail. Its first column rises. */
static void term_conditions(const Material *material, const Term *term, Conditions *list)
{
    const DdhLaw *law = term->given.law;
    const DdhParameter *first = parameters_of(law, material->model), *p = first;
    double last_row = -INFINITY;
    for (int i = 0; i < term->given.count; i++, p = p[1].name ? p + 1 : first) {
        const double value = term->given.values[i];
        const bool holds = isfinite(value) && value >= p->low && value <= p->high;
        if (!holds || !(refusals_only(list) || law->rows || (isinf(p->low) && isinf(p->high))))
            require(list, (DdhCondition){holds, DDH_REFUSE, law->section, p->rule, value, p->advice});
        if (!law->rows || p != first) continue;
        if (!(value > last_row))
            require(list, (DdhCondition){false, DDH_REFUSE, law->section, "the first column rises", value,
                                         "put the rows in order, each value once"});
        last_row = value;
    }
    if (term->row >= FIRST_OWN_LAW && law_of(term)->grow) own_part_conditions(term, list);
    if (law_of(term)->conditions) law_of(term)->conditions(material, term, list);
}

/* A step of tension, with no distortion, up to p. Returns the back-stress's part of the axial stress. */
static double stretch_to(const Material *material, const double *before, double p, double *after)
{
    const double n[6] = {sqrt(2.0 / 3), -sqrt(1.0 / 6), -sqrt(1.0 / 6)}, dp = p - before[DDH_P];
    double alpha[6];
    KnownPowers known = {0};
    after[DDH_P] = p;
    after[DDH_K] = move_size(material, before, dp / 2, p, 0, after);
    move_backstresses(material, before, n, sqrt(1.5) * dp, 0, known, after, alpha);
    return 1.5 * alpha[0];
}

typedef struct {
    double k, modulus;
} Least;

/* A back-stress that is past its limit, by the error of a long step, does not count as softening. */
static void sample_tension(const Material *material, const double *before, double p, double *state,
                           Least *least)
{
    const double dp = 1e-6 * p + 1e-8;
    double further[DDH_MAX_STATE];
    const double alpha = stretch_to(material, before, p, state);
    const double growth = fmax(stretch_to(material, state, p + dp, further) - alpha, 0);
    least->k = fmin(least->k, state[DDH_K]);
    least->modulus = fmin(least->modulus, (further[DDH_K] - state[DDH_K] + growth) / dp);
}

/* At those rows of any table that lie between the state's p and this one. */
static void sample_rows(const Material *material, const double *before, double p, Least *least)
{
    double state[DDH_MAX_STATE];
    for (int j = 0; j < material->isotropic_count; j++) {
        const DdhTerm *term = &material->isotropic[j]->given;
        if (!term->law->rows) continue;
        for (int i = 0, width = ddh_parameter_count(term->law, material->model); i < term->count; i += width)
            if (term->values[i] > before[DDH_P] && term->values[i] <= p)
                sample_tension(material, before, term->values[i], state, least);
    }
}

/* At 20 values of p in each decade from 1e-7 to 1e3. Each starts from the last, since a law need not be exact
 * in a long step. */
static Least least_in_tension(const Material *material)
{
    double before[DDH_MAX_STATE], after[DDH_MAX_STATE];
    ddh_virgin_state(material, before);
    ddh_virgin_state(material, after);
    Least least = {before[DDH_K], INFINITY};
    for (int i = -140; i <= 60; i++) {
        const double p = pow(10, i / 20.0);
        sample_rows(material, before, p, &least);
        sample_tension(material, before, p, after, &least);
        memcpy(before, after, material->state_size * sizeof *before);
    }
    sample_rows(material, before, INFINITY, &least);
    return least;
}

static void size_conditions(const Material *material, Conditions *list)
{
    static const char SOFTENS[] = "k softens, so results may depend on the mesh";
    if (refusals_only(list) && material->isotropic_count == 1) return;
    PartRange sum = {0};
    bool is_known = true;
    for (int i = 0; i < material->isotropic_count; i++) {
        const PartRange part = ddh_extremes(material->isotropic[i]);
        sum.least += part.least;
        sum.last += part.last;
        is_known = is_known && law_of(material->isotropic[i])->extremes;
    }
    const bool keeps_size = sum.last >= material->k0 * (1 - 1e-12);
    if (material->isotropic_count == 1) {
        const bool voce = material->isotropic[0]->row == ROW_voce;
        const double kappa2 = material->isotropic[0]->kappa2;
        require(list, (DdhCondition){keeps_size, DDH_WARN, "isotropic", voce ? "Q >= 0" : "kappa2 k0 <= 1",
                                     voce ? 1 / kappa2 - material->k0 : kappa2 * material->k0, SOFTENS});
        return;
    }
    if (refusals_only(list) && sum.least > 0 && (is_known || list->scrutiny == QUICK_REFUSALS)) return;
    const Least least = least_in_tension(material);
    require(list, (DdhCondition){least.k > 0, DDH_REFUSE, "isotropic", "the least k > 0", least.k,
                                 "the parts of k add up to nothing; soften less, or raise k0"});
    if (is_known)
        require(list,
                (DdhCondition){keeps_size, DDH_WARN, "isotropic", "the last k >= k0", sum.last, SOFTENS});
    if (keeps_size)
        require(list, (DdhCondition){least.modulus >= -1e-9 * material->E, DDH_WARN, "isotropic",
                                     "the least hardening modulus in tension >= 0", least.modulus, SOFTENS});
}

static void distortion_conditions(const Material *material, Conditions *list)
{
    const Model *model = material->model;
    const double z = model->conditions(material, list);
    if (refusals_only(list) || !model->limit) return;
    const double limit = distortion_limit(material);
    if (material->distortion_count > 1 && !model->runs_away && z > limit) {
        const bool convex =
            z <= model->convex_up_to &&
            (!material->shaping || ddh_meridian_convexity(material, material->shaping, z) >= 0);
        require(list, (DdhCondition){convex, DDH_WARN, "distortion.r0",
                                     "|r0| plus the further terms' limits is convex", z,
                                     "the surface may lose convexity before r0 fades; scale r0 down"});
    }

    /* psi is least with the smallest k, no back-stress and the largest distortion. That is shared among the
     * terms as their limits are, and any more than those is the first's. */
    double psi = 0;
    for (int i = 0; i < material->isotropic_count; i++) {
        const Term *term = material->isotropic[i];
        if (law_of(term)->energy) psi += law_of(term)->energy(term, ddh_extremes(term).least);
    }
    /* Where only the back-stresses store energy, a bound that leaves them out says little. */
    const DdhSeverity severity = psi == 0 && backstress_limit(material) > 0 ? DDH_INFORM : DDH_WARN;
    for (int j = 0; j < material->distortion_count; j++) {
        const double *values = distortion_values(material, j);
        const double own = model->limit(values, backstress_limit(material));
        const double part = z < limit ? own * z / limit : j == 0 ? own + z - limit : own;
        if (values[0] > 0) psi -= part * part / (2 * values[0]);
    }
    require(list, (DdhCondition){psi >= 0, severity, "distortion", "lower bound of psi >= 0", psi,
                                 "the stored energy psi can become negative"});
}

/* With the cross effect, flow across r turns r and so shrinks the surface where it is loaded. Where Kp falls
 * below -g : Ce : g, the stress snaps back even under a given strain. This looks round the surface after
 * tension. */
static void snap_back_condition(const DdhMaterial *card, const Material *material, Conditions *list)
{
    double virgin[DDH_MAX_STATE], state[DDH_MAX_STATE], rates[DDH_MAX_STATE], alpha[6], least = INFINITY;
    ddh_virgin_state(material, virgin);
    ddh_step_forward(material, virgin, (const double[6]){1, -0.5, -0.5}, 0.1, state);
    ddh_backstress(card, state, alpha);
    const double k = state[DDH_K], two_G = 2 * shear_modulus(material->E, material->nu);
    for (int degrees = 0; degrees <= 180; degrees += 5) {
        const double angle = degrees * acos(-1) / 180, along = k * cos(angle) / 3;
        const double xi[6] = {2 * along, -along, -along, k * sin(angle) / sqrt(3)};
        for (int i = 0; i < 6; i++) state[i] = alpha[i] + xi[i];
        const double stretch = k / sqrt(ddh_yield_value(material, state, state) + k * k);
        for (int i = 0; i < 6; i++) state[i] = alpha[i] + stretch * xi[i];
        const double Kp = ddh_plastic_rates(card, state, rates), *g = &rates[DDH_PLASTIC_STRAIN];
        least = fmin(least, Kp / (two_G * tensor_dot(g, g)));
    }
    require(list, (DdhCondition){
                      least > -1, DDH_INFORM, "distortion.cross", "Kp / (g:C:g) > -1 after a corner", least,
                      "after tension, the stress can snap back where the path turns, and probes can fail; "
                      "lower cross, or the distortion's first parameter"});
}

static bool refuses(const Conditions *list)
{
    for (int i = 0; i < list->count; i++)
        if (!list->items[i].holds && list->items[i].severity == DDH_REFUSE) return true;
    return false;
}

/* A term that reshapes h builds on the model's limit, so its turn comes after the model's. */
static void list_conditions(const DdhMaterial *card, Conditions *list)
{
    Material room;
    const Material *material = form_of(card, &room);
    for (const Term *term = material->terms; term < material->terms + material->count; term++)
        if (term != material->shaping) term_conditions(material, term, list);
    size_conditions(material, list);
    if (material->model->conditions) distortion_conditions(material, list);
    if (material->shaping && !refuses(list)) term_conditions(material, material->shaping, list);
    if (material->shaping && material->shaping->row == ROW_cross && !refusals_only(list) && !refuses(list))
        snap_back_condition(card, material, list);
    if (material->has_own_shape && !refuses(list)) ddh_own_shape_conditions(material, list);
}

int ddh_conditions(const DdhMaterial *material, DdhCondition conditions[DDH_MAX_CONDITIONS])
{
    Conditions list = {.items = conditions, .scrutiny = ALL_CONDITIONS};
    list_conditions(material, &list);
    return list.count;
}

bool ddh_admissible_by(const DdhMaterial *material, Scrutiny scrutiny)
{
    if (!material->model || material->backstresses < 0 || material->backstresses > DDH_MAX_BACKSTRESSES)
        return false;
    if (!(material->E > 0 && material->k0 > 0)) return false; /* a composed one may lack these terms */
    DdhCondition conditions[DDH_MAX_CONDITIONS];
    Conditions list = {.items = conditions, .scrutiny = scrutiny};
    list_conditions(material, &list);
    return !refuses(&list);
}

bool ddh_admissible(const DdhMaterial *material)
{
    return ddh_admissible_by(material, REFUSALS);
}
