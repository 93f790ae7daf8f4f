#include "import/mesh_file.h"
#include "base/files.h"
#include "base/memory.h"
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

static Text folder, copy;

void remove_copy(void)
{
    unlink(copy.s);
    rmdir(folder.s);
}

static bool starts_with(const char *line, const char *prefix)
{
    return !strncmp(line, prefix, strlen(prefix));
}

/* A mesh has a known version, and its last section is closed. Returns the major version. */
static int check_msh(FILE *file, const char *path)
{
    char *line = NULL;
    size_t room = 0;
    int number = 0, format_line = 0, version = 0;
    bool elements = false, closed = false;
    for (ssize_t length; (length = getline(&line, &room, file)) > 0;) {
        if (++number == 1 && !starts_with(line, "$MeshFormat") && !starts_with(line, "$Comments"))
            refuse((Place){path, 1}, "this is not a Gmsh mesh, which starts with $MeshFormat",
                   "save it as MSH 4.1 or 2.2");
        if (!format_line && starts_with(line, "$MeshFormat")) format_line = number;
        if (format_line && number == format_line + 1) version = line[strspn(line, " ")] - '0';
        elements = elements || starts_with(line, "$EndElements");
        if ((ssize_t)strspn(line, " \t\r\n") < length) closed = starts_with(line, "$End");
    }
    free(line);
    if (!number) refuse((Place){path, 1}, "the mesh file is empty", "save the mesh again");
    if (!elements || !closed)
        refuse((Place){path, number}, "the mesh is truncated, or has no cells", "save or copy it again");
    if (version != 2 && version != 4)
        refuse((Place){path, format_line + 1}, "this version of the format is unknown",
               "save the mesh as MSH 4.1 or 2.2");
    return version;
}

static void check_step(FILE *file, const MeshRequest *request)
{
    char head[256] = "";
    if (!fread(head, 1, sizeof head - 1, file) || !strstr(head, "ISO-10303"))
        refuse((Place){request->file, 1}, "this is not a STEP file, which starts with ISO-10303-21",
               "export it again");
}

/* The name under which Gmsh may open the file. */
Text checked_copy(const MeshRequest *request, int *msh_version)
{
    const char *path = request->file;
    const bool geo = has_extension(path, ".geo"), msh = has_extension(path, ".msh");
    struct stat status;
    FILE *file = stat(path, &status) == 0 && !S_ISREG(status.st_mode) ? NULL : fopen(path, "rb");
    if (!file)
        refuse(request->place,
               phrase("cannot read \"%s\": %s", path,
                      file_exists(path) ? "not a readable file" : strerror(errno)),
               "check the path");
    if (!geo && !msh && !has_extension(path, ".step") && !has_extension(path, ".stp"))
        refuse(request->place, phrase("\"%s\" is of an unknown kind", path),
               "give a .geo, .msh or .step file");
    if (!geo && request->parameter_count)
        refuse(request->parameters->place, "only a .geo takes parameters", "remove them");
    if (msh && request->size > 0) refuse(request->place, "a .msh is meshed already", "remove size");
    if (msh)
        *msh_version = check_msh(file, path);
    else if (!geo)
        check_step(file, request);
    fclose(file);
    if (geo) return text("%s", path);

    folder = text("%s/ddh-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    char *target = realpath(path, NULL);
    if (!target || !mkdtemp(folder.s)) fail_to_write(folder.s);
    copy = text("%s/%s", folder.s, msh ? "mesh.msh" : "solid.step");
    if (symlink(target, copy.s)) fail_to_write(copy.s);
    free(target);
    return copy;
}

/* The .geo's own spelling of a parameter. Gmsh would ignore a name that the file never uses. */
const char *geo_spelling(const MeshRequest *request, const GeoParameter *parameter)
{
    FILE *file = fopen(request->file, "r");
    const char *found = NULL;
    bool exact = false, includes = false, comment = false;
    char word[256];
    size_t length = 0;
    for (int c = ' ', previous = ' '; file && c != EOF; previous = c) {
        c = fgetc(file);
        comment = (comment && c != '\n') || (c == '/' && previous == '/');
        if (!comment && (isalnum(c) || c == '_')) {
            if (length + 1 < sizeof word) word[length++] = (char)c;
            continue;
        }
        word[length] = 0;
        if (length && !exact && !strcasecmp(word, parameter->name)) {
            found = keep_text(word);
            exact = !strcmp(word, parameter->name);
        }
        includes = includes || !strcmp(word, "Include");
        length = 0;
    }
    if (file) fclose(file);
    const bool identifier =
        *parameter->name &&
        !parameter->name[strspn(parameter->name,
                                "_0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ")];
    if (!found && !(includes && identifier))
        refuse(parameter->place, phrase("%s has no parameter \"%s\"", request->file, parameter->name),
               "use a name from its DefineConstant");
    if (!found)
        warn(UNKNOWN_PARAMETER, parameter->place,
             phrase("\"%s\" is not in %s itself", parameter->name, request->file),
             "check that an included file uses it");
    return found ? found : parameter->name;
}
