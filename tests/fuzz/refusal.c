/* Stands in for base/ranks.c and base/failure.c in the fuzzers: one rank, and a refusal goes back to the
 * caller. */
#include "refusal.h"
#include "base/failure.h"
#include "base/ranks.h"
#include <stdlib.h>

int world_rank = 0, world_size = 1;
jmp_buf refused;

void fail(int code, const char *message)
{
    (void)message;
    if (code != EXIT_INPUT) abort();
    longjmp(refused, 1);
}

void fail_abruptly(int code, const char *message)
{
    (void)code, (void)message;
    abort();
}

bool is_speaker(void)
{
    return true;
}

void agree(void)
{
}

void broadcast(void *data, size_t size)
{
    (void)data, (void)size;
}
