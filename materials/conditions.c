/* Which parameters are admissible: each one's range, the laws' own conditions, those of the sums, and the
 * model's. */
#include "model.h"

/* A table's ranges are listed only where they fail. Its first column rises. */
static void range_conditions(const DdhMaterial *material, const DdhTerm *term, Conditions *list)
{
    const DdhLaw *law = term->law;
    const DdhParameter *parameters = ddh_law_parameter(law, material->model, 0);
    const int width = ddh_parameter_count(law, material->model);
    for (int row = 0; row < term->count; row += width) {
        const double *values = &term->values[row];
        for (int i = 0; i < width; i++) {
            const DdhParameter *p = &parameters[i];
            const bool holds = isfinite(values[i]) && values[i] >= p->low && values[i] <= p->high;
            if (holds && (law->rows || list->refusals_only || (isinf(p->low) && isinf(p->high)))) continue;
            require(list, (DdhCondition){holds, DDH_REFUSE, law->section, p->rule, values[i], p->advice});
        }
        if (row > 0 && !(values[0] > values[-width]))
            require(list, (DdhCondition){false, DDH_REFUSE, law->section, "the first column rises", values[0],
                                         "put the rows in order, each value once"});
    }
}

typedef struct {
    double k, slope;
} Least;

/* k, and the slope of the stress by p, in tension from the virgin state with no distortion. */
static void sample_tension(const DdhMaterial *material, const double *virgin, double p, Least *least)
{
    const Growth k = ddh_isotropic_sum(material, virgin, p / 2, p, NULL);
    double slope = k.by_zeta / 2 + k.by_p;
    for (const Term *term = laws_of(material)->kinematic;
         term < laws_of(material)->kinematic + material->backstresses; term++)
        slope += 1.5 *
                 law_of(term)->kinematic->recover(material, term, (Split){0}, 1, sqrt(1.5) * p).gain_by_gamma;
    *least = (Least){fmin(least->k, k.value), fmin(least->slope, slope)};
}

/* At 20 values of p in each decade from 1e-7 to 1e3, and at the rows of any table. */
static Least least_in_tension(const DdhMaterial *material)
{
    const Composition *laws = laws_of(material);
    double virgin[DDH_MAX_STATE];
    ddh_initial_state(material, virgin);
    Least least = {material->k0, INFINITY};
    for (int i = -140; i <= 60; i++) sample_tension(material, virgin, pow(10, i / 20.0), &least);
    for (const Term *term = laws->isotropic; term < laws->isotropic + laws->isotropic_count; term++) {
        const int width = ddh_parameter_count(term->given.law, material->model);
        for (int i = 0; term->given.law->rows && i < term->given.count; i += width)
            sample_tension(material, virgin, term->given.values[i], &least);
    }
    return least;
}

static void size_conditions(const DdhMaterial *material, Conditions *list)
{
    static const char SOFTENS[] = "k softens, so results may depend on the mesh";
    const Composition *laws = laws_of(material);
    Extremes sum = {0};
    for (const Term *term = laws->isotropic; term < laws->isotropic + laws->isotropic_count; term++) {
        const Extremes part = law_of(term)->isotropic->extremes(material, term);
        sum.least += part.least;
        sum.last += part.last;
    }
    const bool keeps_size = sum.last >= material->k0 * (1 - 1e-12);
    if (laws->isotropic_count == 1) {
        const bool voce = ddh_spelled_with(material, &ddh_voce);
        const double product = material->kappa2 * material->k0;
        require(list, (DdhCondition){keeps_size, DDH_WARN, "isotropic", voce ? "Q >= 0" : "kappa2 k0 <= 1",
                                     voce ? 1 / material->kappa2 - material->k0 : product, SOFTENS});
        return;
    }
    if (list->refusals_only && sum.least > 0) return;
    const Least least = least_in_tension(material);
    require(list, (DdhCondition){least.k > 0, DDH_REFUSE, "isotropic", "the least k > 0", least.k,
                                 "the parts of k add up to nothing; soften less, or raise k0"});
    require(list, (DdhCondition){keeps_size, DDH_WARN, "isotropic", "the last k >= k0", sum.last, SOFTENS});
    if (keeps_size)
        require(list, (DdhCondition){least.slope >= -1e-9 * material->E, DDH_WARN, "isotropic",
                                     "the least hardening modulus in tension >= 0", least.slope, SOFTENS});
}

static void distortion_conditions(const DdhMaterial *material, Conditions *list)
{
    const DdhModel *model = material->model;
    const double z = model->conditions(material, list), limit = ddh_distortion_limit(material);
    if (list->refusals_only) return;
    if (distortion_terms(material) > 1 && !model->runs_away && z > limit)
        require(list, (DdhCondition){z <= model->convex_up_to, DDH_WARN, "distortion.r0",
                                     "|r0| plus the further terms' limits is convex", z,
                                     "the surface may lose convexity before r0 fades; scale r0 down"});

    /* psi is least with the smallest k, no back-stress and the largest distortion. That is shared among the
     * terms as their limits are, and any more than those is the first's. */
    double psi = 0;
    const Composition *laws = laws_of(material);
    for (const Term *term = laws->isotropic; term < laws->isotropic + laws->isotropic_count; term++) {
        const IsotropicLaw *law = law_of(term)->isotropic;
        if (law->energy) psi += law->energy(material, term, law->extremes(material, term).least);
    }
    /* Where only the back-stresses store energy, a bound that leaves them out says little. */
    const DdhSeverity severity = psi == 0 && ddh_backstress_limit(material) > 0 ? DDH_INFORM : DDH_WARN;
    for (int j = 0; j < distortion_terms(material); j++) {
        const double *parameters = distortion_parameters(material, j);
        const double own = model->limit(parameters, ddh_backstress_limit(material));
        const double part = z < limit ? own * z / limit : j == 0 ? own + z - limit : own;
        if (parameters[0] > 0) psi -= part * part / (2 * parameters[0]);
    }
    require(list, (DdhCondition){psi >= 0, severity, "distortion", "lower bound of psi >= 0", psi,
                                 "the stored energy psi can become negative"});
}

static int list_conditions(const DdhMaterial *material, Conditions *list)
{
    /* The fields of the struct are judged as PROPS spell them, unless a card's own spelling is wanted. */
    double properties[DDH_MAX_PROPERTIES];
    Composed spelled;
    if (!laws_of(material)->count &&
        ddh_assemble_properties(&spelled, properties, ddh_to_properties(material, properties)))
        material = &spelled.material;
    const Composition *laws = laws_of(material);
    for (const Term *term = laws->terms; term < laws->terms + laws->count; term++) {
        range_conditions(material, &term->given, list);
        if (law_of(term)->conditions) law_of(term)->conditions(material, term, list);
    }
    size_conditions(material, list);
    if (material->model->family->size) distortion_conditions(material, list);
    return list->count;
}

int ddh_conditions(const DdhMaterial *material, DdhCondition conditions[DDH_MAX_CONDITIONS])
{
    return list_conditions(material, &(Conditions){.items = conditions});
}

bool ddh_admissible(const DdhMaterial *material)
{
    if (!material->model || material->backstresses < 0 || material->backstresses > DDH_MAX_BACKSTRESSES)
        return false;
    if (!(material->E > 0 && material->k0 > 0)) return false; /* a composed one may lack these terms */
    DdhCondition conditions[DDH_MAX_CONDITIONS];
    const int count = list_conditions(material, &(Conditions){.items = conditions, .refusals_only = true});
    for (int i = 0; i < count; i++)
        if (conditions[i].severity == DDH_REFUSE) return false;
    return true;
}
