#include "mesh/request.h"
#include <stddef.h>
#include <strings.h>

const Region *region_named(const MeshRequest *request, const char *name)
{
    for (int i = 0; i < request->region_count; i++)
        if (!strcasecmp(request->regions[i].name, name)) return &request->regions[i];
    return NULL;
}
