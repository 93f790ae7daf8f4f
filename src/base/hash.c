#include "base/hash.h"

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
