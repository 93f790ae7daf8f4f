/* The smoother's solves on lines of nodes. Numbered along its lines, their matrix is a narrow band. LAPACK
 * factors it; the substitutions are in single precision, on several lines at once. */
#include "solver/linear.h"
#include <petscblaslapack.h>

#define LAPACK_pbtrf PETSCBLAS(pbtrf, PBTRF)
BLAS_EXTERN void LAPACK_pbtrf(const char *triangle, const PetscBLASInt *rows, const PetscBLASInt *band,
                              double *matrix, const PetscBLASInt *stride, PetscBLASInt *info);

/* The lines are dealt out to STRANDS matrices, which are solved side by side. A line of quadratic cells has 8
 * entries on each side of its diagonal, and a closed one twice that. */
enum { STRANDS = 32, WIDEST_BAND = 17 };
typedef float Strands[STRANDS];

typedef struct {
    Factor factor;  /* an unknown's place is row * STRANDS + strand; x has margins of `band` rows of zeros */
    int rows, band; /* of the longest strand; entries left of the diagonal */
    Strands *L;     /* band + 1 entries a row, with the reciprocal of the diagonal last */
} Bands;

/* A line ends where nothing so far is coupled with what follows. The next goes to the shortest strand. */
static void assign_lines(Bands *bands, Mat matrix)
{
    const Factor *f = &bands->factor;
    SCOPED int *position = duplicate(f->place, f->size, sizeof *position);
    int length[STRANDS] = {0}, strand = 0, reach = -1;
    for (int i = 0; i < f->size; i++) {
        if (i > reach)
            for (int other = 0; other < STRANDS; other++)
                if (length[other] < length[strand]) strand = other;
        f->place[f->order[i]] = length[strand]++ * STRANDS + strand;
        PetscInt count = 0;
        const PetscInt *columns = NULL;
        MatGetRow(matrix, f->order[i], &count, &columns, NULL);
        for (int k = 0; k < count; k++) reach = PetscMax(reach, position[columns[k]]);
        MatRestoreRow(matrix, f->order[i], &count, &columns, NULL);
        bands->band = PetscMin(PetscMax(bands->band, reach - i), WIDEST_BAND);
        bands->rows = PetscMax(bands->rows, length[strand]);
    }
}

/* Where lines fork, an entry may lie outside the band. Its size goes to the diagonal, which keeps the matrix
 * definite. Rows past the strand's end are those of the identity. */
static void fill_strand(const Bands *bands, Mat matrix, int strand, double entries[][bands->band + 1])
{
    const int band = bands->band;
    for (int row = 0; row < bands->rows; row++)
        for (int k = 0; k <= band; k++) entries[row][k] = k == band;
    for (int i = 0; i < bands->factor.size; i++) {
        if (bands->factor.place[i] % STRANDS != strand) continue;
        const int row = bands->factor.place[i] / STRANDS;
        PetscInt count = 0;
        const PetscInt *columns = NULL;
        const double *values = NULL;
        entries[row][band] = 0;
        MatGetRow(matrix, i, &count, &columns, &values);
        for (int k = 0; k < count; k++) {
            const int offset = bands->factor.place[columns[k]] / STRANDS - row;
            if (abs(offset) > band)
                entries[row][band] += fabs(values[k]);
            else if (offset <= 0)
                entries[row][band + offset] += values[k];
        }
        MatRestoreRow(matrix, i, &count, &columns, &values);
    }
}

/* False if it is not definite. */
static bool factor_strand(const Bands *bands, Mat matrix, int strand)
{
    const PetscBLASInt rows = bands->rows, band = bands->band, stride = band + 1;
    PetscBLASInt info = 0;
    SCOPED double(*entries)[stride] = allocate(rows, stride * sizeof(double));
    Strands(*factor)[stride] = (void *)bands->L;
    fill_strand(bands, matrix, strand, entries);
    LAPACK_pbtrf("U", &rows, &band, entries[0], &stride, &info); /* Fortran's upper triangle is C's lower */
    for (int row = 0; row < rows; row++)
        for (int k = 0; k <= band; k++)
            factor[row][k][strand] = (float)(k < band ? entries[row][k] : 1 / entries[row][k]);

    return info == 0;
}

#if defined(__x86_64__) && defined(__GLIBC__)
__attribute__((target_clones("avx512f", "avx2", "default")))
#endif
static void
substitute(const Factor *own)
{
    const Bands *bands = (const Bands *)own;
    Strands *x = (Strands *)own->x;
    const int band = bands->band;
    Strands(*factor)[band + 1] = (void *)bands->L;
    for (int row = 0; row < bands->rows; row++) {
        Strands sum = {0};
        for (int k = band; k > 0; k--)
            for (int s = 0; s < STRANDS; s++) sum[s] += factor[row][band - k][s] * x[row - k][s];
        for (int s = 0; s < STRANDS; s++) sum[s] = (x[row][s] - sum[s]) * factor[row][band][s];
        memcpy(x[row], sum, sizeof sum);
    }
    for (int row = bands->rows - 1; row >= 0; row--) {
        Strands sum = {0};
        for (int k = band; k > 0; k--)
            for (int s = 0; s < STRANDS; s++) sum[s] += factor[row + k][band - k][s] * x[row + k][s];
        for (int s = 0; s < STRANDS; s++) sum[s] = (x[row][s] - sum[s]) * factor[row][band][s];
        memcpy(x[row], sum, sizeof sum);
    }
}

bool use_band_factor(PC pc, Mat lines)
{
    Mat own;
    MatGetDiagonalBlock(lines, &own);
    Bands *bands = allocate(1, sizeof *bands);
    Factor *f = &bands->factor;
    order_unknowns(f, own, MATORDERINGRCM);
    assign_lines(bands, own);
    const size_t band = bands->band, rows = bands->rows + band;
    bands->L = allocate_aligned(&f->arena, rows * (band + 1), sizeof(Strands));
    Strands *x = allocate_aligned(&f->arena, rows + band, sizeof(Strands));
    f->x = x[band];
    f->substitute = substitute;
    bool definite = true;
    for (int strand = 0; strand < STRANDS && definite; strand++) definite = factor_strand(bands, own, strand);
    use_own_factor(pc, "band Cholesky on lines of nodes", f);
    return !on_any_rank(PetscObjectComm((PetscObject)lines), !definite);
}
