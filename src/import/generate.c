/* Has Gmsh mesh a geometry: joins its solids, sets the sizes, and keeps within max_cells. */
#include "import/import.h"

static const double GRADING = 0.3;  /* the growth of a local size with the distance */
static const double NO_SIZE = 1e22; /* as Gmsh writes it */

/* ---- Joining ---- */

/* Adds the entity if it is new. */
static int index_of_entity(Entities *list, int dimension, int tag)
{
    for (int i = 0; i < list->count; i++)
        if (list->items[i][0] == dimension && list->items[i][1] == tag) return i;
    list->items = grow(list->items, list->count, sizeof *list->items);
    memcpy(list->items[list->count], (int[2]){dimension, tag}, sizeof *list->items);
    return list->count++;
}

static Box box_of(const int entity[2])
{
    double x[6];
    GMSH(ModelGetBoundingBox, entity[0], entity[1], &x[0], &x[1], &x[2], &x[3], &x[4], &x[5], NULL);
    return (Box){{x[0], x[1], x[2]}, {x[3], x[4], x[5]}};
}

/* Gmsh can renumber an entity that it leaves whole, and not say so. Returns 0 if none has that box. */
static int entity_with_box(int dimension, Box box)
{
    const Entities all = GMSH_LIST(ModelGetEntities, dimension);
    for (int i = all.count; i-- > 0;) {
        const Box other = box_of(all.items[i]);
        if (norm3(box.low - other.low) + norm3(box.high - other.high) <= 1e-6 * norm3(box.high - box.low))
            return all.items[i][1];
    }
    return 0;
}

typedef struct {
    const int *pair; /* its dimension and tag */
    const char *name;
    int *members; /* among the entities that are cut */
    size_t count;
} SavedGroup;

static void restore_group(const MeshRequest *request, const SavedGroup *group, const Box *boxes, int **pieces,
                          const size_t *piece_counts)
{
    const int dimension = group->pair[0], number = group->pair[1];
    SCOPED int *tags = NULL;
    size_t count = 0;
    /* The pieces are pairs of a dimension and a tag. A member with none has been left whole. */
    FOR_ALL (member, group->members, group->count)
        for (size_t i = 0; i == 0 || i < piece_counts[*member]; i += 2) {
            const int tag =
                piece_counts[*member] ? pieces[*member][i + 1] : entity_with_box(dimension, boxes[*member]);
            if (!tag)
                refuse(request->location,
                       phrase("joining the parts loses some of the group %d \"%s\"", number, group->name),
                       "join them in the script with BooleanFragments, before its groups");
            APPEND(tags, count, tag);
        }
    GMSH(ModelAddPhysicalGroup, dimension, tags, count, number, SINCE_4_10("") NULL);
    if (*group->name) GMSH(ModelSetPhysicalName, dimension, number, group->name, NULL);
    GMSH(Free, group->members);
}

/* Cuts the solids by each other, so that they share their faces. The groups follow their pieces. */
static void join_solids(const MeshRequest *request, Entities solids)
{
    Entities cut = {0};
    FOR_ALL (solid, solids.items, solids.count) index_of_entity(&cut, (*solid)[0], (*solid)[1]);
    const Entities physicals = GMSH_LIST(ModelGetPhysicalGroups, -1);
    SavedGroup *groups = keep(physicals.count, sizeof *groups);
    FOR_ALL (g, groups, physicals.count) {
        g->pair = physicals.items[g - groups];
        g->name = physical_name(g->pair);
        GMSH(ModelGetEntitiesForPhysicalGroup, g->pair[0], g->pair[1], &g->members, &g->count, NULL);
        FOR_ALL (member, g->members, g->count) *member = index_of_entity(&cut, g->pair[0], abs(*member));
    }
    Box *boxes = keep(cut.count, sizeof *boxes);
    for (int i = 0; i < cut.count; i++) boxes[i] = box_of(cut.items[i]);
    GMSH(ModelRemovePhysicalGroups, NULL, 0, NULL);
    SCOPED int *inputs = (int *)cut.items;
    FROM_GMSH int *outputs = NULL, **pieces = NULL;
    FROM_GMSH size_t *piece_counts = NULL;
    size_t mapped = 0;
    GMSH(ModelOccFragment, inputs, 2, inputs + 2, 2 * cut.count - 2, &outputs, &(size_t){0}, &pieces,
         &piece_counts, &mapped, -1, 1, 1, NULL);
    GMSH(ModelOccSynchronize, NULL);
    if ((int)mapped == cut.count)
        for (int i = 0; i < physicals.count; i++)
            restore_group(request, &groups[i], boxes, pieces, piece_counts);
    FOR_ALL (list, pieces, mapped) GMSH(Free, *list);
}

static void join_geometry(const MeshRequest *request)
{
    const Entities solids = GMSH_LIST(ModelOccGetEntities, request->dimension);
    if (solids.count > 1) {
        GMSH(ModelMeshClear, NULL, 0, NULL);
        join_solids(request, solids);
    } else if (solids.count == 0) {
        GMSH(ModelGeoRemoveAllDuplicates, NULL);
        GMSH(ModelGeoSynchronize, NULL);
    }
}

/* ---- Sizes ---- */

typedef struct {
    int tag, segments;
    bool is_sized; /* rather than counted out, extruded or copied */
} Curve;

/* In Gmsh's units. */
typedef struct {
    Ball *sources; /* a k-d tree; their values are sizes */
    Curve *curves; /* in the order of their tags */
    int source_count, curve_count;
    double factor;       /* Gmsh multiplies every size by it */
    double limit;        /* far from all sources */
    double longest_line; /* without local sizes */
    bool was_asked;
} SizeField;

static int compare_curves(const void *a, const void *b)
{
    return ((const Curve *)a)->tag - ((const Curve *)b)->tag;
}

static Curve *curve_with_tag(const SizeField *field, int tag)
{
    if (!field->curves) return NULL;
    return bsearch(&(Curve){.tag = tag}, field->curves, field->curve_count, sizeof(Curve), compare_curves);
}

/* size(x) = min over the sources of size + GRADING max(0, |x - centre| - h / 2). Gmsh asks only where it is
 * free to choose, which tells us where that is. */
static double size_at(int dimension, int tag, double x, double y, double z,
                      SINCE_4_9(double own) void *context)
{
    SizeField *field = context;
    Curve *curve = dimension == 1 ? curve_with_tag(field, tag) : NULL;
    if (curve) curve->is_sized = true;
    field->was_asked = field->was_asked || dimension > 0;
    const double size =
        graded_size_at(field->sources, field->source_count, (Vector){x, y, z}, GRADING, field->limit);
    const double gmsh_sizes[] = {SINCE_4_9(own) NO_SIZE}; /* earlier releases take the least themselves */
    return fmin(size / field->factor, gmsh_sizes[0]);
}

/* Meshes the curves alone, and clears them again. Their lines become sources if asked. Returns whether sizes
 * decide every curve. */
static bool survey_curves(SizeField *field, bool as_sources)
{
    const Entities curves = GMSH_LIST(ModelGetEntities, 1);
    field->curves = keep(curves.count, sizeof(Curve));
    field->curve_count = curves.count;
    for (int i = 0; i < curves.count; i++) field->curves[i].tag = curves.items[i][1];
    const double order = gmsh_option("Mesh.ElementOrder");
    GMSH(OptionSetNumber, "Mesh.ElementOrder", 1, NULL);
    GMSH(ModelMeshGenerate, 1, NULL);
    bool all_are_sized = true;
    FOR_ALL (curve, field->curves, field->curve_count) {
        FROM_GMSH size_t *tags = NULL;
        FROM_GMSH double *x = NULL, *unused = NULL;
        size_t ends = 0, unused_count = 0;
        GMSH(ModelMeshGetNodesByElementType, 1, &tags, &ends, &x, &unused_count, &unused, &unused_count,
             curve->tag, 0, NULL);
        curve->segments = (int)ends / 2;
        for (const double *a = x; a < x + 3 * ends; a += 6) {
            const Vector from = {a[0], a[1], a[2]}, to = {a[3], a[4], a[5]};
            const double length = norm3(to - from);
            field->longest_line = fmax(field->longest_line, length);
            all_are_sized = all_are_sized && (curve->is_sized || length == 0);
            if (as_sources && curve->segments > 1)
                APPEND(field->sources, field->source_count,
                       (Ball){(from + to) / 2, length / 2, .value = length});
        }
    }
    GMSH(ModelMeshClear, NULL, 0, NULL);
    GMSH(OptionSetNumber, "Mesh.ElementOrder", order, NULL);
    return all_are_sized;
}

/* Gmsh would carry the small sizes of a boundary far into the body. The curves' lines, graded like the local
 * sizes, stand in for that. Returns the cells that the local sizes ask for, roughly. */
static double apply_local_sizes(int dimension, const LocalSize *sizes, int count, double scale,
                                double size_factor, SizeField *field)
{
    for (int i = 0; i < field->source_count; i++) field->sources[i].value /= size_factor;
    if (field->source_count) field->limit = field->longest_line / size_factor;
    double cells = 0, smallest = gmsh_option("Mesh.MeshSizeMin");
    FOR_ALL (s, sizes, count) {
        APPEND(field->sources, field->source_count,
               (Ball){s->x / scale, s->h / scale / 2, .value = s->size / scale});
        smallest = fmin(smallest, s->size / scale / field->factor);
        cells += pow(s->h / s->size, dimension) / 2;
    }
    build_kd_tree(field->sources, field->source_count);
    GMSH(OptionSetNumber, "Mesh.MeshSizeMin", smallest, NULL);
    GMSH(OptionSetNumber, "Mesh.MeshSizeExtendFromBoundary", 0, NULL);
    GMSH(OptionSetNumber, "Mesh.LcIntegrationPrecision", 1e-3, NULL); /* the default takes long over kinks */
    return cells;
}

/* ---- The number of cells ---- */

bool passes_max_cells(const MeshRequest *request, double cells, MeshSummary *summary)
{
    cells *= pow(2, request->dimension * request->refine);
    if (cells <= request->max_cells) return false;
    summary->excess_cells = cells;
    if (!request->remeshing)
        refuse(request->location,
               phrase("%s would get about %.1e cells, and the limit is %.0f", request->file, cells,
                      request->max_cells),
               "check the sizes, their unit and refine, or raise max_cells under mesh");
    return true;
}

/* The volume or the area. Only OpenCASCADE knows it; else a small share of the model's box stands in. */
static double measure_model(int dimension)
{
    const Entities solids = GMSH_LIST(ModelOccGetEntities, dimension);
    double sum = 0, mass = 0;
    for (int i = 0; i < solids.count; i++) {
        GMSH(ModelOccGetMass, dimension, solids.items[i][1], &mass, NULL);
        sum += fabs(mass);
    }
    if (solids.count) return sum;
    const Box box = box_of((int[2]){-1, -1});
    const Vector extent = box.high - box.low;
    return 0.05 * extent[0] * extent[1] * (dimension == 3 ? extent[2] : 1);
}

/* The cells of counted blocks: the product of the segments along each direction, which has 2 of a
 * quadrilateral's curves, or 4 of a brick's. */
static double cells_in_blocks(int dimension, const SizeField *field)
{
    const Entities blocks = GMSH_LIST(ModelGetEntities, dimension);
    double cells = 0;
    for (int b = 0; b < blocks.count; b++) {
        FROM_GMSH int *faces = NULL, *edges = NULL;
        size_t face_count = 2, edge_count = 0;
        if (dimension == 3) GMSH(ModelGetBoundary, blocks.items[b], 2, &faces, &face_count, 0, 0, 0, NULL);
        GMSH(ModelGetBoundary, faces ? faces : blocks.items[b], face_count, &edges, &edge_count, 0, 0, 0,
             NULL);
        /* The list has pairs of a dimension and a tag. A brick's edges come once for each of their faces. */
        const bool is_block = edge_count / 2 == (dimension == 3 ? 24 : 4);
        if (!is_block) continue;
        const double per_edge = dimension == 3 ? 1.0 / 8 : 1.0 / 2;
        double product = 1;
        for (size_t e = 1; e < edge_count; e += 2) {
            const Curve *curve = curve_with_tag(field, abs(edges[e]));
            product *= curve && !curve->is_sized ? pow(curve->segments, per_edge) : 0;
        }
        cells += product;
    }
    return cells;
}

/* Meant to err low: the cells are counted once they are made. */
static double estimate_cells(int dimension, const SizeField *field)
{
    const double per_cube = dimension == 3 ? 4.6 : 2.3; /* as Gmsh makes them */
    const double size = fmin(gmsh_option("Mesh.MeshSizeMax") * gmsh_option("Mesh.MeshSizeFactor"),
                             field->longest_line > 0 ? field->longest_line : INFINITY);
    return fmax(per_cube * measure_model(dimension) / pow(size, dimension),
                cells_in_blocks(dimension, field));
}

static void check_size_acts(const MeshRequest *request, const SizeField *field, bool all_curves_are_sized)
{
    if (request->size == 0 || request->remeshing) return;
    if (!field->was_asked)
        warn(MESHING, request->location,
             phrase("size does nothing, because %s counts its cells out, or meshes by itself", request->file),
             "remove size, and use refine or the script's parameters");
    else if (!all_curves_are_sized)
        say("note: %s counts some of its cells out, and size does not act on those", request->file);
}

/* Whether a mesh that the script has made can give way to one with local sizes. That one tells whether a
 * curve is counted out. */
static bool can_mesh_again(const MeshRequest *request)
{
    return request->accuracy > 0 && !has_discrete_part() && !line_that_edits_mesh(request) &&
           !gmsh_log_line("Running Plugin") && !gmsh_log_line("(Transfinite)") &&
           !gmsh_log_line("(Extruded)");
}

void generate_cells(const MeshRequest *request, FileKind kind, double scale, const LocalSize *sizes,
                    int count, MeshSummary *summary)
{
    const int dimension = request->dimension;
    SizeField field = {.factor = gmsh_option("Mesh.MeshSizeFactor"), .limit = NO_SIZE};
    if (request->size > 0) GMSH(OptionSetNumber, "Mesh.MeshSizeMax", request->size / scale, NULL);
    if (request->order) GMSH(OptionSetNumber, "Mesh.ElementOrder", request->order, NULL);
    /* The optimiser's last digits vary with the state of the heap, so no later meshing repeats them. */
    const bool is_only_mesh = request->accuracy == 0 && !request->refine;
    if (!is_only_mesh || (kind == CAD_FILE && request->order == 2))
        GMSH(OptionSetNumber, "Mesh.HighOrderOptimize", is_only_mesh, NULL);
    GMSH(OptionSetNumber, "Mesh.MeshSizeFactor", summary->size_factor * field.factor, NULL);
    if (request->join == JOIN || (request->join == JOIN_BY_KIND && kind == CAD_FILE)) join_geometry(request);
    if (count && gmsh_order(1)) GMSH(ModelMeshClear, NULL, 0, NULL);
    if (gmsh_order(dimension) && request->size == 0) { /* the script has meshed it */
        summary->takes_local_sizes = can_mesh_again(request);
        return;
    }
    if (passes_max_cells(request, estimate_cells(dimension, &field), summary)) return;

    GMSH(ModelMeshSetSizeCallback, size_at, &field, NULL);
    const bool extends = count && gmsh_option("Mesh.MeshSizeExtendFromBoundary");
    const bool is_premeshed = gmsh_order(2);
    const bool all_curves_are_sized = !is_premeshed && survey_curves(&field, extends);
    double cells = estimate_cells(dimension, &field);
    if (count)
        cells = fmax(cells, apply_local_sizes(dimension, sizes, count, scale, summary->size_factor, &field));
    if (!passes_max_cells(request, cells, summary)) {
        GMSH(ModelMeshGenerate, 3, NULL);
        check_size_acts(request, &field, all_curves_are_sized);
    }
    summary->takes_local_sizes =
        is_premeshed ? can_mesh_again(request) : all_curves_are_sized && !gmsh_log_line("(Transfinite)");
    GMSH(ModelMeshRemoveSizeCallback, NULL);
    free(field.sources);
}
