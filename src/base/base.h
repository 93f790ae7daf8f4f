/* What every layer uses: text, memory, collectives, messages and files. */
#ifndef BASE_H
#define BASE_H

#include "ddh_material.h"
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <mpi.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <stdnoreturn.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#define PRINTF_LIKE(n) __attribute__((format(printf, n, (n) + 1)))
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define PI 3.14159265358979323846
#define UNUSED __attribute__((unused)) /* a parameter that a library's callback must have */

/* `item` points to each of an array's first `count` in turn. */
#define FOR_ALL(item, array, count)                                                                          \
    for (__typeof__ (&*(array))(item) = (array); (item) < (array) + (count); (item)++)

static inline double clamp(double value, double low, double high)
{
    return fmin(fmax(value, low), high);
}

/* ---- text.c: short texts, passed by value ---- */

typedef struct {
    char s[4096];
} Text;

Text text(const char *format, ...) PRINTF_LIKE(1);
/* The same as a string, which lasts to the end of the statement. */
#define phrase(...) (text(__VA_ARGS__).s)
void append(Text *list, const char *separator, const char *item);
Text lower_case(const char *string);
bool starts_with(const char *string, const char *prefix);

/* In a list of words with spaces between. Letter case is ignored. */
int word_index(const char *words, const char *word); /* -1 if it is not there */
Text word_at(const char *words, int index);          /* empty after the last */

#define COMPONENTS "xx yy zz xy yz xz"

/* ---- memory.c: memory that cannot fail quietly. All of it comes zeroed. ---- */

void *allocate(size_t count, size_t size);

void *duplicate(const void *original, size_t count, size_t size);
void *grow(void *array, size_t count, size_t size); /* makes room for item `count` of a growing array */
#define APPEND(array, count, ...)                                                                            \
    ((array) = grow(array, count, sizeof *(array)), (array)[count] = (__VA_ARGS__), (count)++)

/* Each pointer of a declaration that begins so is freed at the end of its block. */
#define SCOPED __attribute__((cleanup(free_scoped), unused))
void free_scoped(void *address);

/* What outlives a function belongs to an arena, which destroys all of it together, the latest first. */
typedef struct Owned *Arena; /* NULL while it is empty */

void *adopt(Arena *arena, void *item, void (*destroy)(void *item)); /* returns the item */
void *allocate_in(Arena *arena, size_t count, size_t size);
void *allocate_aligned(Arena *arena, size_t count, size_t size); /* for the widest vector registers */
void release(Arena *arena);

extern Arena kept_memory; /* the command's */
#define keep(count, size) allocate_in(&kept_memory, count, size)
char *keep_text(const char *string);
#define keep_phrase(...) keep_text(phrase(__VA_ARGS__))

/* Fingerprints of data. */
uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size);
uint64_t hash_number(uint64_t hash, double number);

/* ---- parallel.c: collective operations, and the clock ---- */

int rank_in(MPI_Comm comm);
int size_of(MPI_Comm comm);
bool is_root(MPI_Comm comm);

void broadcast(MPI_Comm comm, void *data, size_t size); /* from the root */
void sum_over_ranks(MPI_Comm comm, double *values, int count);
double total_over_ranks(MPI_Comm comm, double value);
double most_over_ranks(MPI_Comm comm, double value);
/* Every rank gets the `data` of the one with the highest bid. */
void broadcast_from_max(MPI_Comm comm, double bid, void *data, size_t size);
bool on_any_rank(MPI_Comm comm, bool flag);

static inline double least_over_ranks(MPI_Comm comm, double value)
{
    return -most_over_ranks(comm, -value);
}

double seconds_now(void);

/* ---- failure.c: ends all ranks together ---- */

enum { EXIT_SYSTEM = 1, EXIT_INPUT = 2, EXIT_SOLUTION = 3, EXIT_STOPPED = 4 };

void open_failure_channel(void);
void close_failure_channel(void);

/* Work that can fail on some ranks only must be followed by agree(), before any other communication: that is
 * where the others learn of it. */
noreturn void fail(int code, const char *message);
void agree(MPI_Comm comm); /* which is the whole job, or one rank that works alone */
/* The same for a failure that can strike anywhere. Ranks that do not follow soon are aborted. */
noreturn void fail_abruptly(int code, const char *message);

bool is_world_root(void); /* whether this is the one rank of the job that prints */
extern bool line_is_open; /* on a terminal, for the next line of progress to replace */
void end_progress(void);

/* ---- diagnostic.c: what the user reads ---- */

typedef struct {
    const char *file;
    int line; /* 0 where there is none */
} Location;

typedef enum {
    /* Warnings, in the order of WARNING_NAMES. Checkpoints store these numbers. */
    PETSC_OPTIONS,
    SOFTENING,
    DOUBTFUL_DISTORTION,
    UNITS,
    LARGE_STRAIN,
    ACCURACY_MISSED,
    LOCKING,
    STIFF_BENDING,
    OPEN_JOINT,
    PARTIAL_GROUP,
    SPARE_CELLS,
    UNKNOWN_PARAMETER,
    SWALLOWED_LOAD,
    GRIP_OFF_AXIS,
    ODD_DATA,
    POOR_START,
    MESHING,
    AMBIGUOUS_READING,
    /* Errors */
    BAD_INPUT,
    NOT_CONVERGED,
    LOST_CONVEXITY,
    UNSUITABLE_SOLVER
} DiagnosticKind;

#define WARNING_NAMES                                                                                        \
    "options softening distortion units large-strain accuracy locking bending joints groups spare-cells "    \
    "parameters swallowed-load grip-axis data start mesh reading"

/* A failure for the caller to deal with. */
typedef struct {
    DiagnosticKind kind;
    const char *cause, *remedy;
} Diagnostic;

Diagnostic material_failure(DdhStatus status);
Text describe(Location location, const char *cause, const char *remedy);

/* Ends the program, as fail() does. */
noreturn void refuse(Location location, const char *cause, const char *remedy);
void check_limit(Location location, const char *what, double count, int limit, const char *remedy);
/* Prints a warning once, and logs it. A strict program that has not begun to solve ends, as in refuse(). */
void warn(DiagnosticKind kind, Location location, const char *cause, const char *remedy);

typedef struct {
    DiagnosticKind kind;
    bool while_solving; /* it concerns results, and so outlives a restart; such ones are the last */
    Text message;
} Warning;

typedef struct {
    bool quiet, strict, solving;
    unsigned allowed; /* a bit for each kind */
    int count;
    Warning warnings[50];
} MessageLog;

extern MessageLog message_log; /* the command's */

void repeat_warning(const Warning *warning); /* of an earlier job, unless its kind is allowed now */
bool has_warned_under_strict(MPI_Comm comm); /* on any rank; a strict job must then stop */
void say(const char *format, ...) PRINTF_LIKE(1);
/* Replaces the last line on a terminal, and adds a line to a log. */
void progress(const char *line);

/* ---- files.c: paths, text in any common encoding, and files that appear whole ---- */

/* In bytes. Large arrays go to a file in pieces, since MPI and printf count in an int. */
enum { LARGEST_WRITE = 1 << 24 };

const char *file_name(const char *path);
Text folder_of(const char *path);
bool has_extension(const char *path, const char *extensions); /* one of these, with spaces between */
bool file_exists(const char *path);
/* On all ranks: the file as kept UTF-8 with \n line ends. `named_at` is where its name was given. */
char *read_text(const char *path, Location named_at, size_t limit);
char *decode_text(const char *path, const char *bytes, size_t size);
noreturn void fail_to_write(const char *path);
/* SCOPED, for streams, which may be NULL. */
#define CLOSED __attribute__((cleanup(close_scoped), unused))
void close_scoped(FILE **stream);

/* All ranks may print to it, and only the root's stream leads anywhere: to temporary_of(path), so that the
 * file appears whole or not at all. */
typedef struct {
    FILE *stream;
    MPI_Comm comm;
    Text path;
} NewFile;

Text temporary_of(const char *path);
NewFile begin_file(MPI_Comm comm, const char *path);
void finish_file(const NewFile *file);

#endif
