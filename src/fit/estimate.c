/* Start values from the data, and the keys that a card leaves to them. */
#include "fit/problem.h"

static const double FIRST_YIELD = 0.65;  /* k0 over the stress at which a curve is seen to bend */
static const double PLATEAU_DROP = 0.6;  /* of k0 */
static const double RESERVE = 1.3;       /* a start's strength over the largest load that drives it */
static const double YIELD_STRAIN = 1e-3; /* ties E to k0 where the data show only one of them */

static bool is_load_driven(const Test *test)
{
    FOR_COLUMNS (c, test)
        if (c->role == COMPARED && c->is_motion) return true;
    return false;
}

/* A Voce-Chaboche material of the data's strength. A third of the hardening goes to k and the rest to the
 * back-stresses, whose rates spread from fast to slow. The card helps where the data show nothing. */
static DdhMaterial initial_guess(const Entry *card, const Test *tests, int count)
{
    const Entry *kinematic = child(card, "kinematic");
    const int terms = kinematic ? (int)fmin(kinematic->count, DDH_MAX_BACKSTRESSES) : 0;
    DdhMaterial m = {.nu = 0.3, .k0 = INFINITY, .backstresses = terms};
    double peak = 0, path = 0.01;
    bool shows_strength = false;
    FOR_ALL (t, tests, count) {
        if (t->weight == 0) continue;
        m.E = fmax(m.E, t->modulus);
        if (t->yield > 0) m.k0 = fmin(m.k0, FIRST_YIELD * t->yield);
        peak = fmax(peak, t->peak * (is_load_driven(t) ? RESERVE : 1));
        path = fmax(path, t->path_length);
        shows_strength = isfinite(m.k0);
    }
    if (m.E == 0) m.E = number_or(child(card, "elastic"), "E", 0);
    if (!shows_strength) {
        m.k0 = number_or(child(card, "isotropic"), "k0", m.E > 0 ? YIELD_STRAIN * m.E : FIRST_YIELD * peak);
        peak = fmax(peak, 2 * m.k0);
    }
    if (!(m.k0 > 0))
        refuse(card->location, "the tests show neither a modulus nor a strength to start from",
               "give elastic.E or isotropic.k0");
    if (m.E == 0) m.E = 700 * peak;

    const double hardening = peak - m.k0, fastest = 0.5 * m.E / m.k0;
    ddh_set_voce(&m, terms ? hardening / 3 : hardening, fmax(2 / path, 5));
    for (int i = 0; i < terms; i++) {
        const double gamma = fastest * pow(30, -(terms > 1 ? i / (terms - 1.0) : 0.2));
        ddh_set_chaboche(&m, i, gamma * hardening * 2 / (3 * terms), gamma);
    }
    return m;
}

/* A parameter's estimate: from the initial guess if that has it, under any of its names; else what is usual
 * for its law. */
static double estimate(const DdhMaterial *m, const DdhLaw *law, const DdhParameter *parameter, int item)
{
    double Q = 0, b = 0, C = 0, gamma = 0;
    const int i = item < m->backstresses ? item : 0;
    ddh_get_voce(m, &Q, &b);
    ddh_get_chaboche(m, i, &C, &gamma);
    const double known[] = {m->E, m->nu, m->k0,    m->kappa1, m->kappa2, Q,
                            b,    Q * b, m->a1[i], m->a2[i],  C,         gamma};
    const int index = word_index("E nu k0 kappa1 kappa2 Q b H a1 a2 C gamma", parameter->name);
    if (index >= 0 && word_index("elastic isotropic kinematic", law->section) >= 0) return known[index];
    return parameter->typical * pow(m->k0, parameter->dimension);
}

/* The first further Voce term starts as a yield plateau: k falls from the upper yield stress as fast as the
 * back-stress grows. The second parameter of a distortion starts well within its range, and the first lets it
 * saturate over a strain of about 0.5 %; each further term is ten times as slow. */
static double estimate_value(const DdhMaterial *m, const DdhMaterial *card, const Values *values, int n)
{
    const DdhValue value = ddh_value_at(card, n);
    const int k0 = ddh_value_index(card, "isotropic.k0"),
              plateau = ddh_value_index(card, "isotropic.terms.0.Q");
    if (plateau >= 0 && n == k0) return m->k0 / FIRST_YIELD;
    if (n == plateau) return -PLATEAU_DROP * values->of[k0];
    if (plateau >= 0 && n == plateau + 1) return m->E / m->k0;
    for (int i = 0; i < 2 && ddh_model_saturates(card->model) && lies_in(value.path, "distortion"); i++) {
        if (strcmp(value.parameter->name, ddh_model_parameter(card->model, i)) != 0) continue;
        double range[2];
        ddh_value_range(card, values->of, n + 1 - i, range);
        const double second = isfinite(range[1]) ? range[0] + 0.75 * (range[1] - range[0])
                              : range[0] > 0     ? 1.6 * range[0]
                                                 : 1;
        return i ? second
                 : 500 / (m->k0 * second) * pow(0.1, value.term->law->items ? value.term->item + 1 : 0);
    }
    return estimate(m, value.term->law, value.parameter, value.term->item);
}

Values estimate_all(const Parameters *parameters, Values values, const Test *tests, int count)
{
    const DdhMaterial m = initial_guess(parameters->card, tests, count);
    for (int n = 0; n < parameters->count; n++) {
        const DdhParameter *parameter = ddh_value_at(&parameters->start, n).parameter;
        if (parameters->is_free[n] && (!parameter->measured || !strcmp(parameter->name, "nu")))
            values.of[n] = estimate_value(&m, &parameters->start, &values, n);
    }
    return values;
}

static const Entry *entry_at(const Entry *entry, const char *path)
{
    const int length = (int)strcspn(path, ".");
    const Entry *inner = child(entry, phrase("%.*s", length, path));
    return inner && path[length] ? entry_at(inner, path + length + 1) : inner;
}

/* Whether `free` names this, or something in it. */
static bool is_asked_for(const Entry *free_list, const char *path)
{
    FOR_EACH (item, free_list)
        if (lies_in(expect(item, SCALAR)->value, path)) return true;
    return false;
}

/* Whether a law's values can be estimated. Those of a curve and of r0 cannot. */
static bool is_estimated(const DdhLaw *law, const DdhModel *model)
{
    const DdhParameter *first = ddh_law_parameter(law, model, 0);
    return first && !first->measured;
}

/* Adds the sections that `free` names, a list with one term. A card with no hardening gets a back-stress. */
static void add_sections(Entry *card, const Entry *free_list, const DdhModel *model)
{
    if (!free_list && !child(card, "isotropic") && !child(card, "kinematic"))
        apply_setting(card, "kinematic=[{}]");
    for (int l = 0; ddh_law_at(l); l++) {
        const DdhLaw *law = ddh_law_at(l);
        if (!is_estimated(law, model) || entry_at(card, law->section)) continue;
        if (word_index("elastic isotropic distortion", law->section) >= 0 ||
            is_asked_for(free_list, law->section))
            apply_setting(card, phrase("%s=%s", law->section, law->items ? "[{}]" : "{}"));
    }
}

typedef struct {
    Entry *card;
    const Entry *free_list;
    const DdhModel *model;
    DdhMaterial initial_guess;
    bool hardens; /* the tests can show k change */
    Text added;   /* the paths, with blanks between */
} Completion;

/* A law is in use if the map has one of its keys, or `free` names one. Where the card chooses none, a
 * back-stress is Chaboche's, and k follows Voce's law if that would be free. */
static bool is_in_use(const Completion *c, const DdhLaw *law, const Entry *map, const char *path)
{
    const DdhParameter *first = ddh_law_parameter(law, c->model, 0);
    bool named = false;
    for (int i = 0; ddh_law_parameter(law, c->model, i); i++) {
        const char *key = ddh_law_parameter(law, c->model, i)->name;
        if (child(map, key)) return true;
        named = named || is_asked_for(c->free_list, phrase("%s.%s", path, key));
    }
    FOR_EACH (item, map)
        if (law->excludes && word_index(law->excludes, item->key) >= 0) return false;
    const bool chose_none = map->count == !!child(map, "k0") + !!child(map, "terms");
    if (!strcmp(first->name, "Q") && !law->items)
        return named || (c->hardens && chose_none && is_free(c->free_list, "isotropic.Q", first));
    if (named || !strcmp(first->name, "C")) return true;
    return strcmp(first->name, "a1") != 0 && (law->required || !map->count);
}

static void complete_map(Completion *c, const DdhLaw *law, const Entry *map, int item)
{
    const Text path = law->items ? text("%s.%d", law->section, item) : text("%s", law->section);
    if (map->kind != MAP || !is_in_use(c, law, map, path.s)) return;
    for (int i = 0; ddh_law_parameter(law, c->model, i); i++) {
        const DdhParameter *parameter = ddh_law_parameter(law, c->model, i);
        const Text key = text("%s.%s", path.s, parameter->name);
        if (child(map, parameter->name) || (parameter->optional && !is_free(c->free_list, key.s, parameter)))
            continue;
        set_value(c->card, key.s, estimate(&c->initial_guess, law, parameter, item));
        append(&c->added, " ", key.s);
    }
}

static void set_estimates(Entry *card, const char *paths, const DdhMaterial *initial_guess)
{
    const DdhMaterial material = parse_card(card); /* which can tell the ranges */
    Values values;
    for (int n = 0; n < ddh_value_count(&material); n++) {
        const DdhValue value = ddh_value_at(&material, n);
        values.of[n] = value.value;
        if (word_index(paths, value.path) < 0) continue;
        values.of[n] = estimate_value(initial_guess, &material, &values, n);
        set_value(card, value.path, values.of[n]);
    }
}

void estimate_paths(Entry *card, const char *paths, const Test *tests, int count)
{
    const DdhMaterial guess = initial_guess(card, tests, count);
    set_estimates(card, paths, &guess);
}

Text complete_card(Entry *card, const Entry *free_list, const Test *tests, int count)
{
    Completion c = {.card = card, .free_list = free_list, .model = read_model(card)};
    add_sections(card, free_list, c.model);
    c.initial_guess = initial_guess(card, tests, count);
    FOR_ALL (t, tests, count) c.hardens = c.hardens || (t->weight > 0 && t->kind->shows_hardening);
    for (int l = 0; ddh_law_at(l); l++) {
        const DdhLaw *law = ddh_law_at(l);
        const Entry *section = entry_at(card, law->section);
        if (!section || !is_estimated(law, c.model)) continue;
        if (!law->items) complete_map(&c, law, section, 0);
        int item = 0;
        FOR_EACH (term, law->items && section->kind == LIST ? section : NULL)
            complete_map(&c, law, term, item++);
    }
    set_estimates(card, c.added.s, &c.initial_guess);
    return c.added;
}

/* A free value at a lower bound of zero could never move on a logarithmic scale, so it takes its estimate. */
void set_start(Fit *fit, Entry *card, const Entry *free_list)
{
    fit->parameters = list_parameters(card, free_list, &fit->values);
    const Values estimates = estimate_all(&fit->parameters, fit->values, fit->tests, fit->test_count);
    for (int n = 0; n < fit->parameters.count; n++)
        if (fit->values.of[n] == 0) fit->values.of[n] = estimates.of[n];
}
