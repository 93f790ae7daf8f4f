/* Messages, failure, memory and files, for every layer. */
#ifndef BASE_H
#define BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdnoreturn.h>

#define PRINTF_LIKE(n) __attribute__((format(printf, n, (n) + 1)))
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define PI 3.14159265358979323846

enum { EXIT_SYSTEM = 1, EXIT_INPUT = 2, EXIT_SOLUTION = 3, EXIT_STOPPED = 4 };

typedef struct {
    const char *file;
    int line; /* 0 where there is none */
} Place;

/* ---- world.c: the ranks. PETSc's errors end the program here too, so its calls need no checks. ---- */

extern int world_rank, world_size;
extern bool quiet;

void world_start(int argc, char **argv);
void world_finish(void);
void broadcast(void *data, size_t size); /* from rank 0 */
void sum_over_ranks(double *values, int count);
bool on_any_rank(bool flag);
double seconds_now(void);
bool has_option(const char *name); /* of PETSc's */
void default_option(const char *prefix, const char *name, const char *value);

/* Ends all ranks with one message. Work that can fail on some ranks only must be followed by agree(),
 * before any other communication: that is where the others learn of it. */
noreturn void fail(int code, const char *format, ...) PRINTF_LIKE(2);
void agree(void);
/* The same for a failure that can strike anywhere. Ranks that do not follow soon are aborted. */
noreturn void fail_abruptly(int code, const char *message);

/* ---- messages.c ---- */

typedef struct {
    char s[4096];
} Text;

Text text(const char *format, ...) PRINTF_LIKE(1);
void append(Text *list, const char *separator, const char *item);
noreturn void refuse(Place place, const char *format, ...) PRINTF_LIKE(2);
void warn(Place place, const char *format, ...) PRINTF_LIKE(2);
void say(const char *format, ...) PRINTF_LIKE(1);
/* Replaces the last line on a terminal, and adds a line to a log. */
void progress(const char *format, ...) PRINTF_LIKE(1);
void end_progress(void);
bool on_terminal(void);

/* ---- memory.c. All memory comes zeroed. ---- */

void *allocate(size_t count, size_t size);
void *allocate_aligned(size_t count, size_t size, size_t alignment);
void *on_huge_pages(void *memory, size_t bytes);    /* advice, to be given before the first write */
void *grow(void *array, size_t count, size_t size); /* makes room for item `count` of a growing array */
void *keep(size_t count, size_t size);              /* lasts until release_kept() */
char *keep_text(const char *string);
void release_kept(void);
uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size);
uint64_t hash_number(uint64_t hash, double number);

/* ---- files.c ---- */

const char *file_name(const char *path);
Text folder_of(const char *path);
bool has_extension(const char *path, const char *extension);
bool file_exists(const char *path);
/* On all ranks: the file as kept UTF-8 with \n line ends. `named_at` is where its name was given. */
char *read_text(const char *path, Place named_at, size_t limit);
char *decode_text(const char *path, const char *bytes, size_t size);
noreturn void fail_to_write(const char *path);
/* Writes to temporary_of(path), so that the file appears whole or not at all. */
Text temporary_of(const char *path);
FILE *begin_file(const char *path);
void finish_file(FILE *file, const char *path);

#endif
