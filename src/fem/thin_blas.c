/* MUMPS solves for one right-hand side with matrix-matrix routines, for which OpenBLAS first copies the whole
 * factor. These stand in front of the library's own, and pass a single column to the matrix-vector routines.
 * The build leaves them out for a cluster's own PETSc, whose BLAS may be static. */
#ifdef DDH_THIN_BLAS
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stddef.h>

typedef const char *Flag;
typedef const int *Size;
typedef const double *In;
static const int ONE = 1;

void dgemv_(Flag, Size, Size, In, In, Size, In, Size, In, double *, Size, size_t);
void dtrsv_(Flag, Flag, Flag, Size, In, Size, double *, Size, size_t, size_t, size_t);

static int is(Flag flag, char letter)
{
    return (*flag | ' ') == letter;
}

void dgemm_(Flag turn_a, Flag turn_b, Size m, Size n, Size k, In alpha, In a, Size lda, In b, Size ldb,
            In beta, double *c, Size ldc)
{
    static void (*library)(Flag, Flag, Size, Size, Size, In, In, Size, In, Size, In, double *, Size, size_t,
                           size_t);
    if (!library) *(void **)&library = dlsym(RTLD_NEXT, "dgemm_");
    if (*n != 1 || *k == 0 || !is(turn_b, 'n'))
        library(turn_a, turn_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc, 1, 1);
    else
        dgemv_(turn_a, is(turn_a, 'n') ? m : k, is(turn_a, 'n') ? k : m, alpha, a, lda, b, &ONE, beta, c,
               &ONE, 1);
}

void dtrsm_(Flag side, Flag upper, Flag turn, Flag unit, Size m, Size n, In alpha, In a, Size lda, double *b,
            Size ldb)
{
    static void (*library)(Flag, Flag, Flag, Flag, Size, Size, In, In, Size, double *, Size, size_t, size_t,
                           size_t, size_t);
    if (!library) *(void **)&library = dlsym(RTLD_NEXT, "dtrsm_");
    if (*n != 1 || *alpha != 1 || !is(side, 'l'))
        library(side, upper, turn, unit, m, n, alpha, a, lda, b, ldb, 1, 1, 1, 1);
    else
        dtrsv_(upper, turn, unit, m, a, lda, b, &ONE, 1, 1, 1);
}
#endif
