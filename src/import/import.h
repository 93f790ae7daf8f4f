/* From a file to the whole mesh, and back to a file. */
#ifndef IMPORT_H
#define IMPORT_H

#include "mesh/topology.h"
#include <gmshc.h>

/* On all ranks; the mesh is empty except on rank 0. Fills in the groups' spellings and hashes. The same
 * request gives the same mesh, whatever the process has meshed before. */
Mesh make_mesh(MPI_Comm comm, MeshRequest *request);
/* Its last stage, for cells that are connected on rank 0: the groups, the summary and the nodal data. */
void complete_mesh(MPI_Comm comm, MeshRequest *request, Mesh *mesh);
/* A hash of the settings and the files that decide the cells. It is UNKNOWN_SOURCE if a file cannot be read,
 * or a script computes a file's name or asks the system. */
uint64_t source_fingerprint(const MeshRequest *request);
enum { UNKNOWN_SOURCE = 0 };
const CellType *type_numbered(int gmsh_type); /* NULL for one that is not ours */
/* On all ranks: the whole mesh and its groups as MSH 2.2, in the scaled units. */
void write_msh(const MeshRequest *request, const Mesh *mesh, const char *path);

/* On all ranks: the names of the file's groups in kept memory, each between two line ends. */
const char *list_groups(const MeshRequest *request);

/* On any one rank. Whether the script has two parameters, whose names differ only in letter case; */
bool are_two_parameters(const char *path, const char *name, const char *other);
/* and its first line that changes a mesh of its own making in a way that another mesh would lack, or 0. */
int line_that_edits_mesh(const MeshRequest *request);

/* ---- Between the files of this folder, on rank 0 ---- */

/* Gmsh takes longer to load than a material point to run, so it is loaded at the first call.
 * GMSH(Open, ...) is gmshOpen(...), checked against its header. */
#define GMSH(name, ...) ((__typeof__(&gmsh##name))gmsh_symbol("gmsh" #name))(__VA_ARGS__)
void *gmsh_symbol(const char *name);
/* SCOPED, for what Gmsh returns. */
#define FROM_GMSH __attribute__((cleanup(free_from_gmsh)))
void free_from_gmsh(void *address);

/* Arguments that Gmsh's functions gained with a release. */
#if GMSH_API_VERSION_MAJOR > 4 || GMSH_API_VERSION_MINOR >= 9
#define SINCE_4_9(...) __VA_ARGS__,
#else
#define SINCE_4_9(...)
#endif
#if GMSH_API_VERSION_MAJOR > 4 || GMSH_API_VERSION_MINOR >= 10
#define SINCE_4_10(...) __VA_ARGS__,
#else
#define SINCE_4_10(...)
#endif

enum { DEEPEST_INCLUDE = 16 }; /* of scripts in scripts */

typedef enum { SCRIPT_FILE, CAD_FILE, MESH_FILE } FileKind;

/* The file that Gmsh opens in place of the user's. */
typedef struct {
    Text path;
    FileKind kind;
    /* Gmsh files groups by entity, while MSH 2 names them cell by cell, and converters put all cells in one
     * entity. So such a file is read with the two numbers swapped, and an entity then is a group. */
    bool entities_are_groups;
    /* Gmsh ends a group's name at its first quote. These lines of $PhysicalNames have more than two. */
    Text lines_with_quotes;
} GmshInput;

GmshInput prepare_input(const MeshRequest *request);
Text private_path(const char *name); /* a new one at each call, in a temporary folder */
void remove_private_files(void);     /* which quick_exit() does too */

/* script.c: the words and strings of a script, without its comments. */
typedef struct {
    const char *rest;
    int line;
    Text token; /* a string is without its quotes */
    bool is_string;
} ScriptReader;

char *read_whole_file(const char *path, size_t *size); /* in a new array; NULL if it cannot be read */
bool next_token(ScriptReader *reader);                 /* false at the end */
/* The script's own spelling of a parameter. Gmsh would ignore a name that the file never uses. */
const char *geo_spelling(const MeshRequest *request, const GeoParameter *parameter);

noreturn void refuse_reused_tag(const MeshRequest *request, const char *kind, size_t tag);
int compare_tags(const void *a, const void *b); /* of anything that starts with a size_t */
/* Each writes a copy of the file that Gmsh reads rightly, or refuses it. */
void convert_nastran(const MeshRequest *request, FILE *file, FILE *msh);
void mend_universal(const MeshRequest *request, FILE *file, FILE *copy);

/* The lines of a section of MSH 2.2, kept until their number is known. It starts zeroed. */
typedef struct {
    FILE *lines;
    char *text;
    size_t size;
    int count;
} MshSection;

enum { NAMES, NODES, ELEMENTS, MSH_SECTIONS };
enum { GMSH_LINE = 1, GMSH_TRIANGLE = 2, GMSH_QUADRILATERAL = 3, GMSH_POINT = 15 };

FILE *new_msh_line(MshSection *section);
void finish_msh(MshSection sections[MSH_SECTIONS], FILE *file);

/* A session of Gmsh lasts from the first of these to the second. */
void open_in_gmsh(const MeshRequest *request, const GmshInput *input);
void stop_gmsh(void);
void refuse_on_error(const MeshRequest *request);

/* Meshes the open geometry to these sizes and the summary's size_factor, and tells it what stopped or steered
 * that. */
void generate_cells(const MeshRequest *request, FileKind kind, double scale, const LocalSize *sizes,
                    int count, MeshSummary *summary);
/* Whether so many cells, once refined, pass max_cells. That is refused, unless the request is a remeshing. */
bool passes_max_cells(const MeshRequest *request, double cells, MeshSummary *summary);

/* Pairs of a dimension and a tag, in kept memory. */
typedef struct {
    int (*items)[2];
    int count;
} Entities;

/* What one of Gmsh's functions lists for a dimension, or with -1 for all. */
#define GMSH_LIST(name, dimension) gmsh_list((__typeof__(&gmsh##name))gmsh_symbol("gmsh" #name), dimension)
Entities gmsh_list(void (*function)(int **, size_t *, int, int *), int dimension);
const char *physical_name(const int group[2]); /* in kept memory */
bool entity_is(const int entity[2], const char *type);
bool has_discrete_part(void); /* one that is only a mesh: merged from a file, or made for a compound */
double gmsh_option(const char *name);
const char *gmsh_log_line(const char *part); /* the first that has this text, or NULL */

/* The highest order of Gmsh's cells of a dimension: 0 if there are none, 3 if they mix or are not ours. */
int gmsh_order(int dimension);
Entities groups_in_gmsh(const GmshInput *input);                       /* by rising dimension */
const char *name_of_group(const GmshInput *input, const int group[2]); /* in kept memory */
/* Copies Gmsh's nodes, cells and groups. */
void extract_mesh(MeshRequest *request, const GmshInput *input, double scale, bool warns, Mesh *mesh);

#endif
