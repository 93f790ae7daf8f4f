/* Finds flat faces that stand for a curved surface, in a mesh that has no geometry. Their corners stay at any
 * order or refinement, and the stress at each is singular. */
#include "mesh/topology.h"

/* A polygon that turns by t at each corner lacks t^2 / 3 of its circle's polar moment: 2.4 % here. */
static const double COARSE_ANGLE = 0.27;
static const double LEAST_ANGLE = 0.01; /* below it, faces count as lying in one plane */
/* A sharper turn is a true edge. This lets the seven sides count that Gmsh gives a small circle, but not
 * those of a hexagon. */
static const double FACET_COSINE = 0.57;
static const double FLAT_RISE = 0.25; /* of an arc's: a face that rises less over its chord is flat */
/* Faces on opposite sides of a facet differ by twice their angle to it, and those on one side by little. */
static const double OPPOSITE_SIDES = 1.5;
enum { FACES_TO_END_OF_ARC = 2 };

/* Whether the surface turns by the angle at each of its corners, while it is flat itself. */
static bool is_facet(const Mesh *mesh, const BoundaryFace *face, double least_angle)
{
    double turn = INFINITY;
    FOR_ALL (node, face->facet.corners, face->facet.count)
        turn = fmin(turn, bend_at(mesh, face, *node, FACET_COSINE));
    const double rise = norm3(mean_position(mesh, face->facet.corners, face->facet.count) - face->centre);
    const double rise_of_arc = face->shortest * fmin(turn, COARSE_ANGLE) / 8;
    return turn >= least_angle && rise < FLAT_RISE * rise_of_arc;
}

/* One facet is a chamfer, and two are a tip. So a facet must lie between two more that turn away from it.
 * Returns the angle to one of those, or 0. */
static double angle_between_facets(const Mesh *mesh, const BoundaryFace *face, double least_angle)
{
    const BoundaryFace *first = NULL;
    if (!is_facet(mesh, face, least_angle)) return 0;
    FOR_TOUCHING (other, face, mesh) {
        const double angle = angle_between(face->normal, other->normal);
        if (angle < least_angle || cos(angle) <= FACET_COSINE || !is_facet(mesh, other, least_angle))
            continue;
        if (!first) first = other;
        if (angle_between(first->normal, other->normal) > OPPOSITE_SIDES * angle) return angle;
    }
    return 0;
}

/* The last facet of an arc, as at a plane of symmetry, has a turn at one end only. It lies two faces from the
 * last that is between two others, so the angles are handed on that far. A cell gets the largest at its
 * corners. */
void find_facets(Mesh *mesh)
{
    SCOPED double *angles = allocate(mesh->face_count, sizeof *angles);
    for (int f = 0; f < mesh->face_count; f++)
        angles[f] = angle_between_facets(mesh, &mesh->faces[f], LEAST_ANGLE);
    for (int round = 0; round < FACES_TO_END_OF_ARC; round++) {
        SCOPED double *known = duplicate(angles, mesh->face_count, sizeof *angles);
        FOR_ALL (face, mesh->faces, mesh->face_count)
            FOR_TOUCHING (other, face, mesh)
                if (dot3(face->normal, other->normal) > FACET_COSINE)
                    angles[face - mesh->faces] = fmax(angles[face - mesh->faces], known[other - mesh->faces]);
    }
    SCOPED double *at_nodes = allocate(mesh->node_count, sizeof *at_nodes);
    FOR_ALL (face, mesh->faces, mesh->face_count)
        FOR_ALL (node, face->facet.corners, face->facet.count)
            at_nodes[*node] = fmax(at_nodes[*node], angles[face - mesh->faces]);
    FOR_CELLS (cell, mesh)
        FOR_ALL (node, cell->nodes, type_of(cell)->shape->corners)
            cell->facet_angle = fmax(cell->facet_angle, at_nodes[*node]);
}

void warn_of_coarse_facets(const MeshRequest *request, const Mesh *mesh)
{
    FOR_ALL (face, mesh->faces, mesh->face_count) {
        if (angle_between_facets(mesh, face, COARSE_ANGLE) == 0) continue;
        warn(
            MESHING, request->location,
            phrase(
                "%s has flat facets for a curved surface, as at %s, and they stay at any order or refinement",
                request->file, position_text(face->centre).s),
            FACETS_REMEDY);
        return;
    }
}
