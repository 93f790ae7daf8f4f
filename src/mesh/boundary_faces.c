/* The boundary faces of a whole mesh, and the faults that they reveal. */
#include "mesh/topology.h"

static const double SMOOTH_COSINE = 0.8; /* of 37 degrees */

bool is_smooth(Vector a, Vector b)
{
    return dot3(a, b) > SMOOTH_COSINE;
}

double angle_between(Vector a, Vector b)
{
    return 2 * asin(fmin(1, norm3(a - b) / 2));
}

static Vector side_middle(const BoundaryFace *face)
{
    return face->facet.count == 3 ? (Vector){1.0 / 3, 1.0 / 3}
                                  : (Vector){0.5, face->facet.count == 4 ? 0.5 : 0};
}

static BoundaryFace describe_face(const Mesh *mesh, const Cell *cell, int side)
{
    BoundaryFace face = {cell, side, side_of(cell, side), .shortest = INFINITY};
    FOR_ALL (a, face.facet.corners, face.facet.count)
        for (const int *b = face.facet.corners; b < a; b++) {
            const double length = norm3(mesh->nodes[*a].x - mesh->nodes[*b].x);
            face.size = fmax(face.size, length);
            face.shortest = fmin(face.shortest, length);
        }
    const SidePoint point = map_side(mesh, cell, side, side_middle(&face));
    face.centre = point.x;
    face.normal = unit3(point.normal);
    face.area = norm3(point.normal) / (face.facet.count == 3 ? 2 : 1);
    return face;
}

static int corners_of_face(const void *item, const int **corners)
{
    const BoundaryFace *face = item;
    *corners = face->facet.corners;
    return face->facet.count;
}

double bend_at(const Mesh *mesh, const BoundaryFace *face, int node, double least_cosine)
{
    double bend = 0;
    FOR_LISTED (const BoundaryFace, other, mesh->faces_at[node])
        if (dot3(face->normal, other->normal) > least_cosine)
            bend = fmax(bend, angle_between(face->normal, other->normal));
    return bend;
}

void find_boundary_faces(Mesh *mesh)
{
    FOR_SIDES (cell, side, mesh)
        if (is_outer(cell, side)) APPEND(mesh->faces, mesh->face_count, describe_face(mesh, cell, side));
    mesh->faces_at = build_incidence(mesh->node_count, mesh->faces, mesh->face_count, sizeof(BoundaryFace),
                                     corners_of_face);
    FOR_ALL (face, mesh->faces, mesh->face_count)
        FOR_ALL (node, face->facet.corners, face->facet.count)
            face->bend = fmax(face->bend, bend_at(mesh, face, *node, SMOOTH_COSINE));
}

/* No other cell may hold the centre of a boundary cell, or face a point just in front of a boundary face.
 * These points are balls, whose index is the face and whose value is one of these. */
enum { IN_FRONT, INSIDE };
enum { MOST_BALLS_OF_FACE = 6 };          /* one inside, and one in front of its middle and of each corner */
static const double FACING_COSINE = -0.7; /* between the normals of two faces that face each other */
static const double TOWARD_CORNER = 0.8;  /* of the way from a face's middle */

typedef struct {
    const Mesh *mesh;
    const Cell *cell;
    int kind; /* of the points that are looked for */
} Candidate;

static bool holds_point(const Ball *point, const void *context)
{
    const Candidate *c = context;
    const BoundaryFace *face = &c->mesh->faces[point->index];
    if (face->cell == c->cell || point->value != c->kind) return false;
    bool counts = point->value == INSIDE;
    FOR_ALL (node, c->cell->nodes, type_of(c->cell)->shape->corners)
        FOR_LISTED (const BoundaryFace, other, c->mesh->faces_at[*node])
            counts = counts || dot3(face->normal, other->normal) < FACING_COSINE;
    return counts && locate_point(c->mesh, c->cell, point->x, &(Vector){0}) < 1e-6;
}

/* In front of its corners too, since parts may touch by less than half a face. Returns their number. */
static int place_points(const MeshRequest *request, const Mesh *mesh, const BoundaryFace *face, Ball *points)
{
    const CellType *type = type_of(face->cell);
    const ShapeValues centre = shape_functions(type, reference_centre(type));
    *points = (Ball){map_point(mesh, face->cell, &centre).x, .value = INSIDE};
    if (request->join == KEEP_APART) return 1;
    /* Twice as far as the true surface may lie. */
    const double gap =
        2 * face->size * (1e-3 + (type->order == 1 ? face->bend / 6 : pow(face->bend, 3) / 50));
    const Vector middle = map_side(mesh, face->cell, face->side, side_middle(face)).xi;
    for (int a = 0; a <= face->facet.count; a++) {
        const Vector corner = node_position(type, side_corner(type, face->side, a));
        const Vector xi = middle + (a < face->facet.count ? TOWARD_CORNER : 0) * (corner - middle);
        points[1 + a].x = map_side_at(mesh, face->cell, face->side, xi).x + gap * face->normal;
    }
    return face->facet.count + 2;
}

static void warn_of_joint(const MeshRequest *request, const Candidate *c, const Ball *point)
{
    const BoundaryFace *face = &c->mesh->faces[point->index];
    const Text cells = text("cells %zu and %zu", face->cell->tag, c->cell->tag);
    const Text place = position_text(point->value == INSIDE ? point->x : face->centre);
    bool one_component = false;
    FOR_ALL (n, face->facet.corners, face->facet.count) {
        const Node *mine = &c->mesh->nodes[*n], *theirs = node_of(c->mesh, c->cell, 0);
        one_component =
            one_component || mine->component == theirs->component || mine->hinged_to != mine->component;
    }
    if (point->value == INSIDE)
        warn(OPEN_JOINT, request->location,
             phrase("%s overlap at %s, so the material there counts twice", cells.s, place.s),
             "cut one part out of the other, and then set join: true under mesh");
    else
        warn(OPEN_JOINT, request->location,
             phrase("%s touch at %s but are not joined, so no load passes there: %s", cells.s, place.s,
                    one_component ? "a hanging node, or a doubled line or face"
                                  : "they belong to separate parts"),
             request->join == JOIN
                 ? "join: true cannot mend this, so mesh the parts together, with matching nodes"
                 : "set join: true under mesh, or mesh them with matching nodes; for a crack, set join: "
                   "false");
}

void check_joints(const MeshRequest *request, const Mesh *mesh)
{
    SCOPED Ball *points = allocate(MOST_BALLS_OF_FACE * (size_t)mesh->face_count, sizeof *points);
    int count = 0;
    for (int f = 0; f < mesh->face_count; f++) {
        const int added = place_points(request, mesh, &mesh->faces[f], &points[count]);
        FOR_ALL (point, &points[count], added) point->index = f;
        count += added;
    }
    build_kd_tree(points, count);
    static const int overlaps_first[] = {INSIDE, IN_FRONT};
    FOR_ALL (kind, overlaps_first, COUNT(overlaps_first))
        FOR_CELLS (cell, mesh) {
            const Candidate c = {mesh, cell, *kind};
            const Ball *found = find_in_box(points, count, box_of_cell(mesh, cell), holds_point, &c);
            if (!found) continue;
            warn_of_joint(request, &c, found);
            return;
        }
}
