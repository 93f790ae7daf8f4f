/* Names that a case takes from its mesh's file. A case ignores letter case, but Gmsh does not. So two names
 * that differ only in letter case are two things where the file has both, and one thing everywhere else. */
#include "import/import.h"
#include "input/input.h"

/* Gmsh opens the file for this only in a case that has such a pair of names. */
bool are_two_groups(MeshRequest *mesh, const char *name, const char *other)
{
    if (!strcmp(name, other) || region_named(mesh, name)) return false;
    if (!mesh->names_in_file) mesh->names_in_file = list_groups(mesh);
    return strstr(mesh->names_in_file, phrase("\n%s\n", name)) &&
           strstr(mesh->names_in_file, phrase("\n%s\n", other));
}

static bool are_two_things(MeshRequest *mesh, const Entry *map, const char *key, const char *other)
{
    if (strcasecmp(map->key, "parameters") != 0) return are_two_groups(mesh, key, other);
    const bool is_reader = is_root(MPI_COMM_WORLD);
    return on_any_rank(MPI_COMM_WORLD, is_reader && are_two_parameters(mesh->file, key, other));
}

bool mesh_tells_apart(Entry *owner, const Entry *map, const char *key, const char *other)
{
    const Entry *analysis = child(owner, "analysis");
    MeshRequest mesh = {.dimension = analysis && strcasecmp(analysis->value, "3d") != 0 ? 2 : 3};
    read_mesh_source(child(owner, "mesh"), &mesh);
    return are_two_things(&mesh, map, key, other);
}

void refuse_twin_keys(const Entry *entry, MeshRequest *mesh)
{
    FOR_EACH (item, entry) {
        refuse_twin_keys(item, mesh);
        if (entry->kind != MAP || !has_mesh_names(entry)) continue;
        for (const Entry *earlier = entry->first; earlier != item; earlier = earlier->next)
            if (!strcasecmp(earlier->key, item->key) && !are_two_things(mesh, entry, earlier->key, item->key))
                refuse_duplicate(item, earlier);
    }
}
