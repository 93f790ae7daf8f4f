#include "base/files.h"
#include "import/import.h"
#include <stdlib.h>
#include <unistd.h>

enum { MOST_FILES = 64 };

static Text folder, paths[MOST_FILES];
static int count = 0;

Text private_path(const char *name)
{
    if (!count) {
        folder = text("%s/ddh-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
        if (!mkdtemp(folder.s)) fail_to_write(folder.s);
    }
    if (count == MOST_FILES) {
        remove_private_files();
        refuse((Location){.file = name}, "too many scripts lack their last line end", "add it to them");
    }
    paths[count] = text("%s/%d-%s", folder.s, count, name);
    return paths[count++];
}

void remove_private_files(void)
{
    if (!count) return;
    while (count) unlink(paths[--count].s);
    rmdir(folder.s);
}
