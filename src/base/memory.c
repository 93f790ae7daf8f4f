/* Memory that cannot fail quietly, the arenas that own it, and hashes of it. */
#include "base/base.h"
#include <sys/mman.h>

static void *checked(void *memory)
{
    if (!memory) fail_abruptly(EXIT_SYSTEM, "ddh: out of memory; use more nodes or a coarser mesh");
    return memory;
}

/* Huge pages spare a large array most of its page faults and address look-ups. */
static void *on_huge_pages(void *memory, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    const size_t page = 2 << 20, lead = -(uintptr_t)memory % page;
    if (bytes >= lead + page) madvise((char *)memory + lead, (bytes - lead) / page * page, MADV_HUGEPAGE);
#endif
    return memory;
}

void *allocate(size_t count, size_t size)
{
    return on_huge_pages(checked(calloc(count ? count : 1, size ? size : 1)), count * size);
}

void *duplicate(const void *original, size_t count, size_t size)
{
    return memcpy(allocate(count, size), original, count * size);
}

/* The capacity is the next power of two. */
void *grow(void *array, size_t count, size_t size)
{
    if ((count & (count - 1)) == 0) array = checked(realloc(array, (count ? 2 * count : 1) * size));
    memset((char *)array + count * size, 0, size);
    return array;
}

void free_scoped(void *address)
{
    free(*(void **)address);
}

struct Owned {
    void *item, (*destroy)(void *item);
    struct Owned *earlier;
};

Arena kept_memory;

void *adopt(Arena *arena, void *item, void (*destroy)(void *item))
{
    *arena = duplicate(&(struct Owned){item, destroy, *arena}, 1, sizeof **arena);
    return item;
}

void *allocate_in(Arena *arena, size_t count, size_t size)
{
    return adopt(arena, allocate(count, size), free);
}

void *allocate_aligned(Arena *arena, size_t count, size_t size)
{
    void *memory = checked(aligned_alloc(64, (count ? count : 1) * size));
    return adopt(arena, memset(on_huge_pages(memory, count * size), 0, count * size), free);
}

void release(Arena *arena)
{
    struct Owned *rest = *arena; /* which may own the place of the arena itself */
    for (*arena = NULL; rest;) {
        SCOPED struct Owned *latest = rest;
        rest = latest->earlier;
        latest->destroy(latest->item);
    }
}

char *keep_text(const char *string)
{
    return adopt(&kept_memory, duplicate(string, strlen(string) + 1, 1), free);
}

/* FNV-1a. Checkpoints store these hashes, so the function is part of their format. */
uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size)
{
    hash ^= 0xcbf29ce484222325U;
    for (size_t i = 0; i < size; i++) hash = (hash ^ ((const unsigned char *)bytes)[i]) * 0x100000001b3U;
    return hash;
}

uint64_t hash_number(uint64_t hash, double number)
{
    number += 0.0; /* -0 is 0 */
    return hash_bytes(hash, &number, sizeof number);
}
