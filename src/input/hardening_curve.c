/* Reads a card's tabulated hardening curve, k over the plastic strain p, from a list or a file. */
#include "input/input.h"

static const char FORM[] = "write [[p, k], ...], or the name of a file with those columns";

static int most_points(void)
{
    int i = 0;
    while (strcmp(ddh_law_at(i)->section, "isotropic.curve") != 0) i++;
    return ddh_law_at(i)->rows;
}

/* A curve that names a file becomes a list of that file's rows. */
static void include_rows(Entry *isotropic, Entry *curve)
{
    const char *path = path_in(curve);
    const ColumnRequest columns[] = {{.name = "1", .location = curve->location},
                                     {.name = "2", .location = curve->location}};
    const LabTable file = read_lab_file(path, curve->location, columns, COUNT(columns));
    if (file.percent_line)
        warn(UNITS, (Location){path, file.percent_line},
             "the first column seems to be in per cent, but is read as a plain strain",
             "divide it by 100, and take the unit from its name");
    char *yaml = keep(file.rows + 1, 64), *end = stpcpy(yaml, "[");
    for (int row = 0; row < file.rows; row++)
        end = stpcpy(end, phrase("[%.15g, %.15g],", file.columns[0][row], file.columns[1][row]));
    stpcpy(end, "]");
    set_entry(isotropic, curve->key, yaml, curve->location);
    const int *line = file.lines;
    FOR_EACH (row, curve)
        row->location = row->first->location = row->last->location = (Location){path, *line++};
}

void include_curve(Entry *card)
{
    Entry *isotropic = child(card, "isotropic"), *curve = child(isotropic, "curve");
    if (!curve) return;
    if (curve->kind == SCALAR) include_rows(isotropic, curve);
    if (curve->kind != LIST) refuse(curve->location, "the curve has the wrong form", FORM);
    FOR_EACH (row, curve)
        if (row->kind != LIST || row->count != 2) refuse(row->location, "this is no pair", FORM);
    if (curve->count && number(curve->first->last) == 0 && number(curve->first->first) > 0)
        refuse(curve->first->location, "k is 0, so the columns seem exchanged", FORM);
    if (curve->count && number(curve->first->first) == 0) {
        if (number(curve->first->last) != number(required(isotropic, "k0")))
            refuse(curve->first->location,
                   phrase("the curve starts at %s, not at k0", curve->first->last->value), "make them equal");
        curve->first = curve->first->next;
        curve->count--;
    }
    if (curve->count < 1 || curve->count > most_points())
        refuse(curve->location, phrase("the curve has %d points after (0, k0)", curve->count),
               phrase("give 1 to %d", most_points()));
    FOR_EACH (row, curve)
        if (row->next && number(row->next->first) <= number(row->first))
            refuse(row->next->location,
                   phrase("p = %g follows %g", number(row->next->first), number(row->first)),
                   "give [p, k] in the order of rising p");
}
