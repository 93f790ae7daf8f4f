/* Has Gmsh mesh a geometry: joins its solids, sets the sizes, and keeps within max_cells. */
#include <gmshc.h> /* first, for its version */

#include "import/import.h"
#include "mesh/topology.h"

static const double GRADING = 0.3;  /* the growth of a local size with the distance */
static const double NO_SIZE = 1e22; /* as Gmsh writes it */

/* ---- Joining ---- */

typedef struct {
    int dimension, tag;
    char *name;
    int *entities;
    size_t count;
} SavedGroup;

static size_t index_of_entity(int **list, size_t *count, int dimension, int tag)
{
    size_t i = 0;
    while (i < *count && ((*list)[2 * i] != dimension || (*list)[2 * i + 1] != tag)) i++;
    if (i < *count) return i;
    *list = grow(*list, *count, 2 * sizeof(int));
    (*list)[2 * i] = dimension;
    (*list)[2 * i + 1] = tag;
    return (*count)++;
}

static void box_of(int dimension, int tag, double box[6])
{
    GMSH(ModelGetBoundingBox, dimension, tag, &box[0], &box[1], &box[2], &box[3], &box[4], &box[5], NULL);
}

/* Gmsh can renumber an entity that it leaves whole, and not say so. Returns 0 if none has that box. */
static int entity_with_box(int dimension, const double box[6])
{
    const Entities all = GMSH_LIST(ModelGetEntities, dimension);
    for (int i = all.count; i-- > 0;) {
        double other[6];
        box_of(dimension, all.items[i][1], other);
        if (distance3(box, other) + distance3(box + 3, other + 3) <= 1e-6 * distance3(box, box + 3))
            return all.items[i][1];
    }
    return 0;
}

static void restore_group(const MeshRequest *request, const SavedGroup *group, double (*boxes)[6],
                          int **pieces, const size_t *piece_counts)
{
    int *tags = NULL;
    size_t count = 0;
    for (const int *input = group->entities; input < group->entities + group->count; input++)
        for (size_t i = 0; i == 0 || i < piece_counts[*input]; i += 2) {
            tags = grow(tags, count, sizeof *tags);
            tags[count] = piece_counts[*input] ? pieces[*input][i + 1]
                                               : entity_with_box(group->dimension, boxes[*input]);
            if (!tags[count++])
                refuse(request->location,
                       phrase("joining the parts loses some of the group %d \"%s\"", group->tag, group->name),
                       "join them in the script with BooleanFragments, before its groups");
        }
    GMSH(ModelAddPhysicalGroup, group->dimension, tags, count, group->tag, SINCE_4_10("") NULL);
    if (*group->name) GMSH(ModelSetPhysicalName, group->dimension, group->tag, group->name, NULL);
    free(tags);
    GMSH(Free, group->entities);
    GMSH(Free, group->name);
}

/* Cuts the solids by each other, so that they share their faces. The groups follow their pieces. */
static void join_solids(const MeshRequest *request, Entities solids)
{
    int *inputs = NULL, *outputs = NULL, **pieces = NULL;
    size_t input_count = 0, output_count = 0, *piece_counts = NULL, mapped = 0;
    for (int i = 0; i < solids.count; i++)
        index_of_entity(&inputs, &input_count, solids.items[i][0], solids.items[i][1]);
    const Entities physicals = GMSH_LIST(ModelGetPhysicalGroups, -1);
    SavedGroup *groups = keep(physicals.count, sizeof *groups);
    for (int i = 0; i < physicals.count; i++) {
        SavedGroup *g = &groups[i];
        *g = (SavedGroup){.dimension = physicals.items[i][0], .tag = physicals.items[i][1]};
        GMSH(ModelGetPhysicalName, g->dimension, g->tag, &g->name, NULL);
        GMSH(ModelGetEntitiesForPhysicalGroup, g->dimension, g->tag, &g->entities, &g->count, NULL);
        for (size_t e = 0; e < g->count; e++)
            g->entities[e] = (int)index_of_entity(&inputs, &input_count, g->dimension, abs(g->entities[e]));
    }
    double(*boxes)[6] = keep(input_count, sizeof *boxes);
    for (size_t i = 0; i < input_count; i++) box_of(inputs[2 * i], inputs[2 * i + 1], boxes[i]);
    GMSH(ModelRemovePhysicalGroups, NULL, 0, NULL);
    GMSH(ModelOccFragment, inputs, 2, inputs + 2, 2 * input_count - 2, &outputs, &output_count, &pieces,
         &piece_counts, &mapped, -1, 1, 1, NULL);
    GMSH(ModelOccSynchronize, NULL);
    for (int i = 0; i < physicals.count && mapped == input_count; i++)
        restore_group(request, &groups[i], boxes, pieces, piece_counts);
    for (size_t i = 0; i < mapped; i++) GMSH(Free, pieces[i]);
    GMSH(Free, pieces);
    GMSH(Free, piece_counts);
    GMSH(Free, outputs);
    free(inputs);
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
        lowest_cone(field->sources, field->source_count, (double[3]){x, y, z}, GRADING, field->limit);
    const double gmsh_sizes[] = {SINCE_4_9(own) NO_SIZE}; /* earlier releases take the least themselves */
    return fmin(size / field->factor, gmsh_sizes[0]);
}

static void add_source(SizeField *field, const double x[3], double h, double size)
{
    field->sources = grow(field->sources, field->source_count, sizeof(Ball));
    field->sources[field->source_count++] = (Ball){.x = {x[0], x[1], x[2]}, .radius = h / 2, .value = size};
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
    for (Curve *curve = field->curves; curve < field->curves + field->curve_count; curve++) {
        size_t *tags = NULL, ends = 0, unused_count = 0;
        double *x = NULL, *unused = NULL;
        GMSH(ModelMeshGetNodesByElementType, 1, &tags, &ends, &x, &unused_count, &unused, &unused_count,
             curve->tag, 0, NULL);
        curve->segments = (int)ends / 2;
        for (const double *a = x; a < x + 3 * ends; a += 6) {
            const double length = distance3(a, a + 3),
                         middle[3] = {(a[0] + a[3]) / 2, (a[1] + a[4]) / 2, (a[2] + a[5]) / 2};
            field->longest_line = fmax(field->longest_line, length);
            all_are_sized = all_are_sized && (curve->is_sized || length == 0);
            if (as_sources && curve->segments > 1) add_source(field, middle, length, length);
        }
        GMSH(Free, tags);
        GMSH(Free, x);
        GMSH(Free, unused);
    }
    GMSH(ModelMeshClear, NULL, 0, NULL);
    GMSH(OptionSetNumber, "Mesh.ElementOrder", order, NULL);
    return all_are_sized;
}

/* Gmsh would carry the small sizes of a boundary far into the body. The curves' lines, graded like the local
 * sizes, stand in for that. Returns the cells that the local sizes ask for, roughly. */
static double apply_local_sizes(const MeshRequest *request, double scale, double size_factor,
                                SizeField *field)
{
    for (int i = 0; i < field->source_count; i++) field->sources[i].value /= size_factor;
    if (field->source_count) field->limit = field->longest_line / size_factor;
    double cells = 0, smallest = gmsh_option("Mesh.MeshSizeMin");
    for (const LocalSize *s = request->local_sizes; s < request->local_sizes + request->local_size_count;
         s++) {
        add_source(field, (double[3]){s->x[0] / scale, s->x[1] / scale, s->x[2] / scale}, s->h / scale,
                   s->size / scale);
        smallest = fmin(smallest, s->size / scale / field->factor);
        cells += pow(s->h / s->size, request->dimension) / 2;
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
    double sum = 0, mass = 0, box[6];
    for (int i = 0; i < solids.count; i++) {
        GMSH(ModelOccGetMass, dimension, solids.items[i][1], &mass, NULL);
        sum += fabs(mass);
    }
    if (solids.count) return sum;
    box_of(-1, -1, box);
    return 0.05 * (box[3] - box[0]) * (box[4] - box[1]) * (dimension == 3 ? box[5] - box[2] : 1);
}

/* The cells of counted blocks: the product of the segments along each direction, which has 2 of a
 * quadrilateral's curves, or 4 of a brick's. */
static double cells_in_blocks(int dimension, const SizeField *field)
{
    const Entities blocks = GMSH_LIST(ModelGetEntities, dimension);
    double cells = 0;
    for (int b = 0; b < blocks.count; b++) {
        int *faces = NULL, *edges = NULL;
        size_t face_count = 2, edge_count = 0;
        if (dimension == 3) GMSH(ModelGetBoundary, blocks.items[b], 2, &faces, &face_count, 0, 0, 0, NULL);
        GMSH(ModelGetBoundary, faces ? faces : blocks.items[b], face_count, &edges, &edge_count, 0, 0, 0,
             NULL);
        double product = edge_count / 2 == (dimension == 3 ? 24 : 4); /* a brick's come once for each face */
        for (size_t e = 1; e < edge_count; e += 2) {
            const Curve *curve = curve_with_tag(field, abs(edges[e]));
            product *=
                curve && !curve->is_sized ? pow(curve->segments, dimension == 3 ? 1.0 / 8 : 1.0 / 2) : 0;
        }
        cells += product;
        GMSH(Free, faces);
        GMSH(Free, edges);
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

void generate_cells(const MeshRequest *request, FileKind kind, double scale, MeshSummary *summary)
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
    if (gmsh_order(dimension) && request->size == 0) return; /* the script has meshed it */
    if (passes_max_cells(request, estimate_cells(dimension, &field), summary)) return;

    GMSH(ModelMeshSetSizeCallback, size_at, &field, NULL);
    const bool extends = request->local_size_count && gmsh_option("Mesh.MeshSizeExtendFromBoundary");
    const bool all_curves_are_sized = !gmsh_order(2) && survey_curves(&field, extends);
    double cells = estimate_cells(dimension, &field);
    if (request->local_size_count)
        cells = fmax(cells, apply_local_sizes(request, scale, summary->size_factor, &field));
    if (!passes_max_cells(request, cells, summary)) {
        GMSH(ModelMeshGenerate, 3, NULL);
        check_size_acts(request, &field, all_curves_are_sized);
    }
    summary->takes_local_sizes = all_curves_are_sized && !gmsh_log_line("(Transfinite)");
    GMSH(ModelMeshRemoveSizeCallback, NULL);
    free(field.sources);
}
