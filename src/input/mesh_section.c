/* Reads the `mesh` of a case. */
#include "input/input.h"

static void read_region(Entry *entry, Region *region)
{
    static const char *const coordinates[] = {"x", "y", "z", "radius"};
    only_keys(entry, "x y z radius axis origin boundary within");
    *region = (Region){checked_name(entry->key, entry->location), .frame.axis = 2,
                       .boundary = boolean(child(entry, "boundary"))};
    region->within = positive_or(entry, "within", 0);
    read_frame(entry, &region->frame);
    if ((child(entry, "axis") || child(entry, "origin")) && !child(entry, "radius"))
        say("note: \"%s\" has no radius, and so no use for an axis or an origin", region->name);
    for (int i = 0; i < 4; i++) {
        Entry *range = child(entry, coordinates[i]);
        double *bounds = region->bounds[i];
        bounds[0] = range && range->kind != LIST ? number(range) : -INFINITY;
        bounds[1] = range ? bounds[0] : INFINITY;
        if (range && range->kind == LIST) number_list(range, 2, 2, bounds);
    }
}

void read_mesh_source(Entry *section, MeshRequest *mesh)
{
    mesh->file = path_in(required(section, "file"));
    mesh->location = required(section, "file")->location;
    const Entry *parameters = expect(child(section, "parameters"), MAP);
    mesh->parameters = keep(parameters ? parameters->count : 0, sizeof *mesh->parameters);
    FOR_EACH (item, parameters)
        mesh->parameters[mesh->parameter_count++] = (GeoParameter){item->key, number(item), item->location};
}

void read_mesh(Entry *section, MeshRequest *mesh)
{
    only_keys(section, "file parameters order size scale join max_cells groups refine accuracy");
    read_mesh_source(section, mesh);
    mesh->refine = integer_or(section, "refine", 0, 0, 12);
    mesh->accuracy = positive_or(section, "accuracy", 0);
    if (mesh->accuracy >= 1)
        refuse(child(section, "accuracy")->location, "the mesh's accuracy is a share, not per cent",
               phrase("write %g for %g %%", mesh->accuracy / 100, mesh->accuracy));
    mesh->order = integer_or(section, "order", mesh->accuracy > 0 ? 2 : 0, 1, 2);
    mesh->size = positive_or(section, "size", 0);
    mesh->scale = positive_or(section, "scale", 0);
    mesh->max_cells = positive_or(section, "max_cells", 1e7);
    mesh->has_max_cells = child(section, "max_cells");
    if (child(section, "join")) mesh->join = boolean(child(section, "join")) ? JOIN : KEEP_APART;
    const Entry *regions = expect(child(section, "groups"), MAP);
    mesh->regions = keep(regions ? regions->count : 0, sizeof *mesh->regions);
    FOR_EACH (item, regions) read_region(item, &mesh->regions[mesh->region_count++]);
}
