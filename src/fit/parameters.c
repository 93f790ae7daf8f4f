/* The unknowns of a fit: which values of the card are free, and how the search's numbers map to them. */
#include "fit/problem.h"
#include <float.h>

bool lies_in(const char *path, const char *section)
{
    const size_t length = strlen(section);
    return !strncasecmp(section, path, length) && (path[length] == 0 || path[length] == '.');
}

/* Naming a whole section does not free what is usually measured by itself: nu, r0 and a curve. Nor does it
 * free the ratios of anisotropy, except those that the card names. */
bool is_free(const Entry *free_list, const char *path, const DdhParameter *parameter)
{
    const bool by_name_only = parameter->measured || parameter->is_ratio;
    FOR_EACH (item, free_list)
        if (lies_in(path, expect(item, SCALAR)->value) && (!by_name_only || strchr(item->value, '.')))
            return true;
    return !free_list && !by_name_only;
}

static bool is_named_ratio(const Entry *card, DdhValue value)
{
    return value.parameter->is_ratio && child(child(card, value.term->law->section), value.parameter->name);
}

Parameters list_parameters(Entry *card, const Entry *free_list, Values *values)
{
    Parameters list = {.card = card, .start = parse_card(card)};
    list.count = ddh_value_count(&list.start);
    Text known = {""};
    for (int n = 0; n < list.count; n++) {
        const DdhValue value = ddh_value_at(&list.start, n);
        const bool is_abscissa = value.term->law->rows && value.parameter->dimension == 0;
        double range[2];
        values->of[n] = value.value;
        ddh_value_range(&list.start, values->of, n, range);
        list.is_derived[n] = range[0] == range[1];
        DdhParameter parameter = *value.parameter;
        if (is_named_ratio(card, value)) parameter.is_ratio = false;
        list.is_free[n] = !list.is_derived[n] && !is_abscissa && is_free(free_list, value.path, &parameter);
        check_limit(card->location, "free values", list.free_count + list.is_free[n], MAX_FREE,
                    "name fewer in free");
        if (list.is_free[n]) list.free_index[list.free_count++] = n;
        if (!is_abscissa) append(&known, ", ", value.path);
    }
    FOR_EACH (item, free_list) {
        bool found = word_index("kinematic distortion", item->value) >= 0;
        for (int i = 0; i < list.free_count; i++)
            found = found || lies_in(ddh_value_at(&list.start, list.free_index[i]).path, item->value);
        if (!found)
            refuse(item->location, phrase("the card has no \"%s\" to fit", item->value),
                   lies_in(item->value, "anisotropy")
                       ? "name a ratio, as anisotropy.xy, or give the card those that are to be free"
                       : phrase("name a section, or one of %.2000s", known.s));
    }
    return list;
}

static void derive(const Parameters *parameters, Values *values)
{
    double range[2];
    for (int n = 0; n < parameters->count; n++) {
        if (!parameters->is_derived[n]) continue;
        ddh_value_range(&parameters->start, values->of, n, range);
        values->of[n] = range[0];
    }
}

DdhMaterial *material_with(const Parameters *parameters, const Values *values)
{
    Values whole = *values;
    derive(parameters, &whole);
    return ddh_with_values(&parameters->start, whole.of, allocate(1, ddh_storage_size()));
}

bool has_further_laws(const DdhMaterial *material)
{
    double properties[DDH_MAX_PROPERTIES];
    DdhMaterial plain;
    return !ddh_from_properties(&plain, properties, ddh_to_properties(material, properties));
}

bool is_admissible(const Parameters *parameters, const Values *values)
{
    SCOPED DdhMaterial *material = material_with(parameters, values);
    return ddh_admissible(material);
}

static double usual_size(const Parameters *parameters, const Values *values, int n)
{
    const DdhParameter *parameter = ddh_value_at(&parameters->start, n).parameter;
    const double k0 = values->of[ddh_value_index(&parameters->start, "isotropic.k0")];
    return (parameter->typical != 0 ? fabs(parameter->typical) : 1) * pow(k0, parameter->dimension);
}

/* A bounded value is logistic in its unknown; one bounded only below, exponential; any other, linear. */
static double value_of(const Parameters *parameters, const Values *earlier, int n, double x)
{
    double range[2];
    ddh_value_range(&parameters->start, earlier->of, n, range);
    if (!isfinite(range[0])) return x * usual_size(parameters, earlier, n);
    if (isfinite(range[1])) return range[0] + (range[1] - range[0]) / (1 + exp(-x));
    return range[0] + (range[0] > DBL_MIN ? range[0] : 1) * exp(x);
}

void to_unknowns(const Parameters *parameters, const Values *values, double edge, double *x)
{
    Values within = *values;
    for (int i = 0; i < parameters->free_count; i++) {
        const int n = parameters->free_index[i];
        double range[2];
        ddh_value_range(&parameters->start, within.of, n, range);
        const double above = values->of[n] - range[0], unit = range[0] > DBL_MIN ? range[0] : 1;
        const double share = clamp(above / (range[1] - range[0]), edge, 1 - edge);
        x[i] = !isfinite(range[0])  ? values->of[n] / usual_size(parameters, values, n)
               : isfinite(range[1]) ? log(share / (1 - share))
                                    : log(above > 0 ? above / unit : edge);
        within.of[n] = value_of(parameters, &within, n, x[i]);
    }
}

Values from_unknowns(const Parameters *parameters, Values fixed, const double *x)
{
    for (int i = 0; i < parameters->free_count; i++)
        fixed.of[parameters->free_index[i]] = value_of(parameters, &fixed, parameters->free_index[i], x[i]);
    derive(parameters, &fixed);
    return fixed;
}

/* The value's size. One that can pass through zero gets at least a share of the way from zero to its lower
 * bound. */
double parameter_scale(const Parameters *parameters, const Values *values, int index)
{
    double range[2];
    ddh_value_range(&parameters->start, values->of, index, range);
    const double least = isfinite(range[0]) ? -range[0] * (isfinite(range[1]) ? 0.1 : 0.01) : 0;
    return fmax(fabs(values->of[index]), fmax(least, DBL_MIN));
}

void set_value(Entry *card, const char *path, double value)
{
    const Text number = text("%.12g", value);
    const int mantissa = (int)strcspn(number.s, "e"); /* YAML 1.1 needs a point before an exponent */
    apply_setting(card,
                  phrase("%s=%.*s%s%s", path, mantissa, number.s,
                         number.s[mantissa] && !strchr(number.s, '.') ? ".0" : "", number.s + mantissa));
}

void write_card(FILE *file, const Parameters *parameters, const Values *values)
{
    Entry *card = parse_document("", phrase("model: %s", ddh_model_name(parameters->start.model)));
    for (int n = 0; n < parameters->count; n++) {
        const DdhValue start = ddh_value_at(&parameters->start, n);
        const bool is_left_out =
            start.parameter->is_ratio
                ? values->of[n] == 1 && !is_named_ratio(parameters->card, start)
                : values->of[n] == 0 && start.parameter->optional && start.parameter->measured;
        if (!is_left_out) set_value(card, start.path, values->of[n]);
    }
    write_document(file, card);
}
