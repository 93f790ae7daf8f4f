/* A fingerprint of all that a mesh is made from: its settings, its file, and the files that a script reads.
 * While that is the same, a stored mesh can stand in for Gmsh's. */
#include "import/import.h"
#include <sys/stat.h>

/* Gmsh's commands that read the file which follows them, and those whose outcome no file tells. */
static const char READERS[] = "Include Merge MergeWithBoundingBox ShapeFromFile ListFromFile FileName",
                  UNTRACEABLE[] = "GetEnv FileExists System SystemCall NonBlockingSystemCall OnelabRun";

static bool hash_file(const char *path, int depth, uint64_t *hash);

static const char *after_comment(const char *c)
{
    const char *end = strstr(c + 2, c[1] == '/' ? "\n" : "*/");
    return end ? end + 1 + (c[1] == '*') : c + strlen(c);
}

/* False if the script computes the name of a file that it reads. */
static bool hash_files_of_script(const char *script, const char *path, int depth, uint64_t *hash)
{
    static const char letters[] = "_0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
    bool awaits_name = false;
    for (const char *c = script; *c;) {
        if (starts_with(c, "//") || starts_with(c, "/*")) {
            c = after_comment(c);
        } else if (*c == '"' || *c == '\'') {
            const char *end = strchr(c + 1, *c);
            if (!end) return false;
            const Text named =
                text("%s%.*s", c[1] == '/' ? "" : folder_of(path).s, (int)(end - c - 1), c + 1);
            if (awaits_name && !hash_file(named.s, depth + 1, hash)) return false;
            awaits_name = false;
            c = end + 1;
        } else if (strchr(letters, *c)) {
            const Text word = text("%.*s", (int)strspn(c, letters), c);
            if (awaits_name || word_index(UNTRACEABLE, word.s) >= 0) return false;
            awaits_name = word_index(READERS, word.s) >= 0;
            c += strlen(word.s);
        } else {
            c++;
        }
    }
    return true;
}

/* Gmsh runs whatever it does not know as data, and a NAME.opt beside a script or a file that one reads. */
static bool hash_file(const char *path, int depth, uint64_t *hash)
{
    struct stat status;
    const bool is_readable = depth < DEEPEST_INCLUDE && stat(path, &status) == 0 && S_ISREG(status.st_mode);
    CLOSED FILE *file = is_readable ? fopen(path, "rb") : NULL;
    if (!file) return false;
    const size_t size = status.st_size;
    SCOPED char *content = allocate(size + 1, 1);
    if (fread(content, 1, size, file) != size) return false;
    *hash = hash_bytes(*hash, content, size);

    const bool is_data = has_extension(path, ".msh .bdf .nas .unv .step .stp .iges .igs .brep .stl");
    if (is_data && depth == 0) return true;
    const Text options = text("%s.opt", path);
    if (file_exists(options.s) && !hash_file(options.s, depth + 1, hash)) return false;
    return is_data || hash_files_of_script(content, path, depth, hash);
}

uint64_t source_fingerprint(const MeshRequest *request)
{
    const double settings[] = {request->dimension, request->axisymmetric, request->order,
                               request->size,      request->scale,        request->refine,
                               request->join,      request->accuracy > 0};
    uint64_t hash = 0;
    FOR_ALL (setting, settings, COUNT(settings)) hash = hash_number(hash, *setting);
    FOR_ALL (p, request->parameters, request->parameter_count)
        hash += hash_number(hash_bytes(0, p->name, strlen(p->name)), p->value); /* in any order */
    return hash_file(request->file, 0, &hash) ? hash : UNKNOWN_SOURCE;
}
