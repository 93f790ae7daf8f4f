/* Nastran bulk data and I-DEAS universal files, of which Gmsh drops or misreads much in silence. */
#include "import/import.h"

static void warn_of_connector(const MeshRequest *request, const char *kind)
{
    warn(MESHING, request->location, phrase("%s has %s, which is left out", request->file, kind),
         "model what it joins or holds with cells, supports or grips");
}

/* ---- Nastran ---- */

enum { LINE_ROOM = 1024, FIELD_ROOM = 32, MOST_FIELDS = 24 };

/* An entry with its continuation lines. */
typedef struct {
    Location location;
    char name[FIELD_ROOM], fields[MOST_FIELDS][FIELD_ROOM];
    int count;
} BulkEntry;

/* In capitals, with tabs expanded and no comment or byte-order mark. */
static bool read_bulk_line(FILE *file, char line[LINE_ROOM])
{
    int length = 0, c = 0;
    memset(line, 0, LINE_ROOM);
    for (bool comment = false; (c = fgetc(file)) != EOF && c != '\n';) {
        comment = comment || c == '$' || c == '\r' || length + 9 > LINE_ROOM;
        if (!comment) line[length++] = (char)(c == '\t' ? ' ' : toupper(c));
        while (!comment && c == '\t' && length % 8) line[length++] = ' ';
        if (length == 3 && !strcmp(line, "\xEF\xBB\xBF")) length = 0;
        line[length] = 0;
    }
    return c != EOF || length;
}

/* Takes a field of this width, or with width 0 up to a comma. Returns the rest of the line. */
static const char *take_field(const char *line, int width, char field[FIELD_ROOM])
{
    const size_t length = width ? strnlen(line, width) : strcspn(line, ",");
    memset(field, 0, FIELD_ROOM);
    for (size_t i = 0, kept = 0; i < length && kept + 1 < FIELD_ROOM; i++)
        if (line[i] != ' ') field[kept++] = line[i];
    return line + length + (!width && line[length]);
}

/* A line has 8 small fields or 4 large ones, and then a continuation's mark. Free ones may go on instead. */
static void add_fields(BulkEntry *entry, const char *rest, bool is_free, bool is_large)
{
    const int per_line = is_large ? 4 : 8;
    for (int i = 0; entry->count < MOST_FIELDS; i++) {
        char *field = entry->fields[entry->count];
        if (i >= per_line && !(is_free && (isdigit((unsigned char)rest[strspn(rest, " ")]) || *rest == '-')))
            return;
        rest = take_field(rest, is_free ? 0 : 64 / per_line, field);
        entry->count++;
    }
}

/* Blank is zero, and an exponent may have D, or only its sign. */
static double number_in(const BulkEntry *entry, int index)
{
    const char *field = entry->fields[index];
    char plain[2 * FIELD_ROOM] = "", *end = plain;
    for (const char *c = field; *c; c++) {
        if (c > field && strchr("+-", *c) && !strchr("ED", c[-1])) *end++ = 'E';
        *end++ = (char)(*c == 'D' ? 'E' : *c);
    }
    const double value = strtod(plain, &end);
    if (*end)
        refuse(entry->location, phrase("\"%s\" in this %s is not a number", field, entry->name),
               "export the mesh again, with every field written out");
    return value;
}

/* Nastran's order of nodes is ours, but has the upright edges of prisms and bricks before the top ones. */
static int place_in_nastran(int corners, int ours)
{
    const int ring = corners / 2, first_top_edge = 3 * ring, first_upright_edge = 4 * ring;
    if (corners < 6 || ours < first_top_edge) return ours;
    return ours < first_upright_edge ? ours + ring : ours - ring;
}

/* Its fields are a label, a property and the nodes. */
static void convert_element(const BulkEntry *entry, int dimension, int corners, int most_nodes,
                            MshSection *elements)
{
    int count = 0, written = 0;
    for (int n = 0; n < most_nodes; n++) written += number_in(entry, 2 + n) != 0;
    while (count < most_nodes && number_in(entry, 2 + count) != 0) count++;
    const CellType *type = NULL;
    FOR_ALL (t, cell_types, CELL_TYPE_COUNT)
        if (t->shape->dimension == dimension && t->shape->corners == corners && t->nodes == count) type = t;
    if (written != count || (dimension == 1 ? count != 2 : !type))
        refuse(entry->location, phrase("this %s lacks some of its nodes", entry->name),
               "give it all its mid-side nodes or none, with its continuation lines right after it");
    FILE *line = new_msh_line(elements);
    fprintf(line, "%.0f %d 2 %.0f 1", number_in(entry, 0), type ? type->gmsh : GMSH_LINE,
            number_in(entry, 1));
    for (int n = 0; n < count; n++) {
        const int ours = type ? type->shape->from_gmsh[n] : n;
        fprintf(line, " %.0f", number_in(entry, 2 + place_in_nastran(corners, ours)));
    }
    fputc('\n', line);
}

static bool starts_with_any(const char *name, const char *prefixes)
{
    for (int i = 0; *word_at(prefixes, i).s; i++)
        if (starts_with(name, word_at(prefixes, i).s)) return true;
    return false;
}

static void convert_entry(const MeshRequest *request, const BulkEntry *entry, MshSection *sections)
{
    static const struct {
        const char *names;
        int dimension, corners, most_nodes;
    } elements[] = {{"CBAR CBEAM CROD", 1, 2, 2}, {"CTRIA3 CTRIAR", 2, 3, 3}, {"CTRIA6", 2, 3, 6},
                    {"CQUAD4 CQUADR", 2, 4, 4},   {"CQUAD8", 2, 4, 8},        {"CQUAD", 2, 4, 9},
                    {"CTETRA", 3, 4, 10},         {"CPENTA", 3, 6, 15},       {"CHEXA", 3, 8, 20}};
    const char *name = entry->name;
    for (int i = 0; i < COUNT(elements); i++)
        if (starts_with_any(name, elements[i].names)) {
            convert_element(entry, elements[i].dimension, elements[i].corners, elements[i].most_nodes,
                            &sections[ELEMENTS]);
            return;
        }
    if (starts_with_any(name, "GRID GRDSET") && number_in(entry, 1) != 0)
        refuse(entry->location,
               phrase("this %s is in the coordinate system %s, and only the basic one is read", name,
                      entry->fields[1]),
               "export the mesh in global Cartesian coordinates");
    if (starts_with_any(name, "GRID"))
        fprintf(new_msh_line(&sections[NODES]), "%.0f %.17g %.17g %.17g\n", number_in(entry, 0),
                number_in(entry, 2), number_in(entry, 3), number_in(entry, 4));
    else if (starts_with_any(name, "INCLUDE"))
        refuse(entry->location, "INCLUDE is not followed, because a mesh is data and reads no other file",
               "put that file's lines in its place");
    else if (starts_with_any(
                 name,
                 "RBE1 RBE2 RBAR RROD RJOINT RSPLINE RTRPLT MPC CELAS CBUSH CGAP CWELD CFAST CONROD CTUBE"))
        warn_of_connector(request, phrase("an entry %s", name));
    else if (starts_with_any(name,
                             "C = BEGIN") && /* an element, a copy or a part; the next add no stiffness */
             !starts_with_any(name, "CORD CONM CMASS CDAMP CVISC CSET CREEP CONV CHBDY CAERO CLOAD"))
        refuse(entry->location, phrase("the entry %s is not read, and the mesh would lack it", name),
               "export one part of CTETRA, CPENTA and CHEXA, or of CTRIA3, CTRIA6, CQUAD4 and CQUAD8");
}

/* The property numbers become the groups. */
void convert_nastran(const MeshRequest *request, FILE *file, FILE *msh)
{
    MshSection sections[MSH_SECTIONS] = {0};
    char line[LINE_ROOM], name[FIELD_ROOM];
    int number = 0;
    bool has_start = false;
    for (; !has_start && read_bulk_line(file, line); number++)
        has_start = strstr(line, "BEGIN") && strstr(line, "BULK");
    if (!has_start) {
        rewind(file);
        number = 0;
    }
    BulkEntry entry = {0};
    while (strcmp(entry.name, "ENDDATA") != 0 && read_bulk_line(file, line)) {
        number++;
        if (!line[strspn(line, " ")]) continue;
        const bool is_free = strchr(line, ',');
        const char *rest = take_field(line, is_free ? 0 : 8, name);
        if (!strchr("+*", *name)) { /* nor blank, so it continues nothing */
            convert_entry(request, &entry, sections);
            entry = (BulkEntry){.location = {request->file, number}};
            memcpy(entry.name, name, sizeof name);
        }
        add_fields(&entry, rest, is_free, strchr(name, '*'));
    }
    convert_entry(request, &entry, sections);
    finish_msh(sections, msh);
}

/* ---- Universal files ---- */

enum { ELEMENT_DATASET = 2412, GROUP_DATASET = 2477 }; /* Gmsh is given all groups under this number */

static void read_integers(const MeshRequest *request, FILE *file, int count, long *values)
{
    char word[FIELD_ROOM], *end = NULL;
    for (int i = 0; i < count; i++) {
        const bool is_there = fscanf(file, "%31s", word) == 1;
        if (is_there) values[i] = strtol(word, &end, 10);
        if (!is_there || *end)
            refuse(request->location, phrase("%s is truncated or damaged", request->file), "export it again");
    }
}

/* An element has a label, a type, a property, a material, a colour and a number of nodes. */
static void copy_elements(const MeshRequest *request, FILE *file, bool keep_materials, FILE *copy)
{
    static const char known[] = /* type:nodes */
        " 0:2 0:3 0:4 11:2 21:2 22:2 31:2 23:3 24:3 32:3 41:3 51:3 61:3 74:3 81:3 91:3 42:6 52:6 62:6 72:6 "
        "82:6 92:6"
        " 44:4 54:4 64:4 71:4 84:4 94:4 45:8 55:8 65:8 75:8 85:8 95:8 111:4 118:10 101:6 112:6 102:15 113:15"
        " 104:8 115:8 105:20 116:20 ";
    enum { LAST_BEAM = 32, FIRST_CONNECTOR = 121, LUMPED_MASS = 161 };
    enum { LABEL, TYPE, PROPERTY, MATERIAL, COLOUR, NODE_COUNT, RECORD_LENGTH };
    long record[RECORD_LENGTH], values[3];
    for (read_integers(request, file, 1, &record[LABEL]); record[LABEL] != -1;
         read_integers(request, file, 1, &record[LABEL])) {
        read_integers(request, file, RECORD_LENGTH - 1, &record[TYPE]);
        const bool is_known = strstr(known, phrase(" %ld:%ld ", record[TYPE], record[NODE_COUNT]));
        if (!is_known && (record[TYPE] < FIRST_CONNECTOR || record[TYPE] > LUMPED_MASS))
            refuse(request->location,
                   phrase("element %ld of %s has the type %ld and %ld nodes, which is not supported",
                          record[LABEL], request->file, record[TYPE], record[NODE_COUNT]),
                   "use triangles, quadrilaterals, tetrahedra, hexahedra or prisms, with nodes at their "
                   "corners and edges");
        if (!is_known && record[TYPE] != LUMPED_MASS)
            warn_of_connector(request, phrase("an element of type %ld", record[TYPE]));
        fprintf(copy, "%10ld%10ld%10ld%10ld%10ld%10ld\n", record[LABEL], record[TYPE], record[PROPERTY],
                keep_materials ? record[MATERIAL] : 0, record[COLOUR], record[NODE_COUNT]);
        const bool is_beam = record[TYPE] != 0 && record[TYPE] <= LAST_BEAM;
        const bool is_untyped_line = record[TYPE] == 0 && record[NODE_COUNT] == 2;
        if (is_beam) read_integers(request, file, 3, values); /* its cross-section */
        if (is_beam || is_untyped_line) fputs("0 0 0\n", copy);
        for (long n = 1; n <= record[NODE_COUNT]; n++) {
            read_integers(request, file, 1, values);
            fprintf(copy, n % 8 && n < record[NODE_COUNT] ? "%10ld" : "%10ld\n", values[0]);
        }
    }
}

/* Gmsh would keep only the first word of a name. Spaces at the end are dropped. */
static void join_words(char *name)
{
    for (int n = (int)strlen(name) - 1; n >= 0; n--)
        if (name[n] == ' ') name[n] = name[n + 1] ? '_' : 0;
}

/* A group has 8 numbers, of which the last counts its members; a name; and 4 numbers a member. */
static void copy_groups(const MeshRequest *request, FILE *file, FILE *copy)
{
    enum { AN_ELEMENT = 8, IN_PLACE_OF_ZERO = 999999 }; /* 0 would be no group */
    enum { NUMBER = 0, MEMBER_COUNT = 7, RECORD_LENGTH };
    long record[RECORD_LENGTH], member[4];
    for (read_integers(request, file, 1, record); record[NUMBER] != -1;
         read_integers(request, file, 1, record)) {
        char name[128] = "";
        read_integers(request, file, RECORD_LENGTH - 1, record + 1);
        if (fscanf(file, " %127[^\r\n]", name) == 1) join_words(name);
        fprintf(copy, "%10ld 0 0 0 0 0 0 %ld\n%s\n", record[NUMBER] ? record[NUMBER] : IN_PLACE_OF_ZERO,
                record[MEMBER_COUNT], name);
        bool has_elements = false;
        for (long n = 0; n < record[MEMBER_COUNT]; n++) {
            read_integers(request, file, 4, member);
            has_elements = has_elements || member[0] == AN_ELEMENT;
            fprintf(copy, "%10ld%10ld 0 0\n", member[0], member[1]);
        }
        if (has_elements) continue;
        FOR_ALL (g, request->groups, request->group_count)
            if (!strcasecmp(g->name, name) && !region_named(request, name))
                refuse(g->location,
                       phrase("\"%s\" in %s has only nodes, and groups of nodes are not read", name,
                              request->file),
                       "make it a group of faces or edges, or pick it by position under mesh.groups");
    }
}

/* Gmsh takes the materials' numbers for groups too, and mixes them into the real ones. Returns whether there
 * are real ones. Those of dataset 2467 renumber the nodes that order: 2 adds, so they are read only for a
 * case that may want them, and others keep their checkpoints. */
static bool copy_datasets(const MeshRequest *request, FILE *file, bool keep_materials, FILE *copy)
{
    bool has_groups = false, wants_names = request->accuracy > 0;
    FOR_ALL (g, request->groups, request->group_count) {
        const bool is_number = !g->name[strspn(g->name, "0123456789")];
        if (!is_number && !region_named(request, g->name)) wants_names = true;
    }
    char line[LINE_ROOM];
    while (fgets(line, sizeof line, file)) {
        long dataset = 0;
        if (!starts_with(line, "    -1")) continue;
        read_integers(request, file, 1, &dataset);
        const bool is_groups = dataset == 2435 || dataset == 2452 || dataset == GROUP_DATASET ||
                               (dataset == 2467 && wants_names);
        fprintf(copy, "    -1\n%6ld", is_groups ? GROUP_DATASET : dataset);
        if (is_groups || dataset == ELEMENT_DATASET) fputc('\n', copy);
        if (is_groups)
            copy_groups(request, file, copy);
        else if (dataset == ELEMENT_DATASET)
            copy_elements(request, file, keep_materials, copy);
        else
            while (fgets(line, sizeof line, file) && !starts_with(line, "    -1")) fputs(line, copy);
        fputs("    -1\n", copy);
        has_groups = has_groups || is_groups;
    }
    return has_groups;
}

void mend_universal(const MeshRequest *request, FILE *file, FILE *copy)
{
    if (!copy_datasets(request, file, true, copy)) return;
    rewind(file);
    rewind(copy); /* the second copy is as long as the first */
    copy_datasets(request, file, false, copy);
}
