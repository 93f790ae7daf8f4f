/* The mesh: made whole on rank 0, then handed out in parts. */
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

/* ---- What the case asks for ---- */

typedef struct {
    char name[208];
    Place place;
    bool of_cells;                   /* it names a material's cells; such groups come first */
    bool needs_sides, needs_outside; /* it takes a traction, or a pressure */
    bool respelled;                  /* the case also has it in another letter case */
    uint64_t hash;                   /* of its nodes, once the mesh is made */
} Group;

/* A group picked by position. */
typedef struct {
    const char *name;
    double bounds[4][2]; /* of x, y, z and the radius */
    int axis;
    double origin[3];
    bool boundary;
} Region;

typedef struct {
    const char *name;
    double value;
    Place place;
} GeoParameter;

typedef struct {
    const char *file;
    Place place;
    int dimension, order; /* order 0: as the file says */
    bool axisymmetric;
    double size; /* 0: as the file says */
    int parameter_count, region_count, group_count;
    GeoParameter *parameters;
    Region *regions;
    Group groups[MAX_GROUPS];
} MeshRequest;

/* ---- The mesh ---- */

typedef struct {
    double x[3];
    GroupSet groups, materials;
    int first_point; /* in results a node is one point for each material that meets there */
    int body;        /* the connected piece that it belongs to */
} Node;

typedef struct {
    size_t tag;
    int type, material;
    int index;        /* in the whole mesh, in the order of the tags */
    unsigned outside; /* a bit for each side on the boundary */
    int nodes[MAX_NODES];
    GroupSet groups, side_groups[MAX_SIDES];
} Cell;

/* One of the file's cells of the next lower dimension. */
typedef struct {
    int corners[4], count;
    GroupSet groups;
} Facet;

/* Facts of the whole mesh, known to every rank. */
typedef struct {
    int nodes, cells, points, bodies, corner_nodes, cells_of_type[CELL_TYPE_COUNT];
    double low[3], high[3], size;
    uint64_t hash;
} MeshSummary;

typedef struct {
    MeshSummary whole;
    int node_count, cell_count;
    Node *nodes;
    Cell *cells;
    /* Only in the whole mesh: */
    int facet_count;
    Facet *facets;
    int (*neighbours)[MAX_SIDES]; /* -1 on the boundary */
    Text group_list;              /* the file's own groups */
    /* Only in a part, whose own nodes come before the ghosts that other ranks own: */
    int owned;
    int *global; /* the number of each node; a rank's own are consecutive */
} Mesh;

/* On all ranks; the mesh is empty except on rank 0. Fills in the groups' spellings and hashes. */
Mesh make_mesh(MeshRequest *request);
Mesh distribute_mesh(const Mesh *whole);
void free_mesh(Mesh *mesh);

static inline const CellType *type_of(const Cell *cell)
{
    return &cell_types[cell->type];
}

static inline int point_of(const Node *node, int material)
{
    return node->first_point + __builtin_popcountll(node->materials & (group_bit(material) - 1));
}

void cell_coordinates(const Mesh *mesh, const Cell *cell, double x[MAX_NODES][3]);
const Region *region_named(const MeshRequest *request, const char *name);
Text gmsh_version(void);

/* One of the file's groups, and the case's groups that it makes up. */
typedef struct {
    int dimension, tag;
    char *name;
    GroupSet groups;
} Physical;

/* The stages of make_mesh(). */
Text checked_copy(const MeshRequest *request, int *msh_version);
void remove_copy(void);
const char *geo_spelling(const MeshRequest *request, const GeoParameter *parameter);
void read_with_gmsh(MeshRequest *request, Mesh *mesh);
void match_group(MeshRequest *request, int index, Physical *physicals, size_t count, const Mesh *mesh);
void connect_cells(const MeshRequest *request, Mesh *mesh);
void complete_groups(MeshRequest *request, Mesh *mesh);

#endif
