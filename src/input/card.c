#include "input/card.h"
#include "input/document.h"
#include <math.h>
#include <string.h>

const DdhModel *read_model(Entry *card)
{
    include_file(card);
    only_keys(card, "model elastic isotropic kinematic distortion allow");
    read_allowances(card);
    Text names = {""};
    for (int i = 0; ddh_model_at(i); i++) append(&names, " ", ddh_model_name(ddh_model_at(i)));
    return ddh_model_at(choice(required(card, "model"), names.s));
}

static double not_negative(Entry *entry)
{
    if (number(entry) < 0)
        refuse(entry->location, phrase("%s is %s", entry->key, entry->value),
               "give zero or a positive value");
    return number(entry);
}

static void read_isotropic(Entry *section, DdhMaterial *material)
{
    only_keys(section, "k0 kappa1 kappa2 Q b");
    material->k0 = positive(required(section, "k0"));
    if (child(section, "Q") || child(section, "b")) {
        const char *voce = child(section, "Q") ? "Q" : "b";
        not_both(section, voce, "kappa1");
        not_both(section, voce, "kappa2");
        const double Q = number(required(section, "Q"));
        if (material->k0 + Q <= 0)
            refuse(section->location, phrase("k would tend to k0 + Q = %g", material->k0 + Q),
                   "keep that positive");
        ddh_set_voce(material, Q, not_negative(required(section, "b")));
    } else if (section->count > 1) {
        material->kappa1 = number(required(section, "kappa1"));
        material->kappa2 = number_or(section, "kappa2", 0);
    }
}

static void read_kinematic(Entry *section, DdhMaterial *material)
{
    FOR_EACH (term, section) {
        const int i = material->backstresses++;
        if (i == DDH_MAX_BACKSTRESSES)
            refuse(term->location, phrase("there are %d back-stresses", section->count),
                   phrase("give at most %d", i));
        only_keys(term, "a1 a2 C gamma");
        if (child(term, "C") || child(term, "gamma")) {
            const char *chaboche = child(term, "C") ? "C" : "gamma";
            not_both(term, chaboche, "a1");
            not_both(term, chaboche, "a2");
            ddh_set_chaboche(material, i, not_negative(required(term, "C")),
                             not_negative(required(term, "gamma")));
        } else {
            material->a1[i] = not_negative(required(term, "a1"));
            material->a2[i] = not_negative(required(term, "a2"));
        }
    }
}

static void read_distortion(Entry *section, DdhMaterial *material)
{
    const char *first = ddh_model_parameter(material->model, 0),
               *second = ddh_model_parameter(material->model, 1);
    only_keys(section,
              phrase("%s %s%s", first, second, ddh_model_distortion_size(material->model) == 6 ? " r0" : ""));
    material->distortion[0] = not_negative(required(section, first));
    material->distortion[1] = number(required(section, second));
    const Entry *r0 = only_keys(child(section, "r0"), COMPONENTS);
    for (int i = 0; i < 6; i++) material->r0[i] = number_or(r0, component_names[i], 0);
}

DdhMaterial parse_card(Entry *card)
{
    DdhMaterial material = {.model = read_model(card)};
    const Entry *elastic = only_keys(required(card, "elastic"), "E nu");
    material.E = number(required(elastic, "E"));
    material.nu = number(required(elastic, "nu"));
    read_isotropic(required(card, "isotropic"), &material);
    read_kinematic(expect(child(card, "kinematic"), LIST), &material);
    if (ddh_model_distortion_size(material.model))
        read_distortion(required(card, "distortion"), &material);
    else if (child(card, "distortion"))
        refuse(child(card, "distortion")->location,
               phrase("%s does not distort", ddh_model_name(material.model)),
               "remove this, or choose another model");
    return material;
}

/* The deepest entry of the card on the path `section.key`. */
static Location location_of(const Entry *card, const char *key)
{
    const char *dot = strchr(key, '.');
    const Entry *section = child(card, phrase("%.*s", (int)strcspn(key, "."), key));
    const Entry *item = dot ? child(section, dot + 1) : NULL;
    return (item ? item : section ? section : card)->location;
}

/* A metal yields at a strain of 1e-4 to 1e-2. A huge or a round k0 with no hardening means "elastic". */
static void check_units(const Entry *card, const DdhMaterial *m)
{
    const double yield_strain = m->k0 / m->E;
    const bool hardens = m->kappa1 > 0 || m->backstresses > 0;
    const bool elastic =
        yield_strain > 1e4 || (!hardens && m->k0 >= 1e6 && m->k0 == pow(10, round(log10(m->k0))));
    if ((yield_strain > 0.05 && !elastic) || yield_strain < 1e-5)
        warn(UNITS, location_of(card, "elastic.E"),
             phrase("k0 / E gives a yield strain of %.2g, so the units seem mixed", yield_strain),
             "give E, k0 and the hardening in one unit, as all in MPa");
}

void judge_card(Entry *card, const DdhMaterial *material)
{
    DdhCondition conditions[DDH_MAX_CONDITIONS];
    const int count = ddh_conditions(material, conditions);
    for (DdhSeverity severity = DDH_REFUSE; severity > DDH_INFORM; severity--)
        for (const DdhCondition *c = conditions; c < conditions + count; c++) {
            if (c->holds || c->severity != severity) continue;
            const Text cause = text("\"%s\" does not hold (it is %g)", c->statement, c->value);
            if (severity == DDH_REFUSE) refuse(location_of(card, c->key), cause.s, c->advice);
            warn(strcmp(c->key, "isotropic") ? DOUBTFUL_DISTORTION : SOFTENING, location_of(card, c->key),
                 cause.s, c->advice);
        }
}

DdhMaterial read_card(Entry *card)
{
    const DdhMaterial material = parse_card(card);
    judge_card(card, &material);
    check_units(card, &material);
    return material;
}
