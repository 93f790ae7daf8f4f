/* The units of a table's columns: what its header says, and what its numbers show. */
#include "input/lab_file.h"

static const double USUAL_MODULUS = 130000; /* in MPa; metals have 40 000 to 450 000 */
static const double IMPOSSIBLE_STRAIN = 3;
/* A table of cycles has begun in per cent if even its least strain is this large, or half of them that. */
static const double LARGEST_FIRST_STRAIN = 0.05, LARGEST_MEDIAN_STRAIN = 0.2;

typedef struct {
    const char *name, *spellings; /* the spellings are in lower case, with | between */
    double size;
    const char *factor; /* that size, as YAML 1.1 needs it */
} Unit;

static const Unit PER_CENT = {"per cent", "%|percent|per cent|pct|prozent|pour cent", 0.01, "0.01"};
static const Unit PER_MILLE = {"mm/m", "mm/m|‰|millistrain|per mille|promille", 1e-3, "0.001"};
static const Unit MICROSTRAIN = {
    "microstrain", "microstrain|microstrains|ustrain|µstrain|μstrain|µε|με|µe|µm/m|μm/m|um/m|ue|ppm", 1e-6,
    "1.0e-6"};

static const Unit STRESS_UNITS[] = {{.spellings = "mpa|n/mm2|n/mm²|n/mm^2", .size = 1},
                                    {.spellings = "gpa", .size = 1e3},
                                    {.spellings = "kpa", .size = 1e-3},
                                    {.spellings = "pa", .size = 1e-6},
                                    {.spellings = "ksi", .size = 6.894757},
                                    {.spellings = "psi", .size = 6.894757e-3}};

/* A unit is no part of a longer word, and after a number it is that number's, as in "0.2 % proof". */
static bool stands_alone(const char *label, const char *unit, size_t length)
{
    const char *before = unit;
    if (isalpha((unsigned char)*unit) && unit > label && isalpha((unsigned char)unit[-1])) return false;
    while (before > label && before[-1] == ' ') before--;
    const char *number = before;
    while (number > label && strchr("0123456789.,", number[-1])) number--;
    const bool follows_number = number < before && isdigit((unsigned char)before[-1]) &&
                                (number == label || strchr(" (=", number[-1]));
    return !isalpha((unsigned char)unit[length]) && !follows_number;
}

static bool names_unit(const char *label, const Unit *unit)
{
    const Text lower = lower_case(label);
    for (const char *spelling = unit->spellings; *spelling;) {
        const size_t length = strcspn(spelling, "|");
        for (const char *c = lower.s; *c; c++)
            if (!strncmp(c, spelling, length) && stands_alone(lower.s, c, length)) return true;
        spelling += length + (spelling[length] == '|');
    }
    return false;
}

double stress_unit(const ColumnLabel *label)
{
    FOR_ALL (unit, STRESS_UNITS, COUNT(STRESS_UNITS))
        if (names_unit(label->texts[0], unit) || names_unit(label->texts[1], unit)) return unit->size;
    return 0;
}

/* Returns true. */
static bool suggest(const StrainColumn *column, Location location, const char *evidence, const Unit *unit)
{
    warn(UNITS, location, phrase("%s, so the strain seems to be in %s", evidence, unit->name),
         column->key
             ? phrase("give it scale: {%s: %s}, and any other strain the like", column->key, unit->factor)
             : phrase("give it scale: %s", unit->factor));
    return true;
}

static bool seem_swapped(const StrainColumn *column)
{
    return column->modulus > 0 && (column->modulus < 1 || column->peak > 100 * column->modulus);
}

/* A metal yields at a strain of under 2 %, and has a modulus near the usual one. */
static const Unit *unit_by_slope(const StrainColumn *column, double peak_strain)
{
    const double modulus = column->modulus,
                 usual = column->card_modulus > 0 ? column->card_modulus : USUAL_MODULUS;
    if (!(modulus > 0)) return NULL;
    const double elastic_strain = column->peak / modulus;
    if (elastic_strain > 10 && fabs(log(1e6 * modulus / usual)) < log(20)) return &MICROSTRAIN;
    if (seem_swapped(column)) return NULL;
    if (elastic_strain > 0.05 && fabs(log(1e3 * modulus / usual)) < log(2.5)) return &PER_MILLE;
    const bool is_soft =
        elastic_strain > 0.05 || (elastic_strain > 0.01 && fabs(log(100 * modulus / usual)) < log(3));
    return is_soft && (column->is_elastic || peak_strain > LARGEST_MEDIAN_STRAIN) ? &PER_CENT : NULL;
}

/* A scale of another size than 1 may hold more than the unit, as the half of a range does. */
static bool check_header(const StrainColumn *column)
{
    static const Unit *const units[] = {&MICROSTRAIN, &PER_MILLE, &PER_CENT, NULL};
    for (int line = 0; line < 2; line++)
        for (int i = 0; units[i]; i++)
            if (names_unit(column->label.texts[line], units[i]) && fabs(column->scale) > 5 * units[i]->size)
                return suggest(column, column->label.locations[line],
                               phrase("the header says \"%.80s\"", column->label.texts[line]), units[i]);
    return false;
}

typedef struct {
    double least, most; /* of those that are not zero */
    bool is_median_large;
} Sizes;

static Sizes sizes_of(const StrainColumn *column)
{
    Sizes sizes = {.least = INFINITY};
    int count = 0, large = 0;
    FOR_ALL (value, column->values, column->rows) {
        if (!(fabs(*value) > 0)) continue;
        sizes.least = fmin(sizes.least, fabs(*value));
        sizes.most = fmax(sizes.most, fabs(*value));
        large += fabs(*value) > LARGEST_MEDIAN_STRAIN;
        count++;
    }
    sizes.is_median_large = 2 * large > count;
    return sizes;
}

bool check_strain_unit(const StrainColumn *column)
{
    const Sizes sizes = sizes_of(column);
    const Unit *unit = unit_by_slope(column, sizes.most);
    const Text slope = text("%s shows a modulus of %.4g", column->label.locations->file, column->modulus);
    if (unit) return suggest(column, column->location, slope.s, unit);
    if (seem_swapped(column)) {
        warn(UNITS, column->location, slope.s, "the strain and stress columns seem to be swapped");
        return true;
    }
    const bool is_plain_by_slope = column->modulus > 0 && column->peak < 0.02 * column->modulus;
    if (sizes.most == 0 || is_plain_by_slope) return false;
    if (check_header(column)) return true;
    const bool is_too_large =
        sizes.most > IMPOSSIBLE_STRAIN ||
        (column->is_of_cycles && (sizes.least > LARGEST_FIRST_STRAIN || sizes.is_median_large));
    return is_too_large && suggest(column, column->location,
                                   phrase("%s has strains from %.3g to %.3g", column->label.locations->file,
                                          sizes.least, sizes.most),
                                   sizes.most > 200 ? &MICROSTRAIN : &PER_CENT);
}
