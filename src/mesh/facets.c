/* Finds flat faces that stand for a curved surface, in a mesh that has no geometry. Their corners stay at any
 * order or refinement, and the stress at each is singular. */
#include "mesh/topology.h"

/* A polygon that turns by t at each corner lacks t^2 / 3 of its circle's polar moment: 2.4 % at the coarse
 * angle. Below the least angle, faces count as lying in one plane. The cosine lets the seven sides count that
 * Gmsh gives a small circle, but not those of a hexagon. */
static const double COARSE_ANGLE = 0.27, LEAST_ANGLE = 0.01, FACET_COSINE = 0.57;

/* Whether the surface turns by the angle at each of its corners, while it is flat itself. */
static bool is_facet(const Mesh *mesh, const BoundaryFace *face, double least_angle)
{
    double turn = INFINITY;
    FOR_ALL (node, face->facet.corners, face->facet.count)
        turn = fmin(turn, bend_at(mesh, face, *node, FACET_COSINE));
    const double rise = norm3(mean_position(mesh, face->facet.corners, face->facet.count) - face->centre);
    return turn >= least_angle &&
           rise < face->shortest * fmin(turn, COARSE_ANGLE) / 32; /* a quarter of an arc's */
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
        if (angle_between(first->normal, other->normal) > 1.5 * angle) return angle;
    }
    return 0;
}

/* The last facet of an arc, as at a plane of symmetry, has a turn at one end only. It lies two faces from the
 * last that is between two others. */
void find_facets(Mesh *mesh)
{
    SCOPED double *angles = allocate(mesh->face_count, sizeof *angles);
    for (int f = 0; f < mesh->face_count; f++)
        angles[f] = angle_between_facets(mesh, &mesh->faces[f], LEAST_ANGLE);
    for (int round = 0; round < 2; round++) {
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
