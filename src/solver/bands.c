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
    int size, rows, band; /* unknowns; rows of the longest strand; entries left of the diagonal */
    int *slot;            /* of each unknown: row * STRANDS + strand */
    Strands *factor;      /* L, band + 1 entries a row, with the reciprocal of the diagonal last */
    Strands *values;      /* rows, between two margins of `band` zeros */
} Bands;

PetscInt *order_unknowns(Mat matrix, MatOrderingType ordering, int *size)
{
    IS nodes, same;
    PetscInt per_node = 0, rows = 0;
    const PetscInt *node = NULL;
    MatGetLocalSize(matrix, &rows, NULL);
    *size = (int)rows;
    PetscInt *order = allocate(rows, sizeof *order);
    if (rows == 0) return order;
    MatGetBlockSize(matrix, &per_node);
    MatGetOrdering(matrix, ordering, &nodes, &same);
    ISGetIndices(nodes, &node);
    for (int i = 0; i < rows; i++) order[i] = node[i / per_node] * per_node + i % per_node;
    ISRestoreIndices(nodes, &node);
    ISDestroy(&nodes);
    ISDestroy(&same);
    return order;
}

/* A line ends where nothing so far is coupled with what follows. The next goes to the shortest strand. */
static void deal_lines(Bands *bands, Mat matrix)
{
    PetscInt *order = order_unknowns(matrix, MATORDERINGRCM, &bands->size);
    int *place = allocate(bands->size, sizeof *place);
    int length[STRANDS] = {0}, strand = 0, reach = -1;
    for (int i = 0; i < bands->size; i++) place[order[i]] = i;
    for (int i = 0; i < bands->size; i++) {
        for (int other = 0; other < STRANDS && i > reach; other++)
            if (length[other] < length[strand]) strand = other;
        bands->slot[order[i]] = length[strand]++ * STRANDS + strand;
        PetscInt count = 0;
        const PetscInt *columns = NULL;
        MatGetRow(matrix, order[i], &count, &columns, NULL);
        for (int k = 0; k < count; k++) reach = PetscMax(reach, place[columns[k]]);
        MatRestoreRow(matrix, order[i], &count, &columns, NULL);
        bands->band = PetscMin(PetscMax(bands->band, reach - i), WIDEST_BAND);
        bands->rows = PetscMax(bands->rows, length[strand]);
    }
    free(order);
    free(place);
}

/* Where lines fork, an entry may lie outside the band. Its size goes to the diagonal, which keeps the matrix
 * definite. Rows past the strand's end are those of the identity. */
static void fill_strand(const Bands *bands, Mat matrix, int strand, double entries[][bands->band + 1])
{
    const int band = bands->band;
    for (int row = 0; row < bands->rows; row++)
        for (int k = 0; k <= band; k++) entries[row][k] = k == band;
    for (int i = 0; i < bands->size; i++) {
        if (bands->slot[i] % STRANDS != strand) continue;
        const int row = bands->slot[i] / STRANDS;
        PetscInt count = 0;
        const PetscInt *columns = NULL;
        const double *values = NULL;
        entries[row][band] = 0;
        MatGetRow(matrix, i, &count, &columns, &values);
        for (int k = 0; k < count; k++) {
            const int offset = bands->slot[columns[k]] / STRANDS - row;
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
    double(*entries)[stride] = allocate(rows, sizeof *entries);
    Strands(*factor)[stride] = (void *)bands->factor;
    fill_strand(bands, matrix, strand, entries);
    LAPACK_pbtrf("U", &rows, &band, entries[0], &stride, &info); /* Fortran's upper triangle is C's lower */
    for (int row = 0; row < rows; row++)
        for (int k = 0; k <= band; k++)
            factor[row][k][strand] = (float)(k < band ? entries[row][k] : 1 / entries[row][k]);
    free(entries);
    return info == 0;
}

/* x = L^-T L^-1 x */
#if defined(__x86_64__) && defined(__GLIBC__)
__attribute__((target_clones("avx512f", "avx2", "default")))
#endif
static void
substitute(const Bands *bands, Strands *x)
{
    const int band = bands->band;
    Strands(*factor)[band + 1] = (void *)bands->factor;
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

static PetscErrorCode apply(PC pc, Vec right_side, Vec solution)
{
    const Bands *bands = NULL;
    const double *in = NULL;
    double *out = NULL;
    PCShellGetContext(pc, (void *)&bands);
    float *x = (float *)&bands->values[bands->band];
    VecGetArrayRead(right_side, &in);
    for (int i = 0; i < bands->size; i++) x[bands->slot[i]] = (float)in[i];
    VecRestoreArrayRead(right_side, &in);
    substitute(bands, &bands->values[bands->band]);
    VecGetArrayWrite(solution, &out);
    for (int i = 0; i < bands->size; i++) out[i] = x[bands->slot[i]];
    return VecRestoreArrayWrite(solution, &out);
}

static PetscErrorCode destroy(PC pc)
{
    Bands *bands = NULL;
    PCShellGetContext(pc, (void *)&bands);
    free(bands->slot);
    free(bands->factor);
    free(bands->values);
    free(bands);
    return 0;
}

bool use_band_factor(PC pc, Mat lines)
{
    Mat own;
    PetscInt size = 0;
    MatGetDiagonalBlock(lines, &own);
    MatGetLocalSize(own, &size, NULL);
    Bands *bands = allocate(1, sizeof *bands);
    *bands = (Bands){.size = (int)size, .slot = allocate(size, sizeof *bands->slot)};
    deal_lines(bands, own);
    bands->factor = allocate_aligned((size_t)(bands->rows + bands->band) * (bands->band + 1), sizeof(Strands),
                                     sizeof(Strands));
    bands->values = allocate_aligned(bands->rows + 2 * bands->band, sizeof(Strands), sizeof(Strands));
    bool definite = true;
    for (int strand = 0; strand < STRANDS && definite; strand++) definite = factor_strand(bands, own, strand);
    PCSetType(pc, PCSHELL);
    PCShellSetName(pc, "band Cholesky on lines of nodes");
    PCShellSetContext(pc, bands);
    PCShellSetApply(pc, apply);
    PCShellSetDestroy(pc, destroy);
    return !on_any_rank(PetscObjectComm((PetscObject)lines), !definite);
}
