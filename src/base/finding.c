#include "base/finding.h"
#include "base/console.h"
#include "base/failure.h"
#include "base/ranks.h"
#include <stdio.h>
#include <string.h>

enum { MOST_WARNINGS = 50 };

static Text warnings[MOST_WARNINGS];
static int warning_count = 0;
static unsigned allowed = 0; /* a bit for each kind */
static bool strict = false, solving = false, broken = false;

Finding *failure(FindingKind kind, const char *cause, const char *remedy)
{
    static Finding latest;
    latest = (Finding){.kind = kind, .cause = text("%s", cause), .remedy = text("%s", remedy)};
    return &latest;
}

Finding *material_failure(DdhStatus status)
{
    if (status == DDH_NOT_CONVEX)
        return failure(LOST_CONVEXITY, ddh_status_text(status),
                       "start from |r0| <= 1.5 A2, or use ddh-saturating");
    return failure(NOT_CONVERGED, ddh_status_text(status), "check the material for softening");
}

Text describe(const Finding *finding)
{
    const Place place = finding->place;
    Text message = text("%s%s: %s%s; %s", place.file, place.line ? phrase(":%d", place.line) : "",
                        finding->kind < BAD_INPUT ? "warning: " : "", finding->cause.s, finding->remedy.s);
    for (char *c = message.s; *c; c++)
        if ((unsigned char)*c < ' ') *c = ' ';
    return message;
}

static Text message_of(FindingKind kind, Place place, const char *cause, const char *remedy)
{
    return describe(
        &(Finding){.kind = kind, .place = place, .cause = text("%s", cause), .remedy = text("%s", remedy)});
}

void refuse(Place place, const char *cause, const char *remedy)
{
    fail(EXIT_INPUT, message_of(BAD_INPUT, place, cause, remedy).s);
}

static Text name_of(FindingKind kind)
{
    const char *name = WARNING_NAMES;
    for (FindingKind k = 0; k < kind; k++) name = strchr(name, ' ') + 1;
    return text("%.*s", (int)strcspn(name, " "), name);
}

void warn(FindingKind kind, Place place, const char *cause, const char *remedy)
{
    if (allowed >> kind & 1U) return;
    const Text advice = text("%s (if it is meant: allow: [%s])", remedy, name_of(kind).s);
    if (strict && !solving) refuse(place, cause, advice.s);
    broken = strict;
    const Text message = message_of(kind, place, cause, advice.s);
    for (int i = 0; i < warning_count; i++)
        if (!strcmp(warnings[i].s, message.s)) return;
    if (warning_count < MOST_WARNINGS) warnings[warning_count++] = message;
    end_progress();
    if (is_speaker()) fprintf(stderr, "%s\n", message.s);
}

void allow_warning(FindingKind kind)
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

bool strictness_broken(void)
{
    return broken;
}

const char *kept_warning(int index)
{
    return index < warning_count ? warnings[index].s : NULL;
}
