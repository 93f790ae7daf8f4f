/* Whether the units of a fit's tests suit a metal, each other and the card. */
#include "fit/test.h"

static const double SURELY_STIFF = 8e-4; /* a strain up to which a metal keeps over a quarter of E */

/* Returns whether it warned. One warning speaks for all of a test's strains. */
static bool check_strains(const Test *test, double card_modulus)
{
    for (int by_slope = 1; by_slope >= 0; by_slope--)
        FOR_COLUMNS (c, test) {
            if (c->role == ABSENT || quantities[c->column.quantity].dimension != DIM_STRAIN ||
                c->shows_modulus != by_slope)
                continue;
            const StrainColumn column = {c->label,
                                         test->location,
                                         c->key,
                                         c->scale,
                                         c->values,
                                         test->rows,
                                         .is_of_cycles = test->kind->is_table && !by_slope,
                                         .modulus = by_slope ? test->modulus : 0,
                                         .peak = test->peak,
                                         .card_modulus = card_modulus,
                                         .is_elastic = test->record.line.is_resolved};
            if (check_strain_unit(&column)) return true;
        }
    return false;
}

/* Stresses may be in any unit, but all in one. `first` is a column whose header has named it, or NULL. */
static void compare_stress_units(const Test *test, const TestColumn **first)
{
    FOR_COLUMNS (c, test) {
        if (c->role == ABSENT || quantities[c->column.quantity].dimension != DIM_STRESS ||
            stress_unit(&c->label) == 0)
            continue;
        if (!*first) *first = c;
        const double factor = stress_unit(&c->label) / stress_unit(&(*first)->label) * fabs((*first)->scale);
        if (fabs(log(factor / fabs(c->scale))) > log(5))
            warn(UNITS, c->location,
                 phrase("the headers of %s and %s name different units of stress", test->file,
                        (*first)->label.locations->file),
                 phrase("bring all to the card's unit, as with scale: {%s: %.7g}", c->key, factor));
    }
}

/* Of a curve whose strains are plain. Metals have an E of 40 to 450 GPa. Returns NULL if all is well. */
static const char *fault_of_slope(const Test *test, double card_modulus)
{
    const double E = test->modulus, usual = card_modulus > 0 ? card_modulus : 130000;
    if (test->record.line.slope == 0) return "no elastic start was found";
    if (test->record.line.slope < 0) return "strain and stress have opposite signs; scale one by -1";
    const ElasticLine *line = &test->record.line;
    const double *strain = test->columns[line->motion].values;
    const bool may_have_yielded =
        !line->is_resolved && fabs(strain[line->last] - strain[line->start]) > SURELY_STIFF;
    if (may_have_yielded && E < usual) return NULL; /* its rows may be too far apart to show E */
    if (card_modulus > 0 ? card_modulus > 4 * E && card_modulus < 25 * E : E > 4000 && E < 35000)
        return "the stress seems to be in ksi; if you want MPa, add scale: {sig_xx: 6.894757}, or the like "
               "for shear";
    return card_modulus > 0 && fabs(log(E / card_modulus)) > log(4)
               ? "the card's E is far from it; check the units of both"
               : NULL;
}

/* Compares the slope of one axis with *E, which is 0 until the card or a first test has set it. Tensor shear
 * has the slope 2 G = E / (1 + nu), so a mix-up with engineering shear shows as a factor of two. */
static void compare_moduli(const Test *test, const TestColumn *motion, double *E)
{
    const TestColumn *load = motion->role != ABSENT ? partner_of(test, motion) : NULL;
    const ElasticLine line = load ? elastic_line(test, motion, load) : (ElasticLine){0};
    const bool shear = line.load == SIG_XY, is_first = line.load == test->record.line.load;
    if (!line.is_resolved || !test->record.line.is_resolved || test->modulus == 0) return;
    if (!is_first && !(shear && !test->stabilised && equivalent_stress(test, line.last) < 0.7 * test->yield))
        return;
    const double own = is_first ? test->modulus : 1.3 * line.slope;
    if (*E == 0 && !shear && line.error < 0.05) *E = own;
    if (*E == 0 || fabs(log(own / *E)) < log(1.5) + 3 * line.error) return;
    warn(UNITS, test->location,
         phrase("%s starts with a %smodulus of %.4g, which does not suit an E of %.4g", test->file,
                shear ? "shear " : "", shear ? own / 2.6 : own, *E),
         !shear || fabs(log(own / *E)) > log(3)
             ? "give all tests and the card the same units, and the strain of the gauge length alone"
         : own < *E ? "engineering shear is named gamma_xy; eps_xy is half of it"
                    : "tensor shear is named eps_xy; gamma_xy is twice it");
}

/* Returns whether the curve's modulus can be compared with those of others. */
static bool check_slope(const Test *test, double card_modulus)
{
    const ElasticLine *line = &test->record.line;
    const char *fault = fault_of_slope(test, card_modulus);
    if (fault)
        warn(UNITS, test->location,
             phrase("%s starts with a modulus of %.4g", test->file,
                    line->slope / (line->load == SIG_XY ? 2 : 1)),
             fault);
    return !fault;
}

void check_test_units(const Test *tests, int count, double card_modulus, bool is_fixed)
{
    SCOPED bool *has_modulus = allocate(count, sizeof *has_modulus);
    const TestColumn *first_stress = NULL;
    for (int t = 0; t < count; t++) {
        const Test *test = &tests[t];
        compare_stress_units(test, &first_stress);
        has_modulus[t] = !check_strains(test, card_modulus) && test->kind->is_path && !test->specimen &&
                         check_slope(test, card_modulus);
    }
    double E = is_fixed ? card_modulus : 0;
    for (int i = EPS_XX; i <= EPS_XY; i++)
        for (int t = 0; t < count; t++)
            if (has_modulus[t]) compare_moduli(&tests[t], &tests[t].columns[i], &E);
}
