/* What the user reads: progress, warnings and errors. Only one rank of the job prints. */
#ifndef DIAGNOSTIC_H
#define DIAGNOSTIC_H

#include "base/parallel.h"
#include "base/text.h"
#include "ddh_material.h"
#include <stdnoreturn.h>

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

#endif
