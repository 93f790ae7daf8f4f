/* Stands in for base/parallel.c in the fuzzers: one rank, and a refusal goes back to the
 * caller. */
#include "refusal.h"
#include "import/import.h"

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

bool line_is_open;

void end_progress(void)
{
}

bool is_world_root(void)
{
    return true;
}

bool is_root(MPI_Comm comm)
{
    (void)comm;
    return true;
}

bool on_any_rank(MPI_Comm comm, bool flag)
{
    (void)comm;
    return flag;
}

void agree(MPI_Comm comm)
{
    (void)comm;
}

void broadcast(MPI_Comm comm, void *data, size_t size)
{
    (void)comm, (void)data, (void)size;
}

/* A fuzzer must not wander through the file system, so it is linked with this in place of read_text().
 * Any card, curve or record that a case names has the same content.
 * NOLINTNEXTLINE(bugprone-reserved-identifier) */
char *__wrap_read_text(const char *path, Location named_at, size_t limit)
{
    static const char TABLE[] = "p,k\n0,1\n0.01,2\n0.1,3\n";
    (void)named_at, (void)limit;
    return decode_text(path, TABLE, sizeof TABLE - 1);
}

/* Nor does it open a mesh. Every mesh has these groups, and all its parameters differ. */
const char *list_groups(const MeshRequest *request)
{
    (void)request;
    return "\nA\na\n";
}

bool are_two_parameters(const char *path, const char *name, const char *other)
{
    (void)path;
    return strcmp(name, other) != 0;
}
