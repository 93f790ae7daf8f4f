/* Ending all ranks together, with one message. */
#ifndef FAILURE_H
#define FAILURE_H

#include <stdnoreturn.h>

enum { EXIT_SYSTEM = 1, EXIT_INPUT = 2, EXIT_SOLUTION = 3, EXIT_STOPPED = 4 };

void open_verdicts(void);
void close_verdicts(void);

/* Work that can fail on some ranks only must be followed by agree(), before any other communication: that is
 * where the others learn of it. */
noreturn void fail(int code, const char *message);
void agree(void);
/* The same for a failure that can strike anywhere. Ranks that do not follow soon are aborted. */
noreturn void fail_abruptly(int code, const char *message);

#endif
