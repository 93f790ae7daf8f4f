/* ddh check: says what a card or a case means, and solves nothing. */
#include "commands/commands.h"
#include "import/import.h"
#include "input/input.h"

/* Abaqus takes eight numbers a line, of at most twenty characters each. */
enum { CONSTANTS_PER_LINE = 8, DIGITS_FOR_ABAQUS = 13, ALL_DIGITS = 17 };

/* One on the distortion as a whole, whose margin is more than rounding. */
static bool bounds_convexity(const DdhCondition *c)
{
    return c->severity == DDH_REFUSE && strstr(c->key, "distortion.") && !strstr(c->key, ".terms") &&
           fabs(c->value) > 1e-5;
}

/* Unless `all` are wanted, the conditions that fail, and those whose margin is of use: the bounds on
 * convexity, and those given for information. */
static void print_card(const DdhMaterial *material, bool all)
{
    static const char *const verdicts[] = {
        [DDH_INFORM] = "information", [DDH_WARN] = "warning", [DDH_REFUSE] = "refused"};
    say("Model %s: %s", ddh_model_name(material->model), ddh_model_summary(material->model));
    say("Limits, and the Voce-Chaboche equivalents");
    Text line;
    for (int i = 0; ddh_term_at(material, i); i++)
        if (ddh_describe(material, ddh_term_at(material, i), line.s, sizeof line.s)) say("  %s", line.s);
    DdhCondition conditions[DDH_MAX_CONDITIONS];
    const int count = ddh_conditions(material, conditions);
    int hidden = 0;
    say("Conditions");
    FOR_ALL (c, conditions, count) {
        if (all || !c->holds || bounds_convexity(c) || c->severity == DDH_INFORM)
            say("  %-44s %12g  %s", c->statement, c->value,
                c->holds ? "holds" : phrase("%s: %s", verdicts[c->severity], c->advice));
        else
            hidden++;
    }
    if (hidden) say("  %d %s; --all lists them", hidden, hidden < count ? "others hold" : "hold");
}

/* These go to standard error, so that the output stays fit to paste. */
static void note_host_limits(int constants)
{
    enum { CODE_ASTER_LIMIT = 197 };
    if (message_log.quiet) return;
    if (constants % CONSTANTS_PER_LINE == 0)
        fprintf(stderr,
                "note: for CalculiX, add the line \"0.\" before *DEPVAR: it reads a temperature after "
                "the constants, and these %d fill their last line\n",
                constants);
    if (constants > CODE_ASTER_LIMIT)
        fprintf(stderr,
                "note: code_aster takes at most %d constants, and these are %d; give a curve fewer points\n",
                CODE_ASTER_LIMIT, constants);
}

static void print_state(const DdhMaterial *material)
{
    DdhVariable variables[DDH_MAX_VARIABLES];
    const int count = ddh_variables(material, variables);
    say("The variables, and their places in the UMAT's STATEV");
    FOR_ALL (v, variables, count) {
        const int first = v->at - DDH_PLASTIC_STRAIN + 1;
        if (v->at == DDH_STRESS) continue;
        say("  %-16s %d%s", v->name, first, v->size > 1 ? phrase(" to %d", first + v->size - 1) : "");
    }
}

/* `all` digits are for other programs than Abaqus. STATEV has the state but for the stress. */
static void print_umat(const DdhMaterial *material, bool all)
{
    double properties[DDH_MAX_PROPERTIES];
    const int count = ddh_to_properties(material, properties);
    if (!is_world_root()) return;
    printf("*USER MATERIAL, CONSTANTS=%d, UNSYMM\n", count);
    for (int i = 0; i < count; i++) {
        const bool ends_line = i + 1 == count || (i + 1) % CONSTANTS_PER_LINE == 0;
        printf("%.*g%s", all ? ALL_DIGITS : DIGITS_FOR_ABAQUS, properties[i], ends_line ? "\n" : ", ");
    }
    printf("*DEPVAR\n%d\n", ddh_state_size(material) - 6);
    fflush(stdout);
    note_host_limits(count);
}

static void print_groups(const Case *c, const Mesh *mesh)
{
    say("Groups in %s: %s", c->mesh.file, *mesh->group_list.s ? mesh->group_list.s : "none");
    for (int g = 0; g < c->mesh.group_count; g++) {
        const GroupSize size = size_of_group(mesh, g);
        say("  %s: %d nodes, %d sides, %d cells", c->mesh.groups[g].name, size.nodes, size.sides, size.cells);
    }
}

static void check_case(const Options *options)
{
    Case *c = read_case(options->document);
    Mesh mesh = make_mesh(options->comm, &c->mesh);
    Specimen *specimen = create_specimen(c, &mesh);
    for (int i = 0; i < c->material_count; i++) print_card(&c->materials[i], options->all);
    print_groups(c, &mesh);
    say("Cells");
    for (int t = 0; t < CELL_TYPE_COUNT; t++)
        if (mesh.whole.cells_of_type[t]) say("  %d %s", mesh.whole.cells_of_type[t], cell_types[t].name);
    const double *per_load = specimen->boundary.gauge.per_load;
    if (c->conditions.gauge.grip >= 0)
        say("Gauge: area %g, mean radius %g", 1 / fabs(per_load[AXIAL]), per_load[AXIAL] / per_load[TWIST]);
    say("%d nodes, %ld unknowns; %d steps, %d increments; solver: %s", mesh.whole.nodes,
        (long)mesh.whole.nodes * c->space.dofs_per_node, c->schedule.loadings, c->schedule.increments,
        method_name(specimen->newton->linear.method));
    release(&specimen->simulation.arena);
    free_mesh(&mesh);
}

int check_command(const Options *options)
{
    Entry *document = options->document;
    const bool card = !child(document, "material") && !child(document, "steps") && !child(document, "mesh");
    if (options->umat) {
        const DdhMaterial material = read_card(card ? document : required(document, "material"));
        print_umat(&material, options->all);
        return 0;
    }
    if (child(document, "mesh") || child(document, "analysis")) {
        check_case(options);
    } else if (child(document, "tests")) {
        check_fit_case(document);
    } else {
        const DdhMaterial material = card ? read_card(document) : read_point_case(document).material;
        print_card(&material, options->all);
        if (options->all) print_state(&material);
    }
    say("%s is valid", options->file);
    return conclude(options, 0);
}
