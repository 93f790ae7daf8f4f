#include "base/base.h"
#include <stdarg.h>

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

enum { MOST_WARNINGS = 50 };

static Warning warnings[MOST_WARNINGS];
static int warning_count = 0;
static unsigned allowed = 0; /* a bit for each kind */
static bool strict = false, solving = false;

Diagnostic *failure(DiagnosticKind kind, const char *cause, const char *remedy)
{
    static Diagnostic latest;
    latest = (Diagnostic){.kind = kind, .cause = text("%s", cause), .remedy = text("%s", remedy)};
    return &latest;
}

Diagnostic *material_failure(DdhStatus status)
{
    if (status == DDH_NOT_CONVEX)
        return failure(LOST_CONVEXITY, ddh_status_text(status),
                       "start from |r0| <= 1.5 A2, or use ddh-saturating");
    return failure(NOT_CONVERGED, ddh_status_text(status), "check the material for softening");
}

Text describe(const Diagnostic *diagnostic)
{
    const Location location = diagnostic->location;
    Text message =
        text("%s%s: %s%s; %s", location.file, location.line ? phrase(":%d", location.line) : "",
             diagnostic->kind < BAD_INPUT ? "warning: " : "", diagnostic->cause.s, diagnostic->remedy.s);
    for (char *c = message.s; *c; c++)
        if ((unsigned char)*c < ' ') *c = ' ';
    return message;
}

static Text message_of(DiagnosticKind kind, Location location, const char *cause, const char *remedy)
{
    return describe(&(Diagnostic){
        .kind = kind, .location = location, .cause = text("%s", cause), .remedy = text("%s", remedy)});
}

void refuse(Location location, const char *cause, const char *remedy)
{
    fail(EXIT_INPUT, message_of(BAD_INPUT, location, cause, remedy).s);
}

static Text name_of(DiagnosticKind kind)
{
    const char *name = WARNING_NAMES;
    for (DiagnosticKind k = 0; k < kind; k++) name = next_word(name);
    return text("%.*s", (int)strcspn(name, " "), name);
}

void repeat_warning(const Warning *warning)
{
    if (allowed >> warning->kind & 1U) return;
    for (int i = 0; i < warning_count; i++)
        if (!strcmp(warnings[i].message.s, warning->message.s)) return;
    if (warning_count < MOST_WARNINGS) warnings[warning_count++] = *warning;
    end_progress();
    if (is_speaker()) fprintf(stderr, "%s\n", warning->message.s);
}

void warn(DiagnosticKind kind, Location location, const char *cause, const char *remedy)
{
    const Text advice = text("%s (if it is meant: allow: [%s])", remedy, name_of(kind).s);
    if (strict && !solving && !(allowed >> kind & 1U)) refuse(location, cause, advice.s);
    repeat_warning(&(Warning){
        .kind = kind, .while_solving = solving, .message = message_of(kind, location, cause, advice.s)});
}

/* They are the last. */
void forget_warnings_about_results(void)
{
    while (warning_count && warnings[warning_count - 1].while_solving) warning_count--;
}

void allow_warning(DiagnosticKind kind)
{
    allowed |= 1U << kind;
}

void be_strict(void)
{
    strict = true;
}

void begin_solving(void)
{
    solving = true;
}

bool strictness_broken(MPI_Comm comm)
{
    return strict && on_any_rank(comm, warning_count > 0);
}

const Warning *kept_warning(int index)
{
    return index < warning_count ? &warnings[index] : NULL;
}
