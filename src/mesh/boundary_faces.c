/* The boundary faces of a whole mesh, and the faults that they reveal. */
#include "mesh/topology.h"

static const double SMOOTH_COSINE = 0.8; /* of 37 degrees */

bool is_smooth(const double a[3], const double b[3])
{
    return dot3(a, b) > SMOOTH_COSINE;
}

double angle_between(const double a[3], const double b[3])
{
    return 2 * asin(fmin(1, distance3(a, b) / 2));
}

static BoundaryFace describe_face(const Mesh *mesh, const Cell *cell, int side)
{
    const Facet facet = side_of(cell, side);
    BoundaryFace face = {.cell = cell, .side = side, .count = facet.count, .shortest = INFINITY};
    memcpy(face.corners, facet.corners, sizeof face.corners);
    for (int a = 0; a < face.count; a++)
        for (int b = 0; b < a; b++) {
            const double length = distance3(mesh->nodes[face.corners[a]].x, mesh->nodes[face.corners[b]].x);
            face.size = fmax(face.size, length);
            face.shortest = fmin(face.shortest, length);
        }
    double x[MAX_NODES][3];
    cell_coordinates(mesh, cell, x);
    const double middle = face.count == 3 ? 1.0 / 3 : 0.5;
    const SidePoint point =
        map_side(type_of(cell), side, (double[2]){middle, face.count == 2 ? 0 : middle}, x);
    memcpy(face.centre, point.x, sizeof point.x);
    memcpy(face.normal, point.normal, sizeof point.normal);
    face.area = normalise3(face.normal) / (face.count == 3 ? 2 : 1);
    return face;
}

static int corners_of_face(const void *faces, int index, const int **corners)
{
    const BoundaryFace *face = (const BoundaryFace *)faces + index;
    *corners = face->corners;
    return face->count;
}

const BoundaryFace *face_at(const BoundaryFaces *faces, int node, int i)
{
    const Incidence *at = &faces->at_corner;
    return at->start[node] + i < at->start[node + 1] ? &faces->items[at->items[at->start[node] + i]] : NULL;
}

/* The largest angle below the limit to the faces at one of its corners. */
static double bend_at(const BoundaryFaces *faces, const BoundaryFace *face, int corner, double least_cosine)
{
    double bend = 0;
    const BoundaryFace *other = NULL;
    for (int i = 0; (other = face_at(faces, face->corners[corner], i)); i++)
        if (dot3(face->normal, other->normal) > least_cosine)
            bend = fmax(bend, angle_between(face->normal, other->normal));
    return bend;
}

BoundaryFaces find_boundary_faces(const Mesh *mesh)
{
    BoundaryFaces faces = {0};
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
        for (int side = 0; side < MAX_SIDES; side++) {
            if (!(cell->outside >> side & 1U)) continue;
            faces.items = grow(faces.items, faces.count, sizeof *faces.items);
            faces.items[faces.count++] = describe_face(mesh, cell, side);
        }
    faces.at_corner = build_incidence(mesh->node_count, faces.items, faces.count, corners_of_face);
    for (BoundaryFace *face = faces.items; face < faces.items + faces.count; face++)
        for (int a = 0; a < face->count; a++)
            face->bend = fmax(face->bend, bend_at(&faces, face, a, SMOOTH_COSINE));
    return faces;
}

void free_boundary_faces(BoundaryFaces *faces)
{
    free(faces->items);
    free_incidence(&faces->at_corner);
}

/* ---- Facets ---- */

/* A polygon that turns by t at each corner lacks t^2 / 3 of its circle's polar moment: 2.4 % at the least
 * angle. The cosine lets the seven sides count that Gmsh gives a small circle, but not those of a hexagon. */
static const double LEAST_FACET_ANGLE = 0.27, FACET_COSINE = 0.57;

static bool is_facet(const Mesh *mesh, const BoundaryFaces *faces, const BoundaryFace *face)
{
    double mean[3] = {0};
    for (int a = 0; a < face->count; a++) {
        if (bend_at(faces, face, a, FACET_COSINE) < LEAST_FACET_ANGLE) return false;
        for (int i = 0; i < 3; i++) mean[i] += mesh->nodes[face->corners[a]].x[i] / face->count;
    }
    return distance3(mean, face->centre) <
           face->shortest * LEAST_FACET_ANGLE / 32; /* a quarter of an arc's rise */
}

/* One facet is a chamfer, and two are a tip. So this one must lie between two more that turn away from it. */
static bool lies_on_curve(const Mesh *mesh, const BoundaryFaces *faces, const BoundaryFace *face)
{
    if (!is_facet(mesh, faces, face)) return false;
    const BoundaryFace *first = NULL, *other = NULL;
    for (int a = 0; a < face->count; a++)
        for (int i = 0; (other = face_at(faces, face->corners[a], i)); i++) {
            const double angle = angle_between(face->normal, other->normal);
            if (angle < LEAST_FACET_ANGLE || cos(angle) <= FACET_COSINE || !is_facet(mesh, faces, other))
                continue;
            if (!first) first = other;
            if (angle_between(first->normal, other->normal) > 1.5 * angle) return true;
        }
    return false;
}

void check_facets(const MeshRequest *request, const Mesh *mesh)
{
    BoundaryFaces faces = find_boundary_faces(mesh);
    const BoundaryFace *face = faces.items, *end = faces.items + faces.count;
    while (face < end && !lies_on_curve(mesh, &faces, face)) face++;
    if (face < end)
        warn(MESHING, request->location,
             phrase("%s has flat facets for a curved surface, as at (%g, %g, %g), and they stay at any order "
                    "or refinement",
                    request->file, face->centre[0], face->centre[1], face->centre[2]),
             "give the CAD file or the script, or mesh that to second order");
    free_boundary_faces(&faces);
}

/* ---- Joints ---- */

/* No other cell may hold the centre of a boundary cell, or face a point just in front of a boundary face.
 * These points are balls, whose index is the face and whose value is one of these. */
enum { IN_FRONT, INSIDE };

typedef struct {
    const Mesh *mesh;
    const BoundaryFaces *faces;
    const Cell *cell;
    int kind; /* of the points that are looked for */
} Candidate;

static bool holds_point(const Ball *point, const void *context)
{
    const Candidate *c = context;
    const BoundaryFace *face = &c->faces->items[point->index], *other = NULL;
    if (face->cell == c->cell || point->value != c->kind) return false;
    bool counts = point->value == INSIDE;
    for (int a = 0; a < type_of(c->cell)->shape->corners && !counts; a++)
        for (int i = 0; (other = face_at(c->faces, c->cell->nodes[a], i)); i++)
            counts = counts || dot3(face->normal, other->normal) < -0.7;
    if (!counts) return false;
    double x[MAX_NODES][3], xi[3];
    cell_coordinates(c->mesh, c->cell, x);
    return locate_point(type_of(c->cell), x, point->x, xi) < 1e-6;
}

/* In front of its corners too, since parts may touch by less than half a face. Returns their number. */
static int place_points(const MeshRequest *request, const Mesh *mesh, const BoundaryFace *face, Ball *points)
{
    const CellType *type = type_of(face->cell);
    double x[MAX_NODES][3];
    cell_coordinates(mesh, face->cell, x);
    ShapeValues middle;
    const double mean = type->shape->simplex ? 1.0 / (type->shape->simplex + 1) : 0.5;
    shape_functions(type, (double[3]){mean, mean, type->shape->simplex == 3 ? mean : 0.5}, &middle);
    points->value = INSIDE;
    memcpy(points->x, map_point(type, &middle, x).x, sizeof points->x);
    if (request->join == KEEP_APART) return 1;
    /* Twice as far as the true surface may lie. */
    const double gap =
        2 * face->size * (1e-3 + (type->order == 1 ? face->bend / 6 : pow(face->bend, 3) / 50));
    for (int a = 0; a <= face->count; a++) {
        double st[2];
        const double centre = face->count == 3 ? 1.0 / 3 : 0.5, share = a < face->count ? 0.8 : 0;
        side_corner_position(type, face->side, a, st);
        for (int k = 0; k < (face->count == 2 ? 1 : 2); k++) st[k] = centre + share * (st[k] - centre);
        const SidePoint on_face = map_side(type, face->side, st, x);
        for (int i = 0; i < 3; i++) points[1 + a].x[i] = on_face.x[i] + gap * face->normal[i];
    }
    return face->count + 2;
}

static void warn_of_joint(const MeshRequest *request, const Candidate *c, const Ball *point)
{
    const BoundaryFace *face = &c->faces->items[point->index];
    const double *x = point->value == INSIDE ? point->x : face->centre;
    const Text cells = text("cells %zu and %zu", face->cell->tag, c->cell->tag),
               place = text("(%g, %g, %g)", x[0], x[1], x[2]);
    bool one_body = false;
    for (int a = 0; a < face->count; a++) {
        const Node *mine = &c->mesh->nodes[face->corners[a]], *theirs = &c->mesh->nodes[c->cell->nodes[0]];
        one_body = one_body || mine->body == theirs->body || mine->hinged_to != mine->body;
    }
    if (point->value == INSIDE)
        warn(OPEN_JOINT, request->location,
             phrase("%s overlap at %s, so the material there counts twice", cells.s, place.s),
             "cut one part out of the other, and then set join: true under mesh");
    else
        warn(OPEN_JOINT, request->location,
             phrase("%s touch at %s but are not joined, so no load passes there: %s", cells.s, place.s,
                    one_body ? "a hanging node, or a doubled line or face" : "they belong to separate parts"),
             request->join == JOIN
                 ? "join: true cannot mend this, so mesh the parts together, with matching nodes"
                 : "set join: true under mesh, or mesh them with matching nodes; for a crack, set join: "
                   "false");
}

void check_joints(const MeshRequest *request, const Mesh *mesh, const BoundaryFaces *faces)
{
    Ball *points = allocate(6 * (size_t)faces->count, sizeof *points);
    int count = 0;
    for (int f = 0; f < faces->count; f++)
        for (int added = place_points(request, mesh, &faces->items[f], &points[count]); added-- > 0;)
            points[count++].index = f;
    build_kd_tree(points, count);
    const Ball *found = NULL;
    for (int kind = INSIDE; kind >= IN_FRONT; kind--)
        for (Candidate c = {mesh, faces, mesh->cells, kind};
             c.cell < mesh->cells + mesh->cell_count && !found; c.cell++) {
            double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
            for (int n = 0; n < type_of(c.cell)->nodes; n++)
                widen_box(low, high, mesh->nodes[c.cell->nodes[n]].x, 0);
            found = find_in_box(points, count, low, high, holds_point, &c);
            if (found) warn_of_joint(request, &c, found);
        }
    free(points);
}
