/* What the user reads. Only rank 0 prints. */
#include "base/base.h"
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

bool quiet = false;
static bool line_is_open = false;

#define FORMAT_INTO(buffer, format)                                                                          \
    do {                                                                                                     \
        va_list arguments;                                                                                   \
        va_start(arguments, format);                                                                         \
        vsnprintf((buffer).s, sizeof(buffer).s, format, arguments);                                          \
        va_end(arguments);                                                                                   \
    } while (0)

Text text(const char *format, ...)
{
    Text result;
    FORMAT_INTO(result, format);
    return result;
}

void append(Text *list, const char *separator, const char *item)
{
    const size_t used = strlen(list->s);
    snprintf(list->s + used, sizeof list->s - used, "%s%s", used ? separator : "", item);
}

static Text place_text(Place place)
{
    return place.line ? text("%s:%d", place.file, place.line) : text("%s", place.file);
}

void refuse(Place place, const char *format, ...)
{
    Text message;
    FORMAT_INTO(message, format);
    for (char *c = message.s; *c; c++)
        if ((unsigned char)*c < ' ') *c = ' ';
    fail(EXIT_INPUT, "%s: %s", place_text(place).s, message.s);
}

void end_progress(void)
{
    if (line_is_open) fputs("\r\033[K", stdout), fflush(stdout);
    line_is_open = false;
}

void warn(Place place, const char *format, ...)
{
    Text message;
    FORMAT_INTO(message, format);
    end_progress();
    if (world_rank == 0) fprintf(stderr, "%s: warning: %s\n", place_text(place).s, message.s);
}

void say(const char *format, ...)
{
    if (quiet || world_rank != 0) return;
    Text message;
    FORMAT_INTO(message, format);
    end_progress();
    puts(message.s);
    fflush(stdout);
}

/* Open MPI hands its ranks a terminal even when it writes to a log, so ask where the launcher writes. */
bool on_terminal(void)
{
    if (!isatty(STDOUT_FILENO)) return false;
    if (isatty(STDERR_FILENO)) return true;
    char target[16] = "";
    return readlink(text("/proc/%d/fd/1", (int)getppid()).s, target, sizeof target - 1) > 0 &&
           (!strncmp(target, "/dev/pts/", 9) || !strncmp(target, "/dev/tty", 8));
}

void progress(const char *format, ...)
{
    if (quiet || world_rank != 0) return;
    Text message;
    FORMAT_INTO(message, format);
    line_is_open = on_terminal();
    printf(line_is_open ? "\r%s\033[K" : "%s\n", message.s);
    fflush(stdout);
}
