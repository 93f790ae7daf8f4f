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

typedef struct {
    char s[4096];
} Text;

Text text(const char *format, ...) PRINTF_LIKE(1);
/* The same as a string, which lasts to the end of the statement. */
#define phrase(...) (text(__VA_ARGS__).s)
void append(Text *list, const char *separator, const char *item);

/* In a list of words with spaces between. Letter case is ignored. */
int word_index(const char *words, const char *word); /* -1 if it is not there */
const char *next_word(const char *words);

#define COMPONENTS "xx yy zz xy yz xz"

/* Memory that cannot fail quietly. All of it comes zeroed. */
void *allocate(size_t count, size_t size);
void *allocate_aligned(size_t count, size_t size, size_t alignment);
void *duplicate(const void *original, size_t count, size_t size);
void *grow(void *array, size_t count, size_t size); /* makes room for item `count` of a growing array */
void *keep(size_t count, size_t size);              /* lasts until release_kept() */
char *keep_text(const char *string);
void release_kept(void);

/* Fingerprints of data. */
uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size);
uint64_t hash_number(uint64_t hash, double number);

/* Collective operations, and the clock. */
int rank_in(MPI_Comm comm);
int size_of(MPI_Comm comm);
bool is_root(MPI_Comm comm);

void broadcast(MPI_Comm comm, void *data, size_t size); /* from the root */
void sum_over_ranks(MPI_Comm comm, double *values, int count);
double most_over_ranks(MPI_Comm comm, double value);
/* Every rank gets the `data` of the one with the highest bid. Returns that bid. */
double share_from_highest(MPI_Comm comm, double bid, void *data, size_t size);
bool on_any_rank(MPI_Comm comm, bool flag);
MPI_Datatype contiguous_type(size_t count, MPI_Datatype item); /* for MPI_Type_free() */

double seconds_now(void);

/* What the user reads: progress, warnings and errors. Only one rank of the job prints. */
enum { EXIT_SYSTEM = 1, EXIT_INPUT = 2, EXIT_SOLUTION = 3, EXIT_STOPPED = 4 };

/* ---- failure.c: ends all ranks together ---- */

void open_failure_channel(void);
void close_failure_channel(void);

/* Work that can fail on some ranks only must be followed by agree(), before any other communication: that is
 * where the others learn of it. */
noreturn void fail(int code, const char *message);
void agree(MPI_Comm comm); /* which is the whole job, or one rank that works alone */
/* The same for a failure that can strike anywhere. Ranks that do not follow soon are aborted. */
noreturn void fail_abruptly(int code, const char *message);

/* ---- Errors and warnings ---- */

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

typedef struct {
    DiagnosticKind kind;
    Location location;
    Text cause, remedy;
} Diagnostic;

/* A failure for the caller to deal with. It lasts until the next one is made. */
Diagnostic *failure(DiagnosticKind kind, const char *cause, const char *remedy);
Diagnostic *material_failure(DdhStatus status);
Text describe(const Diagnostic *diagnostic);

/* Ends the program, as fail() does. */
noreturn void refuse(Location location, const char *cause, const char *remedy);
/* Prints a warning once, and keeps it. A strict program that has not begun to solve ends, as in refuse(). */
void warn(DiagnosticKind kind, Location location, const char *cause, const char *remedy);
void allow_warning(DiagnosticKind kind);
void be_strict(void);
void begin_solving(void);
bool strictness_broken(MPI_Comm comm); /* on any rank, since the solve began */

typedef struct {
    DiagnosticKind kind;
    bool while_solving; /* it concerns results, and so outlives a restart */
    Text message;
} Warning;

void forget_warnings_about_results(void);
const Warning *kept_warning(int index);      /* NULL after the last */
void repeat_warning(const Warning *warning); /* of an earlier job, unless its kind is allowed now */

/* ---- The standard output ---- */

bool is_speaker(void); /* whether this is the rank that prints */
extern bool quiet;
void say(const char *format, ...) PRINTF_LIKE(1);
/* Replaces the last line on a terminal, and adds a line to a log. */
void progress(const char *line);
void end_progress(void);

/* Paths, text in any common encoding, and files that appear whole. */
const char *file_name(const char *path);
Text folder_of(const char *path);
bool has_extension(const char *path, const char *extensions); /* one of these, with spaces between */
bool file_exists(const char *path);
/* On all ranks: the file as kept UTF-8 with \n line ends. `named_at` is where its name was given. */
char *read_text(const char *path, Location named_at, size_t limit);
char *decode_text(const char *path, const char *bytes, size_t size);
noreturn void fail_to_write(const char *path);
/* Writes to temporary_of(path), so that the file appears whole or not at all. */
Text temporary_of(const char *path);
FILE *begin_file(const char *path);
void finish_file(FILE *file, const char *path);

#endif
