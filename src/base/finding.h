/* Errors and warnings: what is wrong, where, and what to do about it. */
#ifndef FINDING_H
#define FINDING_H

#include "base/text.h"
#include "ddh_material.h"
#include <stdnoreturn.h>

typedef struct {
    const char *file;
    int line; /* 0 where there is none */
} Place;

typedef enum {
    /* Warnings, in the order of WARNING_NAMES */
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
    /* Errors */
    BAD_INPUT,
    NOT_CONVERGED,
    LOST_CONVEXITY,
    UNSUITABLE_SOLVER
} FindingKind;

#define WARNING_NAMES                                                                                        \
    "options softening distortion units large-strain accuracy locking bending joints groups spare-cells "    \
    "parameters swallowed-load grip-axis data start"

typedef struct {
    FindingKind kind;
    Place place;
    Text cause, remedy;
} Finding;

/* A failure for the caller to deal with. It lasts until the next one is made. */
Finding *failure(FindingKind kind, const char *cause, const char *remedy);
Finding *material_failure(DdhStatus status);
Text describe(const Finding *finding);

/* Ends the program, as fail() does. */
noreturn void refuse(Place place, const char *cause, const char *remedy);
/* Prints a warning once, and keeps it. A strict program that has not begun to solve ends, as in refuse(). */
void warn(FindingKind kind, Place place, const char *cause, const char *remedy);
void allow_warning(FindingKind kind);
void be_strict(void);
void begin_solving(void);
bool strictness_broken(void);        /* since the solve began; the ranks must warn alike then */
const char *kept_warning(int index); /* NULL after the last */

#endif
