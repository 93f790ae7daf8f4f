#include "base/files.h"
#include "base/memory.h"
#include "import/import.h"
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { DEEPEST_INCLUDE = 16 };

const char *geo_spelling(const MeshRequest *request, const GeoParameter *parameter)
{
    FILE *file = fopen(request->file, "r");
    const char *found = NULL;
    bool exact = false, includes = false, comment = false;
    char word[256];
    size_t length = 0;
    for (int c = ' ', previous = ' '; file && c != EOF; previous = c) {
        c = fgetc(file);
        comment = (comment && c != '\n') || (c == '/' && previous == '/');
        if (!comment && (isalnum(c) || c == '_')) {
            if (length + 1 < sizeof word) word[length++] = (char)c;
            continue;
        }
        word[length] = 0;
        if (length && !exact && !strcasecmp(word, parameter->name)) {
            found = keep_text(word);
            exact = !strcmp(word, parameter->name);
        }
        includes = includes || !strcmp(word, "Include");
        length = 0;
    }
    if (file) fclose(file);
    const bool identifier =
        *parameter->name &&
        !parameter->name[strspn(parameter->name,
                                "_0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ")];
    if (!found && !(includes && identifier))
        refuse(parameter->location, phrase("%s has no parameter \"%s\"", request->file, parameter->name),
               "use a name from its DefineConstant");
    if (!found)
        warn(UNKNOWN_PARAMETER, parameter->location,
             phrase("\"%s\" is not in %s itself", parameter->name, request->file),
             "check that an included file uses it");
    return found ? found : parameter->name;
}

/* Copies the script with full paths for the files that it names. Returns whether one of those is a copy. */
static bool copy_script(const char *content, const char *folder, int depth, FILE *copy)
{
    bool names_a_copy = false;
    for (const char *c = content; *c;) {
        const size_t length = *c == '"' ? strcspn(c + 1, "\"\n") : 0;
        if (*c != '"' || c[1 + length] != '"') {
            fputc(*c++, copy);
            continue;
        }
        const Text name = text("%.*s", (int)length, c + 1),
                   beside = text("%s%s", *name.s == '/' ? "" : folder, name.s);
        char *full = strchr(name.s, '.') ? realpath(beside.s, NULL) : NULL;
        const Text target = !full                         ? name
                            : has_extension(full, ".geo") ? ended_script(full, depth + 1)
                                                          : text("%s", full);
        names_a_copy = names_a_copy || (full && strcmp(full, target.s) != 0);
        fprintf(copy, "\"%s\"", target.s);
        free(full);
        c += length + 2;
    }
    return names_a_copy;
}

Text ended_script(const char *path, int depth)
{
    Text result = text("%s", path);
    FILE *file = depth < DEEPEST_INCLUDE ? fopen(path, "r") : NULL;
    if (!file) return result;
    char *content = NULL, *mended = NULL;
    size_t room = 0, size = 0;
    const long length = getdelim(&content, &room, 0, file);
    fclose(file);
    FILE *stream = length > 0 ? open_memstream(&mended, &size) : NULL;
    const bool needed =
        stream && (copy_script(content, folder_of(path).s, depth, stream) || content[length - 1] != '\n');
    if (stream) fclose(stream);
    if (needed) {
        result = private_path(file_name(path));
        FILE *copy = begin_file(result.s);
        fprintf(copy, "%s\n", mended);
        finish_file(copy, result.s);
    }
    free(content);
    free(mended);
    return result;
}
