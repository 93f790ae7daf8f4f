#include "base/console.h"
#include "base/ranks.h"
#include "base/text.h"
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

bool quiet = false;
static bool line_is_open = false;

void end_progress(void)
{
    if (!line_is_open) return;
    fputs("\r\033[K", stdout);
    fflush(stdout);
    line_is_open = false;
}

void say(const char *format, ...)
{
    if (quiet || !is_speaker()) return;
    end_progress();
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
    fflush(stdout);
}

/* Open MPI hands its ranks a terminal even when it writes to a log, so ask where the launcher writes. */
static bool on_terminal(void)
{
    if (!isatty(STDOUT_FILENO)) return false;
    if (isatty(STDERR_FILENO)) return true;
    char target[16] = "";
    return readlink(phrase("/proc/%d/fd/1", (int)getppid()), target, sizeof target - 1) > 0 &&
           (!strncmp(target, "/dev/pts/", 9) || !strncmp(target, "/dev/tty", 8));
}

void progress(const char *line)
{
    if (quiet || !is_speaker()) return;
    line_is_open = on_terminal();
    printf(line_is_open ? "\r%s\033[K" : "%s\n", line);
    fflush(stdout);
}
