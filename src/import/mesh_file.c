/* Looks at a file before Gmsh does. Gmsh runs as a script any file that lacks a mesh header, and any NAME.opt
 * beside the file, so data files are checked here and read from a private folder. */
#include "import/import.h"
#include <sys/stat.h>

enum { MOST_FILES = 64 };

/* Static, so that a signal's handler can remove them. */
static Text folder, paths[MOST_FILES];
static int file_count = 0;

void remove_private_files(void)
{
    if (!file_count) return;
    while (file_count) unlink(paths[--file_count].s);
    rmdir(folder.s);
}

Text private_path(const char *name)
{
    if (!*folder.s) at_quick_exit(remove_private_files);
    if (!file_count) {
        folder = text("%s/ddh-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
        if (!mkdtemp(folder.s)) fail_to_write(folder.s);
    }
    if (file_count == MOST_FILES)
        refuse((Location){.file = name}, "too many scripts lack their last line end", "add it to them");
    paths[file_count] = text("%s/%d-%s", folder.s, file_count, name);
    return paths[file_count++];
}

/* ---- Scripts ---- */

/* Gmsh drops statements from a last line that has no end. Returns the path of a copy that has one, as have
 * the scripts that it includes; or `path` itself if none needs it. A copy names files by their full paths. */
static Text ended_script(const char *path, int depth)
{
    CLOSED FILE *file = depth < DEEPEST_INCLUDE ? fopen(path, "r") : NULL;
    if (!file) return text("%s", path);
    SCOPED char *piece = NULL, *mended = NULL;
    size_t room = 0, size = 0;
    FILE *stream = open_memstream(&mended, &size);
    if (!stream) fail_to_write(path);
    bool needed = false;
    /* Piece by piece up to each quote: one that is a file's name is a string. */
    for (long length; (length = getdelim(&piece, &room, '"', file)) > 0;) {
        const Text beside = text("%s%.*s", *piece == '/' ? "" : folder_of(path).s, (int)length - 1, piece);
        SCOPED char *full = piece[length - 1] == '"' && strchr(piece, '.') ? realpath(beside.s, NULL) : NULL;
        if (full) {
            const Text target =
                has_extension(full, ".geo") ? ended_script(full, depth + 1) : text("%s", full);
            needed = needed || strcmp(full, target.s) != 0;
            fprintf(stream, "%s\"", target.s);
        } else
            fputs(piece, stream);
    }

    fclose(stream);
    if (!needed && (!size || mended[size - 1] == '\n')) return text("%s", path);
    const NewFile copy = begin_file(MPI_COMM_SELF, private_path(file_name(path)).s);
    fprintf(copy.stream, "%s\n", mended);
    finish_file(&copy);
    return copy.path;
}

/* ---- Data ---- */

typedef struct {
    size_t tag;
    uint64_t hash; /* of what the file says of it */
} Tagged;

void refuse_reused_tag(const MeshRequest *request, const char *kind, size_t tag)
{
    refuse(request->location,
           phrase("%s has two different %ss with the number %zu", request->file, kind, tag),
           "renumber the mesh, so that each has its own");
}

/* Of two nodes or elements with one tag, Gmsh keeps the last. Reads MSH 2 as text, and universal files. */
static void check_tags(const MeshRequest *request, FILE *file, bool is_unv)
{
    SCOPED Tagged *items = NULL;
    size_t count = 0, room = 0;
    const char *kind = NULL;
    SCOPED char *line = NULL;
    for (rewind(file); getline(&line, &room, file) > 0;) {
        if (!kind) {
            if (starts_with(line, is_unv ? "  2411" : "$Nodes")) kind = "node";
            if (starts_with(line, "$Elements")) kind = "element";
        } else if (starts_with(line, is_unv ? "    -1" : "$End")) {
            if (count) qsort(items, count, sizeof *items, compare_tags);
            for (; count > 1; count--)
                if (items[count - 1].tag == items[count - 2].tag &&
                    items[count - 1].hash != items[count - 2].hash)
                    refuse_reused_tag(request, kind, items[count - 1].tag);
            count = 0;
            kind = NULL;
        } else {
            char *rest = NULL;
            const size_t tag = strtoul(line, &rest, 10);
            if (is_unv) rest = getline(&line, &room, file) > 0 ? line : ""; /* its coordinates */
            if (!rest[strspn(rest, " \t\r\n")]) continue;                   /* the section's length */
            APPEND(items, count, (Tagged){tag, hash_bytes(0, rest, strlen(rest))});
        }
    }
}

/* A mesh has a known version, and its last section is closed. Returns the major version. */
static int check_msh(const MeshRequest *request, FILE *file, GmshInput *input)
{
    const char *path = request->file;
    SCOPED char *line = NULL;
    size_t room = 0;
    int number = 0, format_line = 0, version = 0;
    bool elements = false, closed = false, is_text = false, in_names = false;
    for (ssize_t length; (length = getline(&line, &room, file)) > 0;) {
        if (++number == 1 && !starts_with(line, "$MeshFormat") && !starts_with(line, "$Comments"))
            refuse((Location){path, 1}, "this is not a Gmsh mesh, which starts with $MeshFormat",
                   "save it as MSH 4.1 or 2.2");
        if (!format_line && starts_with(line, "$MeshFormat")) format_line = number;
        if (format_line && number == format_line + 1) {
            version = line[strspn(line, " ")] - '0';
            is_text = strstr(line, " 0 ");
        }
        if (*line == '$') in_names = starts_with(line, "$PhysicalNames");
        if (in_names && strchr(line, '"') && strchr(strchr(line, '"') + 1, '"') != strrchr(line, '"'))
            append(&input->lines_with_quotes, "", phrase("\n%.*s", (int)(strrchr(line, '"') - line), line));
        elements = elements || starts_with(line, "$EndElements");
        if ((ssize_t)strspn(line, " \t\r\n") < length) closed = starts_with(line, "$End");
    }

    if (!number) refuse((Location){path, 1}, "the mesh file is empty", "save the mesh again");
    if (!elements || !closed)
        refuse((Location){path, number}, "the mesh is truncated, or has no cells", "save or copy it again");
    if (version != 2 && version != 4)
        refuse((Location){path, format_line + 1}, "this version of the format is unknown",
               "save the mesh as MSH 4.1 or 2.2");
    if (version == 2 && is_text) check_tags(request, file, false);
    return version;
}

static void check_start(FILE *file, const char *path, const char *mark, const char *kind)
{
    char head[1024] = "";
    if (!fread(head, 1, sizeof head - 1, file) || !strstr(head, mark))
        refuse((Location){path, 1}, phrase("this is not %s file, which starts with %s", kind, mark),
               "export it again");
    rewind(file);
}

/* Whether the context of a STEP file's geometry names a unit of length other than the millimetre. */
static bool step_has_other_unit(FILE *file)
{
    SCOPED char *statement = NULL;
    size_t room = 0;
    Text others = {""}, used = {""};
    while (getdelim(&statement, &room, ';', file) > 0) {
        const char *number = strchr(statement, '#'),
                   *context = strstr(statement, "GLOBAL_UNIT_ASSIGNED_CONTEXT");
        if (number && strstr(statement, "LENGTH_UNIT") && !strstr(statement, "MILLI"))
            append(&others, "", phrase("#%ld ", strtol(number + 1, NULL, 10)));
        for (const char *c = context; c && *c && *c != ')'; c++)
            if (*c == '#') append(&used, "", phrase("#%ld ", strtol(c + 1, NULL, 10)));
    }

    for (const char *c = strchr(others.s, '#'); c; c = strchr(c + 1, '#'))
        if (strstr(used.s, phrase("%.*s", (int)strcspn(c, " ") + 1, c))) return true;
    return false;
}

/* The global section of an IGES file, marked G in column 73, names its unit. */
static bool iges_has_other_unit(FILE *file, const char *path)
{
    Text global = {""};
    for (char line[128]; fgets(line, sizeof line, file);)
        if (strlen(line) > 72 && line[72] == 'G') append(&global, "", phrase("%.72s", line));
    if (!*global.s)
        refuse((Location){path, 1}, "this is not an IGES file, which has a global section",
               "export it again");
    return !strstr(global.s, "2HMM");
}

static void check_cad(FILE *file, const MeshRequest *request)
{
    const char *path = request->file;
    const bool step = has_extension(path, ".step .stp");
    if (has_extension(path, ".brep")) {
        check_start(file, path, "CASCADE Topology", "a BREP");
        return;
    }
    if (step) check_start(file, path, "ISO-10303", "a STEP");
    if ((step ? step_has_other_unit(file) : iges_has_other_unit(file, path)) && request->scale == 0)
        warn(UNITS, request->location,
             phrase("%s is not drawn in mm, and its lengths become mm as it is read", path),
             "say which unit the case uses, with scale under mesh: 1 for mm, 0.001 for metres, 0.03937008 "
             "for inches");
}

static FileKind kind_of_file(const MeshRequest *request)
{
    const char *path = request->file;
    if (has_extension(path, ".geo")) return SCRIPT_FILE;
    if (has_extension(path, ".step .stp .iges .igs .brep")) return CAD_FILE;
    if (has_extension(path, ".msh .bdf .nas .unv")) return MESH_FILE;
    if (has_extension(path, ".inp"))
        refuse(request->location, "Abaqus input files are not read",
               "export the mesh as a Nastran .bdf or a .unv file, or convert it without its sets: meshio "
               "convert -o gmsh22 part.inp part.msh");
    if (has_extension(path, ".med"))
        refuse(request->location, "MED files are not read",
               "export the mesh from Salome as a .unv file, which keeps its groups");
    refuse(request->location, phrase("\"%s\" is of an unknown kind", path),
           "give a .geo, .msh, .step, .iges, .brep, .bdf or .unv file");
}

GmshInput prepare_input(const MeshRequest *request)
{
    const char *path = request->file;
    struct stat status;
    CLOSED FILE *file = stat(path, &status) == 0 && !S_ISREG(status.st_mode) ? NULL : fopen(path, "rb");
    if (!file)
        refuse(request->location,
               phrase("cannot read \"%s\": %s", path,
                      file_exists(path) ? "not a readable file" : strerror(errno)),
               "check the path");
    const FileKind kind = kind_of_file(request);
    if (kind != SCRIPT_FILE && request->parameter_count)
        refuse(request->parameters->location, "only a .geo takes parameters", "remove them");
    if (kind == MESH_FILE && request->size > 0)
        refuse(request->location, phrase("%s is meshed already", path), "remove size");
    const bool is_msh = has_extension(path, ".msh"), is_unv = has_extension(path, ".unv");
    GmshInput input = {.kind = kind, .entities_are_groups = kind == MESH_FILE && !is_unv};
    if (kind == SCRIPT_FILE)
        input.path = ended_script(path, 0);
    else if (kind == MESH_FILE && !is_msh) {
        input.path = private_path(is_unv ? "data.unv" : "data.msh");
        CLOSED FILE *copy = fopen(input.path.s, "w+");
        if (!copy) fail_to_write(input.path.s);
        if (is_unv)
            mend_universal(request, file, copy);
        else
            convert_nastran(request, file, copy);
        if (ferror(copy) || fflush(copy)) fail_to_write(input.path.s);
        check_tags(request, copy, is_unv);

    } else {
        if (is_msh)
            input.entities_are_groups = check_msh(request, file, &input) == 2;
        else
            check_cad(file, request);
        /* Gmsh would run an extension in mixed case as a script. */
        input.path = private_path(phrase("data%s", lower_case(strrchr(path, '.')).s));
        SCOPED char *target = realpath(path, NULL);
        if (!target || symlink(target, input.path.s)) fail_to_write(input.path.s);
    }

    return input;
}
