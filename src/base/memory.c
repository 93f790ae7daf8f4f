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

void *allocate_aligned(size_t count, size_t size, size_t alignment)
{
    void *memory = checked(aligned_alloc(alignment, (count ? count : 1) * size));
    return memset(on_huge_pages(memory, count * size), 0, count * size);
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

typedef union Kept {
    union Kept *earlier;
    max_align_t alignment;
} Kept;

static Kept *latest;

void *keep(size_t count, size_t size)
{
    Kept *block = allocate(1, sizeof *block + count * size);
    block->earlier = latest;
    latest = block;
    return block + 1;
}

char *keep_text(const char *string)
{
    const size_t size = strlen(string) + 1;
    return memcpy(keep(size, 1), string, size);
}

void release_kept(void)
{
    while (latest) {
        Kept *earlier = latest->earlier;
        free(latest);
        latest = earlier;
    }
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
