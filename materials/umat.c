/* The entry that Abaqus calls: Fortran arguments, components 11 22 33 12 13 23, engineering shear strains
 * and a column-major tangent. docs/umat.md has the layout of PROPS and STATEV. */
#include "state/state.h"
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

/* Our index of each of the caller's components; NULL for an element that is not supported. */
static const int *component_order(int direct, int shear)
{
    static const int solid[] = {0, 1, 2, 3, 5, 4}, plane_stress[] = {0, 1, 3};
    if (direct == 3 && (shear == 3 || shear == 1)) return solid;
    return direct == 2 && shear == 1 ? plane_stress : NULL;
}

/* The card's first condition that refuses it. */
static void describe_refusal(const DdhMaterial *material, char *text, size_t size)
{
    DdhCondition conditions[DDH_MAX_CONDITIONS];
    const DdhCondition *end = conditions + ddh_conditions(material, conditions), *c = conditions;
    while (c < end && (c->holds || c->severity != DDH_REFUSE)) c++;
    if (c < end) snprintf(text, size, " (%s fails with %g)", c->statement, c->value);
}

/* NULL if there is none. `detail` may take the condition that the card fails. */
static const char *input_fault(Composed *composed, const double *props, int nprops, int nstatv,
                               const int *order, char *detail, size_t size)
{
    static const char REFUSED[] =
        "the constants are not an admissible card; print them with ddh check --umat";
    const DdhMaterial *material = &composed->fields;
    *detail = 0;
    if (!ddh_assemble_properties(composed, props, nprops)) return REFUSED;
    if (!ddh_admissible_by(material, QUICK_REFUSALS)) {
        describe_refusal(material, detail, size);
        return REFUSED;
    }
    if (nstatv < ddh_state_size(material) - 6) return "*DEPVAR is too small; print it with ddh check --umat";
    return order ? NULL : "use solid, plane-strain, axisymmetric or plane-stress elements";
}

static double elastic_energy(const DdhMaterial *material, const double *state)
{
    double strain[6];
    ddh_strain(material, state, strain);
    return (tensor_dot(state, strain) - tensor_dot(state, &state[DDH_PLASTIC_STRAIN])) / 2;
}

/* By the trapezoid rule, as the host sums the work that is done. */
static double plastic_work(const double *before, const double *after)
{
    double stress[6], flow[6];
    for (int i = 0; i < 6; i++) {
        stress[i] = (before[DDH_STRESS + i] + after[DDH_STRESS + i]) / 2;
        flow[i] = after[DDH_PLASTIC_STRAIN + i] - before[DDH_PLASTIC_STRAIN + i];
    }
    return tensor_dot(stress, flow);
}

/* Abaqus passes a large number and takes the smallest; CalculiX passes -1 and looks for a positive one. */
static void ask_for_cut(double *pnewdt)
{
    if (!(*pnewdt > 0 && *pnewdt < 0.25)) *pnewdt = 0.25;
}

/* A host that has no rotation to give passes the identity, or zeros. */
static bool is_rotation(const double drot[9])
{
    double size = 0, turn = 0; /* the squared norms of DROT and of DROT - I */
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) {
            const double entry = drot[3 * j + i], change = entry - (i == j);
            size += entry * entry;
            turn += change * change;
        }
    return fabs(size - 3) < 1e-3 && turn > 1e-12;
}

/* The flag is the only thing that the library keeps between calls, and no result depends on it. */
static void warn_of_rotation(int element)
{
    static atomic_flag rotation_reported = ATOMIC_FLAG_INIT;
    if (atomic_flag_test_and_set(&rotation_reported)) return;
    fprintf(stderr,
            "ddh UMAT, element %d: warning: DROT is a rotation, which the state does not follow; "
            "this model is for small strains and rotations, so leave NLGEOM off\n",
            element);
}

/* Abaqus fixes the arguments, and few of them matter here. NOLINTBEGIN(misc-unused-parameters) */
#pragma GCC diagnostic ignored "-Wunused-parameter"
#pragma GCC visibility push(default)
void umat_(double *stress, double *statev, double *ddsdde, double *sse, double *spd, const double *scd,
           const double *rpl, const double *ddsddt, const double *drplde, const double *drpldt,
           const double *stran, const double *dstran, const double *time, const double *dtime,
           const double *temp, const double *dtemp, const double *predef, const double *dpred,
           const char *cmname, const int *ndi, const int *nshr, const int *ntens, const int *nstatv,
           const double *props, const int *nprops, const double *coords, const double *drot, double *pnewdt,
           const double *celent, const double *dfgrd0, const double *dfgrd1, const int *noel, const int *npt,
           const int *layer, const int *kspt, const int *kstep, const int *kinc, size_t cmname_length)
{
    const int *order = component_order(*ndi, *nshr), n = *ndi + *nshr;
    Composed composed;
    const DdhMaterial *material = &composed.fields;
    char detail[160];
    const char *fault = input_fault(&composed, props, *nprops, *nstatv, order, detail, sizeof detail);
    if (fault) {
        fprintf(stderr, "ddh UMAT, element %d: %s%s\n", *noel, fault, detail);
        ask_for_cut(pnewdt);
        memset(ddsdde, 0, sizeof *ddsdde * *ntens * *ntens); /* the stress stays as it was */
        return;
    }
    if (drot && is_rotation(drot)) warn_of_rotation(*noel);
    const size_t history = (ddh_state_size(material) - 6) * sizeof *statev;
    double before[DDH_MAX_STATE], after[DDH_MAX_STATE], load[6] = {0}, tangent[6][6];
    memset(before, 0, 6 * sizeof *before);
    if (statev[DDH_K - 6] != 0)
        memcpy(&before[6], statev, history);
    else
        ddh_initial_state(material, before); /* Abaqus starts STATEV at zero */
    for (int i = 0; i < n; i++) {
        before[order[i]] = stress[i];
        load[order[i]] = dstran[i] / tensor_weight(order[i]);
    }

    const unsigned stressed = *ndi == 2 ? DDH_PLANE_STRESS : 0;
    if (ddh_update_mixed(material, before, stressed, load, after, tangent, NULL) == DDH_OK) {
        for (int i = 0; i < n; i++) stress[i] = after[order[i]];
        memcpy(statev, &after[6], history);
        *sse = elastic_energy(material, after);
        *spd += plastic_work(before, after);
    } else {
        ask_for_cut(pnewdt);
        ddh_update_elastic(material, before, stressed, load, after, tangent);
    }
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) ddsdde[j * n + i] = tangent[order[i]][order[j]];
}
#pragma GCC visibility pop
/* NOLINTEND(misc-unused-parameters) */
