/* Memory that cannot fail quietly. All of it comes zeroed. */
#ifndef MEMORY_H
#define MEMORY_H

#include <stdint.h>
#include <stdlib.h>

void *allocate(size_t count, size_t size);
void *allocate_aligned(size_t count, size_t size, size_t alignment);
void *duplicate(const void *original, size_t count, size_t size);
void *grow(void *array, size_t count, size_t size); /* makes room for item `count` of a growing array */
void *keep(size_t count, size_t size);              /* lasts until release_kept() */
char *keep_text(const char *string);
void release_kept(void);

/* Fingerprints of data. */
uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size);
uint64_t hash_number(uint64_t hash, double number);

#endif
