/* Which parameters are admissible: the conditions of all models, then each model's own. */
#include "model.h"

static void not_negative(Conditions *list, const char *key, const char *statement, double value)
{
    require(list, (DdhCondition){value >= 0 && isfinite(value), DDH_REFUSE, key, statement, value,
                                 "give zero or a positive value"});
}

static void distortion_conditions(const DdhMaterial *material, Conditions *list)
{
    const double modulus = material->distortion[0], trace = tensor_trace(material->r0);
    not_negative(list, "distortion", "the distortion's modulus (A1 or rho1) >= 0", modulus);
    if (material->model->family->size == 6)
        require(list,
                (DdhCondition){fabs(trace) <= 1e-5 * tensor_norm(material->r0), DDH_REFUSE, "distortion.r0",
                               "trace of r0 = 0", trace, "r is a deviator; make xx + yy + zz zero"});
    const double z = material->model->conditions(material, list);

    /* psi is least with the smallest k, no back-stress and the largest distortion. */
    const double k = material->kappa2 > 0 ? fmin(material->k0, 1 / material->kappa2) : material->k0;
    const double psi = (material->kappa1 > 0 ? k * k / (2 * material->kappa1) : 0) -
                       (modulus > 0 ? z * z / (2 * modulus) : 0);
    require(list, (DdhCondition){psi >= 0, DDH_WARN, "distortion", "lower bound of psi >= 0", psi,
                                 "the stored energy psi can become negative"});
}

int ddh_conditions(const DdhMaterial *material, DdhCondition conditions[DDH_MAX_CONDITIONS])
{
    Conditions list = {conditions, 0};
    const double E = material->E, nu = material->nu, k0 = material->k0;
    require(&list, (DdhCondition){E > 0 && isfinite(E), DDH_REFUSE, "elastic.E", "E > 0", E,
                                  "give a positive modulus"});
    require(&list, (DdhCondition){nu > -1 && nu < 0.5, DDH_REFUSE, "elastic.nu", "-1 < nu < 0.5", nu,
                                  "for a nearly incompressible solid use 0.4999"});
    require(&list, (DdhCondition){k0 > 0 && isfinite(k0), DDH_REFUSE, "isotropic.k0", "k0 > 0", k0,
                                  "give a positive yield stress"});
    not_negative(&list, "isotropic.kappa1", "kappa1 >= 0", material->kappa1);
    not_negative(&list, "isotropic.kappa2", "kappa2 >= 0", material->kappa2);
    require(&list, (DdhCondition){material->kappa1 == 0 || material->kappa2 * k0 <= 1 + 1e-12, DDH_WARN,
                                  "isotropic", "kappa2 k0 <= 1", material->kappa2 * k0,
                                  "k softens, so results may depend on the mesh"});
    for (int i = 0; i < material->backstresses; i++) {
        not_negative(&list, "kinematic", "a1 >= 0", material->a1[i]);
        not_negative(&list, "kinematic", "a2 >= 0", material->a2[i]);
    }
    if (material->model->family->size) distortion_conditions(material, &list);
    return list.count;
}

bool ddh_admissible(const DdhMaterial *material)
{
    if (!material->model || material->backstresses < 0 || material->backstresses > DDH_MAX_BACKSTRESSES)
        return false;
    DdhCondition conditions[DDH_MAX_CONDITIONS];
    const int count = ddh_conditions(material, conditions);
    for (int i = 0; i < count; i++)
        if (!conditions[i].holds && conditions[i].severity == DDH_REFUSE) return false;
    return true;
}

double ddh_distortion_limit(const DdhMaterial *material)
{
    return material->model->limit ? material->model->limit(material) : 0;
}
