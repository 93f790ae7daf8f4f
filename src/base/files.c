/* Paths, text in any common encoding, and files that appear whole or not at all. */
#include "base/base.h"
#include <iconv.h>

const char *file_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* With its final slash; empty for the current folder. */
Text folder_of(const char *path)
{
    return text("%.*s", (int)(file_name(path) - path), path);
}

bool has_extension(const char *path, const char *extensions)
{
    const char *dot = strrchr(file_name(path), '.');
    return dot && word_index(extensions, dot) >= 0;
}

bool file_exists(const char *path)
{
    return access(path, F_OK) == 0;
}

static bool convert(const char *encoding, const char *bytes, size_t size, char *out, size_t *length)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) return false;
    char *in = (char *)bytes, *end = out;
    size_t room = 3 * size;
    const bool converted = iconv(converter, &in, &size, &end, &room) != (size_t)-1;
    iconv_close(converter);
    *length = end - out;
    return converted;
}

/* A mark, or the zero byte of an ASCII first letter, shows UTF-16. All else is UTF-8 or Western. */
static const char *wide_encoding(const char *bytes, size_t size)
{
    if (size < 2) return NULL;
    if (size >= 4 && !memcmp(bytes, "\xFF\xFE\0\0", 4)) return "UTF-32LE";
    if (!memcmp(bytes, "\xFF\xFE", 2) || !bytes[1]) return "UTF-16LE";
    return !memcmp(bytes, "\xFE\xFF", 2) || !bytes[0] ? "UTF-16BE" : NULL;
}

char *decode_text(const char *path, const char *bytes, size_t size)
{
    if (size >= 4 && (!memcmp(bytes, "PK\3\4", 4) || !memcmp(bytes, "\xD0\xCF\x11\xE0", 4)))
        refuse((Location){path, 1}, "this is a workbook or an archive, not a text file",
               "save its sheet as CSV");
    char *decoded = keep(3 * size + 1, 1);
    size_t length = 0, used = 0;
    const char *wide = wide_encoding(bytes, size);
    const bool converted = wide ? convert(wide, bytes, size, decoded, &length)
                                : convert("UTF-8", bytes, size, decoded, &length) ||
                                      convert("CP1252", bytes, size, decoded, &length) ||
                                      convert("ISO-8859-1", bytes, size, decoded, &length);
    if (length && decoded[length - 1] == '\x1A') length--; /* the end mark of DOS */
    if (!converted || memchr(decoded, 0, length))
        refuse((Location){path, 1}, "this is not a text file", "save it as plain text in UTF-8");
    for (size_t i = length >= 3 && !memcmp(decoded, "\xEF\xBB\xBF", 3) ? 3 : 0; i < length; i++) {
        if (decoded[i] != '\r')
            decoded[used++] = decoded[i];
        else if (i + 1 == length || decoded[i + 1] != '\n')
            decoded[used++] = '\n';
    }
    decoded[used] = 0;
    return decoded;
}

char *read_text(const char *path, Location named_at, size_t limit)
{
    SCOPED char *bytes = allocate(limit + 1, 1);
    size_t size = 0;
    if (is_root(MPI_COMM_WORLD)) {
        CLOSED FILE *file = fopen(path, "rb");
        if (file) size = fread(bytes, 1, limit + 1, file);
        if (!file || ferror(file))
            refuse(named_at, phrase("cannot read \"%s\": %s", path, strerror(errno)), "check the path");
        if (size > limit)
            refuse((Location){path, 1}, phrase("the file is larger than the limit of %zu MiB", limit >> 20),
                   "check that it is the right one");
    }
    agree(MPI_COMM_WORLD);
    broadcast(MPI_COMM_WORLD, &size, sizeof size);
    broadcast(MPI_COMM_WORLD, bytes, size);
    return decode_text(path, bytes, size);
}

void fail_to_write(const char *path)
{
    const char *cause = errno ? strerror(errno) : "the write failed";
    remove(temporary_of(path).s);
    fail(EXIT_SYSTEM,
         phrase(
             "ddh: cannot write \"%s\": %s; check the disk's space and permissions. Earlier results are kept",
             path, cause));
}

void close_scoped(FILE **stream)
{
    if (*stream) fclose(*stream);
}

Text temporary_of(const char *path)
{
    return text("%s.%s.part", folder_of(path).s, file_name(path));
}

NewFile begin_file(MPI_Comm comm, const char *path)
{
    FILE *stream = fopen(is_root(comm) ? temporary_of(path).s : "/dev/null", "w");
    if (!stream) fail_to_write(path);
    return (NewFile){stream, comm, text("%s", path)};
}

void finish_file(const NewFile *file)
{
    const char *path = file->path.s;
    const bool spoilt = ferror(file->stream);
    if (fclose(file->stream) || spoilt || (is_root(file->comm) && rename(temporary_of(path).s, path)))
        fail_to_write(path);
    agree(file->comm);
}
