/* Paths, text in any common encoding, and files that appear whole. */
#ifndef FILES_H
#define FILES_H

#include "base/diagnostic.h"
#include <stdio.h>

const char *file_name(const char *path);
Text folder_of(const char *path);
bool has_extension(const char *path, const char *extensions); /* one of these, with spaces between */
bool file_exists(const char *path);
/* On all ranks: the file as kept UTF-8 with \n line ends. `named_at` is where its name was given. */
char *read_text(const char *path, Location named_at, size_t limit);
char *decode_text(const char *path, const char *bytes, size_t size);
noreturn void fail_to_write(const char *path);
/* Writes to temporary_of(path), so that the file appears whole or not at all. */
Text temporary_of(const char *path);
FILE *begin_file(const char *path);
void finish_file(FILE *file, const char *path);

#endif
