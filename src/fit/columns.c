#include "fit/columns.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "import/import.h"
#include "input/case_file.h"
#include "input/document.h"
#include <ctype.h>
#include <string.h>
#include <strings.h>

static const char POINT_KEYS[] = "eps_xx eps_xy sig_xx sig_xy gamma_xy";

int column_index(const Test *test, const char *key)
{
    if (!test->specimen && !strcasecmp(key, "gamma_xy")) return EPS_XY;
    for (int i = 0; i < test->column_count; i++)
        if (test->columns[i].role != ABSENT && !strcasecmp(test->columns[i].name, key)) return i;
    return -1;
}

static void list_point_columns(Entry *columns, Test *test)
{
    static const char *const names[POINT_COLUMNS] = {"eps_xx", "eps_xy", "sig_xx", "sig_xy"};
    not_both(only_keys(columns, POINT_KEYS), "eps_xy", "gamma_xy");
    test->column_count = POINT_COLUMNS;
    for (int i = 0; i < POINT_COLUMNS; i++) {
        const Entry *given =
            child(columns, i == EPS_XY && child(columns, "gamma_xy") ? "gamma_xy" : names[i]);
        test->columns[i] = (TestColumn){.name = names[i],
                                        .location = given ? given->location : columns->location,
                                        .role = given ? COMPARED : ABSENT,
                                        .is_motion = i < SIG_XX,
                                        .family = i % 2,
                                        .channel = 3 * (i % 2),
                                        .mode = i < SIG_XX ? BY_MOTION : BY_LOAD};
    }
    const TestColumn *c = test->columns;
    test->is_curve = c[EPS_XX].role || c[EPS_XY].role;
    if (test->is_curve ? !(c[EPS_XX].role && c[SIG_XX].role) && !(c[EPS_XY].role && c[SIG_XY].role)
                       : columns->count != 2)
        refuse(columns->location, "these columns make no test",
               "a curve has a strain and its stress, and yield points have sig_xx and sig_xy");
}

static Text owner_of(const char *name)
{
    const char *dot = strrchr(name, '.');
    return text("%.*s", dot ? (int)(dot - name) : 0, name);
}

static const char *quantity_of(const char *name)
{
    return strrchr(name, '.') ? strrchr(name, '.') + 1 : name;
}

enum { ONLY_READ = -1 }; /* the mode of a column that cannot drive, until the case is read */

/* A grip's and its gauge's quantities make two families, and a group's motion and reaction one for each axis.
 */
static void classify(const Entry *document, TestColumn *column)
{
    const Text owner = owner_of(column->name);
    const char *quantity = quantity_of(column->name);
    const int of_grip =
        word_index("displacement force twist torque strain stress shear_strain shear_stress", quantity);
    const int of_group = word_index("ux fx uy fy uz fz pressure", quantity);
    const Entry *gauged = child(child(document, "gauge"), "grip");
    Text family = text("%s %d", of_grip >= 4 && gauged ? gauged->value : owner.s,
                       of_grip >= 0 ? of_grip / 2 % 2 : 2 + of_group / 2);
    if (of_grip < 0 && of_group < 0) family = text("%s", column->name);
    for (char *c = family.s; *c; c++) *c = (char)tolower((unsigned char)*c);
    column->family = (int)(hash_bytes(0, family.s, strlen(family.s)) >> 34);
    column->is_motion = of_grip >= 0    ? of_grip % 2 == 0
                        : of_group >= 0 ? *quantity == 'u'
                                        : !strncmp(quantity, "eps_", 4);
    const bool can_drive = of_grip >= 0 || (of_group % 2 == 0 && !child(child(document, "watch"), owner.s));
    column->channel = can_drive ? 0 : ONLY_READ;
}

static TestColumn *driver_of(Test *test, int family)
{
    for (TestColumn *c = test->columns; c < test->columns + test->column_count; c++)
        if (c->family == family && c->role == DRIVES) return c;
    return NULL;
}

/* In each family one column drives: the one that `control` names, else the first motion, else the load. */
static void choose_drivers(Entry *control, Test *test)
{
    FOR_EACH (item, control) {
        const int index = column_index(test, expect(item, SCALAR)->value);
        if (index < 0 || test->columns[index].role == ABSENT)
            refuse(item->location, phrase("%s is not among the columns", item->value),
                   "add it there, or remove it here");
        TestColumn *column = &test->columns[index];
        if (column->channel == ONLY_READ || driver_of(test, column->family))
            refuse(item->location, phrase("%s cannot drive this test", item->value),
                   "name one motion or load of each axis");
        column->role = DRIVES;
    }
    bool compares = false;
    for (int loads = 0; loads < 2; loads++)
        for (TestColumn *c = test->columns; c < test->columns + test->column_count; c++)
            if (c->role == COMPARED && c->is_motion != loads && c->channel != ONLY_READ &&
                !driver_of(test, c->family))
                c->role = DRIVES;
    for (int i = 0; i < test->column_count; i++) compares = compares || test->columns[i].role == COMPARED;
    if (!compares)
        refuse(test->columns->location, "every column drives this test, so none is compared",
               "add the motion or the load that answers");
}

static Text quoted(const char *name)
{
    Text result = {"'"};
    for (const char *c = name; *c; c++) append(&result, "", *c == '\'' ? "''" : (char[2]){*c, 0});
    return text("%s'", result.s);
}

/* The case is read with a stand-in for its card, and with a step for each driving column, which shows its
 * channel. */
static void read_specimen(Entry *document, Test *test)
{
    if (child(document, "materials"))
        refuse(child(document, "materials")->location, "a fit finds one card",
               "use a case with one material");
    set_entry(document, "material", "{model: von-mises, elastic: {E: 1, nu: 0.3}, isotropic: {k0: 1.0e30}}",
              test->location);
    Text steps = {""};
    for (const TestColumn *c = test->columns; c < test->columns + test->column_count; c++)
        if (c->role == DRIVES)
            append(&steps, ", ",
                   phrase("{load: {%s: {%s: 1}}}", quoted(owner_of(c->name).s).s, quantity_of(c->name)));
    if (!*steps.s)
        refuse(test->columns->location, "no column can drive this test",
               "add a grip's displacement, twist, force or torque");
    set_entry(document, "steps", phrase("[%s]", steps.s), test->columns->location);
    read_allowances(document);
    test->specimen = read_case(document);
    const Step **step = test->specimen->schedule.items;
    for (TestColumn *c = test->columns; c < test->columns + test->column_count; c++) {
        if (c->role != DRIVES) continue;
        c->channel = (*step)->settings->channel;
        c->mode = (*step)->settings->mode;
        step++;
    }
    test->mesh = make_mesh(MPI_COMM_SELF, &test->specimen->mesh);
}

void read_columns(const Entry *entry, Test *test)
{
    Entry *columns = expect(required(entry, "columns"), MAP),
          *control = expect(child(entry, "control"), LIST), *path = child(entry, "case");
    if (!path) {
        list_point_columns(columns, test);
        if (control && !test->is_curve)
            refuse(control->location, "yield points have no control", "remove it");
        if (test->is_curve) choose_drivers(control, test);
        return;
    }
    if (columns->count < 2 || columns->count > MAX_WANTED)
        refuse(columns->location, phrase("there are %d columns", columns->count),
               phrase("give from 2 to the limit of %d", MAX_WANTED));
    Entry *document = load_document(path_in(path), path->location);
    test->is_curve = true;
    FOR_EACH (item, columns) {
        TestColumn *column = &test->columns[test->column_count++];
        *column = (TestColumn){
            .name = checked_name(item->key, item->location), .location = item->location, .role = COMPARED};
        classify(document, column);
    }
    choose_drivers(control, test);
    read_specimen(document, test);
}
