/* Reads a Gmsh script word by word, without running it. */
#include "import/import.h"
#include <sys/stat.h>

static const char LETTERS[] = "_0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";

char *read_whole_file(const char *path, size_t *size)
{
    struct stat status;
    CLOSED FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rb") : NULL;
    if (!file) return NULL;
    *size = status.st_size;
    char *content = allocate(*size + 1, 1);
    if (fread(content, 1, *size, file) == *size) return content;
    free(content);
    return NULL;
}

/* The length of what starts here: a comment, a string, a word, or one other character. */
static size_t length_of_piece(const char *c)
{
    const char *closing = starts_with(c, "//")   ? "\n"
                          : starts_with(c, "/*") ? "*/"
                          : *c == '"'            ? "\""
                          : *c == '\''           ? "'"
                                                 : NULL;
    if (!closing) return strspn(c, LETTERS) ? strspn(c, LETTERS) : 1;
    const char *end = strstr(c + (*c == '/' ? 2 : 1), closing);
    return end ? (size_t)(end - c) + strlen(closing) : strlen(c);
}

bool next_token(ScriptReader *reader)
{
    while (reader->rest && *reader->rest) {
        const char *start = reader->rest;
        const int length = (int)length_of_piece(start);
        reader->rest += length;
        for (const char *c = start; c < reader->rest; c++) reader->line += *c == '\n';
        reader->is_string = *start == '"' || *start == '\'';
        if (!reader->is_string && !strchr(LETTERS, *start)) continue;
        reader->token = reader->is_string ? text("%.*s", length - 2, start + 1) : text("%.*s", length, start);
        return true;
    }
    return false;
}

/* How the script spells a name: as given if it ever does, else in another letter case, or else "". */
static Text spelling_in(const char *path, const char *name)
{
    SCOPED char *script = read_whole_file(path, &(size_t){0});
    Text found = {""};
    for (ScriptReader reader = {.rest = script}; next_token(&reader);) {
        if (reader.is_string || strcasecmp(reader.token.s, name) != 0) continue;
        if (!strcmp(reader.token.s, name)) return reader.token;
        if (!*found.s) found = reader.token;
    }
    return found;
}

static bool includes_files(const char *path)
{
    return !strcmp(spelling_in(path, "Include").s, "Include");
}

/* A name that the script lacks may be that of an included file, which is spelled as it is given. */
bool are_two_parameters(const char *path, const char *name, const char *other)
{
    const Text first = spelling_in(path, name), second = spelling_in(path, other);
    return *first.s ? strcmp(first.s, second.s) != 0 : includes_files(path);
}

const char *geo_spelling(const MeshRequest *request, const GeoParameter *parameter)
{
    const Text found = spelling_in(request->file, parameter->name);
    if (*found.s) return keep_text(found.s);
    const bool is_identifier = *parameter->name && !parameter->name[strspn(parameter->name, LETTERS)];
    if (!is_identifier || !includes_files(request->file))
        refuse(parameter->location, phrase("%s has no parameter \"%s\"", request->file, parameter->name),
               "use a name from its DefineConstant");
    warn(UNKNOWN_PARAMETER, parameter->location,
         phrase("\"%s\" is not in %s itself", parameter->name, request->file),
         "check that an included file uses it");
    return parameter->name;
}

int line_that_edits_mesh(const MeshRequest *request)
{
    SCOPED char *script =
        has_extension(request->file, ".geo") ? read_whole_file(request->file, &(size_t){0}) : NULL;
    bool follows_coherence = false;
    for (ScriptReader reader = {script, .line = 1}; next_token(&reader);) {
        if (reader.is_string) continue;
        const bool merges_nodes = follows_coherence && !strcmp(reader.token.s, "Mesh") && *reader.rest == ';';
        if (merges_nodes || word_index("Plugin TransformMesh RelocateMesh AdaptMesh", reader.token.s) >= 0)
            return reader.line;
        follows_coherence = !strcmp(reader.token.s, "Coherence");
    }
    return 0;
}
