#include "fit/estimate.h"
#include "base/diagnostic.h"
#include "input/card.h"
#include "input/document.h"

static const double RESERVE = 1.3; /* of strength, with which a card can follow a measured load */

static bool is_load_driven(const Test *test)
{
    for (const TestColumn *c = test->columns; c < test->columns + test->column_count; c++)
        if (c->role == COMPARED && c->is_motion) return true;
    return false;
}

/* A third of the hardening goes to k and the rest to the back-stresses, whose rates spread from fast to slow.
 */
static DdhMaterial estimate(const DdhModel *model, int terms, const Test *tests, int count)
{
    DdhMaterial m = {model, .nu = 0.3, .k0 = INFINITY, .backstresses = terms};
    double peak = 0, path = 0.01;
    for (const Test *t = tests; t < tests + count; t++) {
        if (t->weight == 0) continue;
        m.E = fmax(m.E, t->modulus);
        m.k0 = t->yield > 0 ? fmin(m.k0, 0.65 * t->yield) : m.k0;
        peak = fmax(peak, t->peak * (is_load_driven(t) ? RESERVE : 1));
        path = fmax(path, t->path_length);
    }
    if (m.E == 0) m.E = 700 * peak;

    const double hardening = peak - m.k0, fastest = 0.5 * m.E / m.k0;
    ddh_set_voce(&m, terms ? hardening / 3 : hardening, fmax(2 / path, 5));
    for (int i = 0; i < terms; i++) {
        const double gamma = fastest * pow(30, -(terms > 1 ? i / (terms - 1.0) : 0.2));
        ddh_set_chaboche(&m, i, gamma * hardening * 2 / (3 * terms), gamma);
    }
    if (!ddh_model_distortion_size(model)) return m;
    double range[2];
    saturation_range(m, range);
    m.distortion[1] = isfinite(range[1]) ? range[0] + 0.75 * (range[1] - range[0])
                      : range[0] > 0     ? 1.6 * range[0]
                                         : 1;
    m.distortion[0] = 500 / (m.k0 * m.distortion[1]); /* it saturates over a strain of about 0.5 % */
    return m;
}

static double value_in(const DdhMaterial *m, int role, int index)
{
    double Q = 0, b = 0, C = 0, gamma = 0;
    ddh_get_voce(m, &Q, &b);
    ddh_get_chaboche(m, index, &C, &gamma);
    return (double[]){m->E,         m->nu, m->k0, m->kappa1,        m->kappa2,        Q, b, m->a1[index],
                      m->a2[index], C,     gamma, m->distortion[0], m->distortion[1], 0}[role];
}

Values estimate_all(const Parameters *parameters, Values values, const Test *tests, int count)
{
    const DdhMaterial m = estimate(parameters->start.model, parameters->start.backstresses, tests, count);
    for (int n = 0; n < parameters->count; n++) {
        const Parameter *p = &parameters->items[n];
        if (p->free && p->role != R0) values.of[n] = value_in(&m, p->role, p->index);
    }
    return values;
}

/* Gives `section` the key if it lacks it. */
static void fill(Entry *card, const Entry *section, const char *path, const char *key, double value)
{
    if (child(section, key)) return;
    apply_setting(card, phrase("%s.%s=%.6g", path, key, value));
    say("estimated start: %s.%s = %.6g", path, key, value);
}

static void complete_hardening(Entry *card, const Entry *free_list, const DdhMaterial *m)
{
    fill(card, child(card, "isotropic"), "isotropic", "k0", m->k0);
    const Entry *isotropic = child(card, "isotropic");
    if (child(isotropic, "kappa1") || child(isotropic, "kappa2")) {
        fill(card, isotropic, "isotropic", "kappa1", m->kappa1);
        if (is_free(free_list, "isotropic.kappa2")) fill(card, isotropic, "isotropic", "kappa2", m->kappa2);
    } else if (isotropic->count > 1 || is_free(free_list, "isotropic.Q")) {
        fill(card, isotropic, "isotropic", "Q", value_in(m, VOCE_Q, 0));
        fill(card, isotropic, "isotropic", "b", value_in(m, VOCE_B, 0));
    }
    const Entry *term = child(card, "kinematic") ? child(card, "kinematic")->first : NULL;
    for (int i = 0; i < m->backstresses; i++, term = term ? term->next : NULL) {
        const Text path = text("kinematic.%d", i);
        const bool paper = child(term, "a1") || child(term, "a2");
        fill(card, term, path.s, paper ? "a1" : "C", value_in(m, paper ? A1 : CHABOCHE_C, i));
        fill(card, term, path.s, paper ? "a2" : "gamma", value_in(m, paper ? A2 : CHABOCHE_GAMMA, i));
    }
}

/* A card with no `kinematic` gets one term if `free` names that section, or if it has no hardening at all. */
void complete_card(Entry *card, const Entry *free_list, const Test *tests, int count)
{
    const DdhModel *model = read_model(card);
    const Entry *kinematic = expect(child(card, "kinematic"), LIST);
    const int terms = kinematic   ? kinematic->count
                      : free_list ? is_free(free_list, "kinematic")
                                  : !child(card, "isotropic");
    const DdhMaterial m = estimate(model, (int)fmin(terms, DDH_MAX_BACKSTRESSES), tests, count);
    fill(card, child(card, "elastic"), "elastic", "E", m.E);
    fill(card, child(card, "elastic"), "elastic", "nu", m.nu);
    complete_hardening(card, free_list, &m);
    if (!ddh_model_distortion_size(model)) return;
    double range[2], estimated[2];
    for (int i = 0; i < 2; i++) {
        const bool given = child(child(card, "distortion"), ddh_model_parameter(model, i));
        fill(card, child(card, "distortion"), "distortion", ddh_model_parameter(model, i), m.distortion[i]);
        if (i == 0 || given) continue;
        saturation_range(parse_card(card), range);
        saturation_range(m, estimated); /* the card's hardening may move it */
        if (range[0] > estimated[0])
            apply_setting(card, phrase("distortion.%s=%.6g", ddh_model_parameter(model, 1), 1.6 * range[0]));
    }
}
