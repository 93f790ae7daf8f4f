/* What a case asks of its mesh; and the mesh, whole or a rank's part of it. */
#ifndef MESH_H
#define MESH_H

#include "base/base.h"
#include "mesh/cell_type.h"

enum { MAX_GROUPS = 64 };
typedef uint64_t GroupSet; /* a bit for each group of the request */

static inline GroupSet group_bit(int group)
{
    return (GroupSet)1 << group;
}

typedef struct {
    char name[208];
    Location location;
    bool of_cells;                    /* it names a material's cells; such groups come first */
    bool needs_sides, needs_outside;  /* it takes a traction, or a pressure */
    bool needs_normals, needs_shares; /* it is held along its normals; it takes a total force */
    bool of_points;                   /* the file defines it by points alone */
    bool respelled;                   /* the case also has it in another letter case */
    uint64_t hash;                    /* of its nodes, once the mesh is made */
} Group;

/* A group picked by position. */
typedef struct {
    const char *name;
    double bounds[4][2]; /* of x, y, z and the radius */
    int axis;
    double origin[3];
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
    double x[3], h; /* its centre and size */
    double size;    /* the wanted one */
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
    int refine;      /* how often every cell is split */
    double accuracy; /* 0: none is asked for */
    bool remeshing;  /* a later pass, which repeats no warning and leaves max_cells to the caller */
    int local_size_count;
    const LocalSize *local_sizes; /* on rank 0 */
    Joining join;
    int parameter_count, region_count, group_count;
    int spare_count; /* groups after the case's own, which an adaptive run keeps only to write them */
    GeoParameter *parameters;
    Region *regions;
    Group groups[MAX_GROUPS];
} MeshRequest;

const Region *region_named(const MeshRequest *request, const char *name);

/* The mesh, whole or a rank's part of it. */
typedef struct {
    double x[3];
    GroupSet groups, materials;
    int first_point; /* in results a node is one point for each material that meets there */
    int body;        /* the piece that it belongs to, of cells that are joined by their sides */
    int hinged_to;   /* another that meets it here, by an edge or a corner only; else the same */
} Node;

typedef struct {
    size_t tag;
    int type, material;
    int index;        /* in the whole mesh, in the order of the tags */
    unsigned outside; /* a bit for each side on the boundary */
    bool is_tangled;  /* only in a mesh that is then made again, or refused */
    int nodes[MAX_NODES];
    GroupSet groups, side_groups[MAX_SIDES];
} Cell;

/* One of the file's faces or lines in a group. */
typedef struct {
    int corners[4], count;
    GroupSet groups;
} Facet;

/* What a group needs at one of its nodes, and only the whole mesh can tell. */
typedef struct {
    int point, group; /* the node's first point */
    double normal[3]; /* zero if this is a share */
    double slack;     /* the angle by which the normal may be off */
    double share;     /* of a force on a curve or on points */
} NodalDatum;

/* Of the whole mesh, and known to every rank. */
typedef struct {
    int nodes, cells, points, bodies, corner_nodes, cells_of_type[CELL_TYPE_COUNT];
    double low[3], high[3], size;
    uint64_t hash;
    double size_factor;     /* below 1 if the mesh was made again, for tangled cells */
    double excess_cells;    /* what a remeshing would have had, past max_cells; the mesh is then empty */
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
    NodalDatum *nodal_data; /* all of them on every rank, in the order of their points */
    /* Only in the whole mesh: */
    int facet_count;
    Facet *facets;
    int (*neighbours)[MAX_SIDES]; /* -1 on the boundary */
    Text group_list;              /* the file's own groups */
    /* Only in a part, whose own nodes come before the ghosts that other ranks own: */
    int owned;
    int *global; /* the number of each node; a rank's own are consecutive */
} Mesh;

static inline const CellType *type_of(const Cell *cell)
{
    return &cell_types[cell->type];
}

static inline int point_of(const Node *node, int material)
{
    return node->first_point + __builtin_popcountll(node->materials & (group_bit(material) - 1));
}

void append_cell(Mesh *mesh, const Cell *cell);
void append_facet(Mesh *mesh, const Facet *facet);
void cell_coordinates(const Mesh *mesh, const Cell *cell, double x[MAX_NODES][3]);
Facet side_of(const Cell *cell, int side);
/* Numbers the connected bodies and the points of the results, and completes the summary. */
void summarise_mesh(Mesh *mesh);
/* The node's data follow the one returned while their point is the same; there is one past the last. */
const NodalDatum *nodal_data_of(const Mesh *mesh, const Node *node);
void free_mesh(Mesh *mesh);

/* Gives each rank its own cells and their nodes. */
Mesh distribute_mesh(const Mesh *whole);

#endif
