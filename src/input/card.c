/* A card is read by the library's table of laws, so nothing here knows any one law. */
#include "input/input.h"

typedef struct {
    const DdhModel *model;
    DdhTerm terms[DDH_MAX_TERMS];
    int count;
} Card;

/* The key of a law's section, if that lies in the map at `path`; else NULL. */
static const char *key_in(const char *path, const DdhLaw *law)
{
    const size_t length = strlen(path);
    if (strncmp(law->section, path, length) != 0 || (length && law->section[length] != '.')) return NULL;
    const char *key = law->section + length + (length > 0);
    return strchr(key, '.') ? NULL : key;
}

const DdhModel *read_model(Entry *card)
{
    include_file(card);
    Text keys = {"model allow"}, names = {""};
    const DdhLaw *law;
    for (int i = 0; (law = ddh_law_at(i)); i++)
        if (key_in("", law) && word_index(keys.s, law->section) < 0) append(&keys, " ", law->section);
    read_allowances(only_keys(card, keys.s));
    include_curve(card);
    for (int i = 0; ddh_model_at(i); i++) append(&names, " ", ddh_model_name(ddh_model_at(i)));
    return ddh_model_at(choice(required(card, "model"), names.s));
}

static double read_value(Entry *entry, const DdhParameter *parameter)
{
    if (!ddh_within_range(parameter, number(entry)))
        refuse(entry->location, phrase("%s is %s", parameter->name, entry->value), parameter->advice);
    return number(entry);
}

/* The rows are pairs, as include_curve() leaves them. */
static void read_table(Card *card, const Entry *table, const DdhLaw *law)
{
    const DdhParameter *x = ddh_law_parameter(law, card->model, 0), *y = x + 1;
    double *values = keep(table->count, 2 * sizeof *values), *pair = values;
    FOR_EACH (row, table) {
        pair[1] = read_value(row->last, y);
        pair[0] = read_value(row->first, x);
        pair += 2;
    }
    card->terms[card->count++] = (DdhTerm){law, 0, 2 * table->count, values};
}

/* The first of a law's keys that the map has, or NULL. */
static const char *given_key(const Card *card, const Entry *map, const DdhLaw *law)
{
    for (const DdhParameter *p = ddh_law_parameter(law, card->model, 0); p && p->name; p++)
        if (child(map, p->name)) return p->name;
    return NULL;
}

static void read_term(Card *card, const Entry *map, const DdhLaw *law, int item)
{
    const DdhParameter *p = ddh_law_parameter(law, card->model, 0);
    int count = 0;
    while (p[count].name) count++;
    double *values = keep(count, sizeof *values);
    for (int i = 0; i < count; i++)
        if (!p[i].optional || child(map, p[i].name))
            values[i] = read_value(required(map, p[i].name), &p[i]);
        else if (p[i].is_ratio)
            values[i] = 1;
    card->terms[card->count++] = (DdhTerm){law, item, count, values};
}

/* Only a file of DDH_MODELS can bring a key that is taken. */
static void check_key_is_new(const Entry *map, const char *keys, const DdhLaw *law, const char *key)
{
    if (word_index(keys, key) >= 0)
        refuse(
            map->location,
            phrase("in this build %s has two keys %s, the second of \"%s\"", law->section, key, law->name),
            "keys ignore case; rename it in the file of DDH_MODELS, or give that law a section of its own");
}

/* The terms whose keys are in this map. One that has no key of any law is taken for the first. */
static void read_terms(Card *card, Entry *map, const char *path, int item)
{
    Text keys = {""}, excluded = {""};
    const DdhLaw *law;
    for (int i = 0; (law = ddh_law_at(i)); i++) {
        const DdhParameter *p = ddh_law_parameter(law, card->model, 0);
        if (p && key_in(path, law)) append(&keys, " ", key_in(path, law));
        if (strcmp(law->section, path) != 0) continue;
        for (; p && p->name; p++) {
            if (map) check_key_is_new(map, keys.s, law, p->name);
            append(&keys, " ", p->name);
        }
        const char *given = given_key(card, expect(map, MAP), law);
        if (!given || !law->excludes) continue;
        append(&excluded, " ", law->excludes);
        FOR_EACH (other, map)
            if (word_index(law->excludes, other->key) >= 0) not_both(map, given, other->key);
    }
    only_keys(map, keys.s);
    for (int i = 0; (law = ddh_law_at(i)); i++) {
        const DdhParameter *p = ddh_law_parameter(law, card->model, 0);
        if (!p || strcmp(law->section, path) != 0) continue;
        const bool is_empty = !map || (!map->count && !p->is_ratio);
        const bool needed = law->required ? word_index(excluded.s, p->name) < 0 : is_empty;
        if (needed || given_key(card, map, law)) read_term(card, map, law, item);
    }
}

/* The sections in the map at `path`. The first law of each gives its form. */
static void read_sections(Card *card, Entry *map, const char *path)
{
    Text done = {""};
    const DdhLaw *law;
    for (int i = 0; (law = ddh_law_at(i)); i++) {
        const char *key = key_in(path, law);
        if (!key || word_index(done.s, key) >= 0) continue;
        append(&done, " ", key);
        const DdhParameter *first = ddh_law_parameter(law, card->model, 0);
        Entry *section = first && law->required && !law->items ? required(map, key) : child(map, key);
        if (section && !first)
            refuse(section->location, phrase("%s has no %s", ddh_model_name(card->model), law->name),
                   "remove this, or choose another model");
        if (!section && !(first && first->optional && first->measured)) continue; /* r0 is always there */
        if (section && law->rows) {
            read_table(card, section, law);
        } else if (section && law->items) {
            int item = 0;
            FOR_EACH (term, expect(section, LIST)) {
                if (item == law->items)
                    refuse(term->location, phrase("%s has %d terms", law->section, section->count),
                           phrase("give at most %d", item));
                read_terms(card, term, law->section, item++);
            }
        } else {
            read_terms(card, section, law->section, 0);
            read_sections(card, section, law->section);
        }
    }
}

/* Names the last term without which the others fit together. */
static _Noreturn void refuse_misfit(const Entry *entry, const Card *card, void *storage)
{
    for (int odd = card->count - 1; odd >= 0; odd--) {
        Card rest = *card;
        rest.count--;
        rest.terms[odd] = card->terms[rest.count];
        if (!ddh_compose(rest.model, rest.terms, rest.count, storage)) continue;
        const DdhLaw *law = card->terms[odd].law;
        refuse(entry->location,
               phrase("the law \"%s\" under %s does not fit with the card's other laws", law->name,
                      law->section),
               "remove it or its rival: a back-stress has one recovery, and a card one further part of h");
    }
    refuse(entry->location, "the laws of this card do not fit together", "remove some");
}

DdhMaterial parse_card(Entry *entry)
{
    Card card = {.model = read_model(entry)};
    check_limit(entry->location, "numbers in the model's variables", ddh_model_distortion_size(card.model),
                DDH_MAX_DISTORTION, "give the model fewer variables; a tensor has 6");
    read_sections(&card, entry, "");
    void *storage = keep(1, ddh_storage_size());
    const DdhMaterial *material = ddh_compose(card.model, card.terms, card.count, storage);
    if (!material) refuse_misfit(entry, &card, storage);
    return *material;
}

/* The deepest entry of the card on the path `section.key`. */
static Location location_of(const Entry *card, const char *key)
{
    const char *dot = strchr(key, '.');
    const Entry *section = child(card, phrase("%.*s", (int)strcspn(key, "."), key));
    const Entry *item = dot ? child(section, dot + 1) : NULL;
    if (item) return item->location;
    return section ? section->location : card->location;
}

static bool has_further_isotropic_terms(const DdhMaterial *material)
{
    for (int i = 0; ddh_term_at(material, i); i++)
        if (key_in("isotropic", ddh_term_at(material, i)->law)) return true;
    return false;
}

/* A metal yields at a strain of 1e-4 to 1e-2. A huge or a round k0 with no hardening means "elastic". */
static void check_units(const Entry *card, const DdhMaterial *m)
{
    const double yield_strain = m->k0 / m->E;
    const bool hardens = m->kappa1 > 0 || m->backstresses > 0 || has_further_isotropic_terms(m);
    const bool elastic =
        yield_strain > 1e4 || (!hardens && m->k0 >= 1e6 && m->k0 == pow(10, round(log10(m->k0))));
    if ((yield_strain > 0.05 && !elastic) || yield_strain < 1e-5)
        warn(UNITS, location_of(card, "elastic.E"),
             phrase("k0 / E gives a yield strain of %.2g, so the units seem mixed", yield_strain),
             "give E, k0 and the hardening in one unit, as all in MPa");
}

static DiagnosticKind kind_of(const DdhCondition *condition)
{
    if (strstr(condition->key, "distortion") || strstr(condition->key, "kinematic"))
        return DOUBTFUL_DISTORTION;
    return word_index("isotropic.curve anisotropy", condition->key) >= 0 ? UNITS : SOFTENING;
}

/* A curve in the wrong unit may seem to soften, which is then not worth a word. */
void judge_card(Entry *card, const DdhMaterial *material)
{
    DdhCondition conditions[DDH_MAX_CONDITIONS];
    const int count = ddh_conditions(material, conditions);
    bool curve_is_doubtful = false;
    static const DdhSeverity refusals_first[] = {DDH_REFUSE, DDH_WARN};
    FOR_ALL (severity, refusals_first, COUNT(refusals_first))
        FOR_ALL (c, conditions, count) {
            if (c->holds || c->severity != *severity) continue;
            const Text cause = text("\"%s\" does not hold (it is %g)", c->statement, c->value);
            if (*severity == DDH_REFUSE) refuse(location_of(card, c->key), cause.s, c->advice);
            if (curve_is_doubtful && !strcmp(c->key, "isotropic")) continue;
            curve_is_doubtful = curve_is_doubtful || !strcmp(c->key, "isotropic.curve");
            warn(kind_of(c), location_of(card, c->key), cause.s, c->advice);
        }
}

DdhMaterial read_card(Entry *card)
{
    const DdhMaterial material = parse_card(card);
    judge_card(card, &material);
    check_units(card, &material);
    return material;
}
