/* What a case asks of its mesh; and the mesh, whole or a rank's part of it. */
#ifndef MESH_H
#define MESH_H

#include "base/runtime.h"
#include "mesh/cell_type.h"

enum { MAX_GROUPS = 64 };
typedef uint64_t GroupSet; /* a bit for each group of the request */

static inline GroupSet group_bit(int group)
{
    return (GroupSet)1 << group;
}

static inline bool has_group(GroupSet set, int group)
{
    return set >> group & 1U;
}

static inline int first_group(GroupSet set) /* of a set that is not empty */
{
    return __builtin_ctzll(set);
}

/* For a traction; for a pressure; for a support along the normals; for a total force. */
enum { NEEDS_SIDES = 1, NEEDS_OUTSIDE = 2, NEEDS_NORMALS = 4, NEEDS_SHARES = 8 };

typedef struct {
    char name[208];
    Location location;
    bool of_cells;  /* it names a material's cells; such groups come first */
    unsigned needs; /* for what it takes */
    bool of_points; /* the file defines it by points alone */
    bool respelled; /* the case also has it in another letter case */
    uint64_t hash;  /* of its nodes, once the mesh is made */
} Group;

/* A group picked by position. */
typedef struct {
    const char *name;
    double bounds[4][2]; /* of x, y, z and the radius */
    Cylinder frame;
    bool boundary;
    double within; /* the distance that still counts; 0: rounding only */
} Region;

typedef struct {
    const char *name;
    double value;
    Location location;
} GeoParameter;

/* A cell of an earlier mesh that asks for smaller ones. */
typedef struct {
    Vector x;       /* its centre */
    double h, size; /* its size, and the wanted one */
} LocalSize;

typedef enum { JOIN_BY_KIND, KEEP_APART, JOIN } Joining; /* of parts that touch */

typedef struct {
    const char *file;
    Location location;
    int dimension, order; /* order 0: as the file says */
    bool axisymmetric;
    double size;  /* 0: as the file says */
    double scale; /* 0: none is given */
    double max_cells;
    bool has_max_cells; /* else that is the default */
    int refine;         /* how often every cell is split */
    double accuracy;    /* 0: none is asked for */
    bool remeshing;     /* a later pass, which repeats no warning and leaves max_cells to the caller */
    int local_size_count;
    const LocalSize *local_sizes;
    Joining join;
    int parameter_count, region_count, group_count;
    int spare_count; /* groups after the case's own, which are kept only to be written */
    GeoParameter *parameters;
    Region *regions;
    const char *names_in_file; /* of its groups, once two of the case's have had to be told apart */
    Group groups[MAX_GROUPS];
} MeshRequest;

static inline const Region *region_named(const MeshRequest *request, const char *name)
{
    for (int i = 0; i < request->region_count; i++)
        if (!strcasecmp(request->regions[i].name, name)) return &request->regions[i];
    return NULL;
}

/* ---- The mesh ---- */

typedef struct {
    Vector x;
    GroupSet groups, materials;
    int first_result_node; /* it has one for each of its materials, since their fields differ */
    int first_datum;       /* of its own in Mesh.nodal_data */
    int component;         /* the piece that it belongs to, of cells that are joined by their sides */
    int hinged_to;         /* another that meets it here, by an edge or a corner only; else the same */
} Node;

typedef struct {
    size_t tag;
    int type, material;
    int index;          /* in the whole mesh, in the order of the tags */
    unsigned outside;   /* a bit for each side on the boundary */
    bool is_tangled;    /* only in a mesh that is then made again, or refused */
    double facet_angle; /* between the flat facets of a curved surface that it, or its parent, touches */
    int nodes[MAX_NODES];
    GroupSet groups, side_groups[MAX_SIDES];
} Cell;

#define FACETS_REMEDY "give the CAD file or the script, or mesh that to second order"

/* One of the file's faces or lines in a group. */
typedef struct {
    int corners[4], count;
    GroupSet groups;
} Facet;

typedef struct {
    const Cell *cell;
    int side;
    Facet facet; /* with the side's corners */
    Vector centre, normal;
    double area, size, shortest; /* its diameter, and its shortest edge */
    double bend;                 /* the largest angle to a smooth neighbour */
} BoundaryFace;

/* What a group needs at one of its nodes, and only the whole mesh can tell. */
typedef struct {
    int result_node; /* the node's first, which names it alike on all ranks */
    int group;
    Vector normal;          /* zero if this is a share */
    double angle_tolerance; /* the angle by which the normal may be off */
    double share;           /* of a force on a curve or on points */
} NodalDatum;

/* Of the whole mesh, and known to every rank. */
typedef struct {
    int nodes, cells, result_nodes, components, corner_nodes, cells_of_type[CELL_TYPE_COUNT];
    Box box;
    double size;
    uint64_t hash;
    double size_factor;     /* below 1 if the mesh was made again, for tangled cells */
    double excess_cells;    /* what a remeshing would have had, past max_cells; the mesh is then empty */
    GroupSet stray_groups;  /* with points or faces that no cell has */
    bool has_geometry;      /* new nodes can be put on the true surface */
    bool takes_local_sizes; /* else only `refine` makes it finer */
} MeshSummary;

typedef struct {
    MPI_Comm comm; /* the ranks that share it */
    MeshSummary whole;
    int node_count, cell_count;
    Node *nodes;
    Cell *cells;
    int datum_count;
    NodalDatum *nodal_data; /* node by node; in a part, one of no node ends them */
    /* Only in the whole mesh: */
    int facet_count, face_count;
    Facet *facets;
    BoundaryFace *faces;
    void ***faces_at;             /* the list of them at each corner node */
    int (*neighbours)[MAX_SIDES]; /* -1 on the boundary */
    Text group_list;              /* the file's own groups */
    /* Only in a part, whose own nodes come before the ghosts that other ranks own: */
    int owned;
    int *global;           /* the number of each node; a rank's own are consecutive */
    Scatter natural_order; /* its cells among those of the whole mesh */
    Arena *arena;          /* of the part, and of all that is built on it */
} Mesh;

#define FOR_CELLS(cell, mesh) FOR_ALL (cell, (mesh)->cells, (mesh)->cell_count)
#define FOR_SIDES(cell, side, mesh)                                                                          \
    FOR_CELLS (cell, mesh)                                                                                   \
        for (int(side) = 0; (side) < type_of(cell)->shape->sides; (side)++)

#define FOR_NODAL_DATA(datum, node, mesh)                                                                    \
    for (const NodalDatum *(datum) = &(mesh)->nodal_data[(node)->first_datum];                               \
         (datum)->result_node == (node)->first_result_node; (datum)++)

static inline const CellType *type_of(const Cell *cell)
{
    return &cell_types[cell->type];
}

static inline Node *node_of(const Mesh *mesh, const Cell *cell, int node)
{
    return &mesh->nodes[cell->nodes[node]];
}

static inline bool is_outer(const Cell *cell, int side)
{
    return cell->outside >> side & 1U;
}

static inline int result_node_of(const Node *node, int material)
{
    return node->first_result_node + __builtin_popcountll(node->materials & (group_bit(material) - 1));
}

/* ---- mesh.c ---- */

Facet side_of(const Cell *cell, int side);
GroupSet groups_at_all_corners(const Mesh *mesh, Facet side);

typedef struct {
    int nodes, sides, inner_sides, cells;
} GroupSize;

GroupSize size_of_group(const Mesh *mesh, int group); /* as far as this rank has it */
/* Numbers the connected components and the result nodes, and completes the summary. */
void summarise_mesh(Mesh *mesh);

void free_mesh(Mesh *mesh); /* a whole one */

/* distribute.c: gives each rank its own cells and their nodes. */
Mesh distribute_mesh(const Mesh *whole, Arena *arena);

/* ---- geometry.c ---- */

/* x(xi), and its derivatives by xi. In 2D the third is the unit vector along z. */
typedef struct {
    Vector x, tangent[3];
    double determinant;
} Mapping;

Mapping map_point(const Mesh *mesh, const Cell *cell, const ShapeValues *values);
Vector gradient_of_xi(const Mapping *map, int i);

/* A point of a side: the derivatives of x by s and t, and their outward cross product. */
typedef struct {
    ShapeValues shape;
    Vector xi, x, tangent[2], normal;
} SidePoint;

SidePoint map_side(const Mesh *mesh, const Cell *cell, int side, Vector st);
SidePoint map_side_at(const Mesh *mesh, const Cell *cell, int side, Vector xi);
/* Inverts x(xi) by Newton's method. Returns how far outside xi lies, or infinity if the point is far off. */
double locate_point(const Mesh *mesh, const Cell *cell, Vector point, Vector *xi);
Vector mean_position(const Mesh *mesh, const int *nodes, int count);
Box box_of_cell(const Mesh *mesh, const Cell *cell);
LocalSize extent_of(const Mesh *mesh, const Cell *cell); /* its mean edge, about the mean of its corners */

#endif
