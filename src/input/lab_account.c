/* Counts the lines of a table that are left out, by their reasons, and names them in the log. */
#include "input/lab_file.h"

void leave_out(LineAccount *account, int line, const char *reason)
{
    Omission *omission = account->omissions;
    const Omission *last = &account->omissions[MAX_OMISSIONS - 1];
    while (omission < last && omission->reason && strcmp(omission->reason, reason) != 0) omission++;
    omission->reason = reason;
    omission->count++;
    const int ranges = omission->range_count;
    if (ranges > NAMED_RANGES) return;
    if (ranges && omission->ranges[ranges - 1][1] == line - 1) {
        omission->ranges[ranges - 1][1] = line;
        return;
    }
    omission->range_count++;
    if (ranges < NAMED_RANGES) omission->ranges[ranges][0] = omission->ranges[ranges][1] = line;
}

static Text name_lines(const Omission *omission)
{
    Text list = {""};
    for (int i = 0; i < omission->range_count && i < NAMED_RANGES; i++) {
        const int first = omission->ranges[i][0], last = omission->ranges[i][1];
        append(&list, ", ", first == last ? phrase("%d", first) : phrase("%d-%d", first, last));
    }
    return text("%s %s%s", omission->count == 1 ? "line" : "lines", list.s,
                omission->range_count > NAMED_RANGES ? " and more" : "");
}

void say_account(const LineAccount *account)
{
    Text list = {""};
    int data = account->lines - account->header_lines;
    FOR_ALL (omission, account->omissions, MAX_OMISSIONS) {
        if (!omission->count) continue;
        data -= omission->count;
        append(&list, "; ",
               phrase("%d as %s (%s)", omission->count, omission->reason, name_lines(omission).s));
    }
    if (*list.s)
        say("%s: %d lines, with %d of header and %d of data. Left out: %s", account->path, account->lines,
            account->header_lines, data, list.s);
}
