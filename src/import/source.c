/* A fingerprint of all that a mesh is made from: its settings, its file, and the files that a script reads.
 * While that is the same, a stored mesh can stand in for Gmsh's. */
#include "import/import.h"

/* Gmsh's commands that read the file which follows them, and those whose outcome no file tells. */
static const char READERS[] = "Include Merge MergeWithBoundingBox ShapeFromFile ListFromFile FileName",
                  UNTRACEABLE[] = "GetEnv FileExists System SystemCall NonBlockingSystemCall OnelabRun";

static bool hash_file(const char *path, int depth, uint64_t *hash);

/* False if the script computes the name of a file that it reads. */
static bool hash_files_of_script(const char *script, const char *path, int depth, uint64_t *hash)
{
    bool awaits_name = false;
    for (ScriptReader reader = {.rest = script}; next_token(&reader);) {
        const char *token = reader.token.s;
        if (reader.is_string) {
            const Text named = text("%s%s", *token == '/' ? "" : folder_of(path).s, token);
            if (awaits_name && !hash_file(named.s, depth + 1, hash)) return false;
        } else if (awaits_name || word_index(UNTRACEABLE, token) >= 0) {
            return false;
        }
        awaits_name = !reader.is_string && word_index(READERS, token) >= 0;
    }
    return true;
}

/* Gmsh runs whatever it does not know as data, and a NAME.opt beside a script or a file that one reads. */
static bool hash_file(const char *path, int depth, uint64_t *hash)
{
    size_t size = 0;
    SCOPED char *content = depth < DEEPEST_INCLUDE ? read_whole_file(path, &size) : NULL;
    if (!content) return false;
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
