/* What the user reads: progress, warnings and refusals. */
#include "base/base.h"
#include <stdarg.h>

MessageLog message_log;

void say(const char *format, ...)
{
    if (message_log.quiet || !is_world_root()) return;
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
           (starts_with(target, "/dev/pts/") || starts_with(target, "/dev/tty"));
}

void progress(const char *line)
{
    if (message_log.quiet || !is_world_root()) return;
    line_is_open = on_terminal();
    printf(line_is_open ? "\r%s\033[K" : "%s\n", line);
    fflush(stdout);
}

Diagnostic material_failure(DdhStatus status)
{
    if (status == DDH_NOT_CONVEX)
        return (Diagnostic){
            LOST_CONVEXITY, ddh_status_text(status),
            "with ddh, start from |r0| <= 1.5 A2, or use ddh-saturating; else lower cross, or distort less"};
    return (Diagnostic){NOT_CONVERGED, ddh_status_text(status), "check the material for softening"};
}

Text describe(Location location, const char *cause, const char *remedy)
{
    Text message =
        text("%s%s: %s; %s", location.file, location.line ? phrase(":%d", location.line) : "", cause, remedy);
    for (char *c = message.s; *c; c++)
        if ((unsigned char)*c < ' ') *c = ' ';
    return message;
}

void refuse(Location location, const char *cause, const char *remedy)
{
    fail(EXIT_INPUT, describe(location, cause, remedy).s);
}

void check_limit(Location location, const char *what, double count, int limit, const char *remedy)
{
    if (count > limit)
        refuse(location, phrase("there are more %s than the limit of %d", what, limit), remedy);
}

void repeat_warning(const Warning *warning)
{
    MessageLog *log = &message_log;
    if (log->allowed >> warning->kind & 1U) return;
    FOR_ALL (earlier, log->warnings, log->count)
        if (!strcmp(earlier->message.s, warning->message.s)) return;
    if (log->count < COUNT(log->warnings)) log->warnings[log->count++] = *warning;
    end_progress();
    if (is_world_root()) fprintf(stderr, "%s\n", warning->message.s);
}

void warn(DiagnosticKind kind, Location location, const char *cause, const char *remedy)
{
    const MessageLog *log = &message_log;
    const Text advice = text("%s (if it is meant: allow: [%s])", remedy, word_at(WARNING_NAMES, kind).s);
    if (log->strict && !log->solving && !(log->allowed >> kind & 1U)) refuse(location, cause, advice.s);
    repeat_warning(
        &(Warning){kind, log->solving, describe(location, phrase("warning: %s", cause), advice.s)});
}

bool has_warned_under_strict(MPI_Comm comm)
{
    return message_log.strict && on_any_rank(comm, message_log.count > 0);
}
