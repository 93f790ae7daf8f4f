/* A multifrontal Cholesky factor for a preconditioner that is applied far more often than it is factored.
 * Columns with nearly the same pattern form a supernode, which is eliminated in a dense frontal matrix:
 *
 *     | F11  .   |   | L11 0 | | I  0 | | L11^T L21^T |
 *     | F21  F22 | = | L21 I | | 0  U | | 0     I     |
 *
 * The update U is added to the parent's front. The panel [I; -L21] L11^-1 is kept in single precision, so
 * each substitution takes one product with it, and reads half the memory. */
#include "solver/linear.h"
#include <petscblaslapack.h>

#ifdef PETSC_BLASLAPACK_CAPS
#define BLAS_sgemv PETSC_PASTE2(SGEMV, PETSC_BLASLAPACK_SUFFIX_)
#else
#define BLAS_sgemv PETSC_PASTE2(sgemv, PETSC_BLASLAPACK_SUFFIX_)
#endif
BLAS_EXTERN void BLAS_sgemv(const char *transpose, const PetscBLASInt *rows, const PetscBLASInt *columns,
                            const float *alpha, const float *matrix, const PetscBLASInt *stride,
                            const float *x, const PetscBLASInt *x_step, const float *beta, float *y,
                            const PetscBLASInt *y_step);

enum { SPARE_ZEROS = 100 }; /* that a supernode stores to gain a column, since a product costs more */

typedef struct Supernode {
    PetscBLASInt width, height;
    PetscInt *rows; /* in rising order, from those of its own columns */
    float *panel;
    struct Supernode *child, *sibling;
} Supernode;

/* Rows and columns count in the order of elimination. */
typedef struct {
    Factor factor;
    int count;
    Supernode *supernodes;
    float *dense; /* the solution's part in one front */
} Cholesky;

/* The rows of one column of L. */
typedef struct {
    int column;
    PetscInt count, *rows;
    int *last_column; /* that each row was added to, counted from 1 */
} Pattern;

static void add_to_pattern(Pattern *pattern, PetscInt row)
{
    if (row < pattern->column || pattern->last_column[row] == pattern->column + 1) return;
    pattern->last_column[row] = pattern->column + 1;
    pattern->rows[pattern->count++] = row;
}

/* Column j has the rows of the matrix's column, and those that its children leave. */
static void find_pattern(const Cholesky *c, Mat matrix, int j, const Supernode *child, Pattern *pattern)
{
    PetscInt length = 0;
    const PetscInt *columns = NULL;
    pattern->column = j;
    pattern->count = 0;
    MatGetRow(matrix, c->factor.order[j], &length, &columns, NULL);
    for (int k = 0; k < length; k++) add_to_pattern(pattern, c->factor.place[columns[k]]);
    MatRestoreRow(matrix, c->factor.order[j], &length, &columns, NULL);
    for (; child; child = child->sibling)
        for (int k = child->width; k < child->height; k++) add_to_pattern(pattern, child->rows[k]);
}

/* The symbolic factorisation. A column joins the last supernode if it is its parent and adds few zeros. */
static void find_supernodes(Cholesky *c, Mat matrix)
{
    SCOPED Supernode **children = allocate(c->factor.size, sizeof(Supernode *));
    Supernode *last = NULL;
    SCOPED PetscInt *rows = allocate(c->factor.size, sizeof *rows);
    SCOPED int *last_column = allocate(c->factor.size, sizeof *last_column);
    Pattern pattern = {.rows = rows, .last_column = last_column};
    for (int j = 0; j < c->factor.size; j++) {
        find_pattern(c, matrix, j, children[j], &pattern);
        const PetscInt count = pattern.count;
        const int gained = last ? last->width + (int)count - last->height : 0;
        if (last && children[j] == last && gained * last->width <= SPARE_ZEROS) {
            Supernode **end = &last->child;
            while (*end) end = &(*end)->sibling;
            *end = last->sibling;
        } else {
            last = &c->supernodes[c->count++];
            last->child = children[j];
        }
        if (last->width + count > last->height) {
            last->height = last->width + (int)count;
            PetscSortInt(count, rows);
            free(last->rows);
            last->rows = allocate(last->height, sizeof *rows);
            for (int k = 0; k < last->height; k++)
                last->rows[k] = k < last->width ? j - last->width + k : rows[k - last->width];
        }
        last->sibling = NULL;
        last->width++;
        if (last->width == last->height) continue; /* it is a root */
        const PetscInt parent = last->rows[last->width];
        last->sibling = children[parent];
        children[parent] = last;
    }
}

static void analyse(Cholesky *c, Mat matrix)
{
    Factor *f = &c->factor;
    order_unknowns(f, matrix, MATORDERINGND);
    c->supernodes = allocate_in(&f->arena, f->size, sizeof *c->supernodes);
    find_supernodes(c, matrix);
    FOR_ALL (s, c->supernodes, c->count) {
        adopt(&f->arena, s->rows, free);
        s->panel = allocate_in(&f->arena, (size_t)s->height * s->width, sizeof(float));
    }
    f->x = allocate_in(&f->arena, 2 * (size_t)f->size, sizeof(float));
    c->dense = f->x + f->size;
}

/* The front's lower triangle: the matrix's own columns, with the diagonal raised by the share `shift`. */
static double *start_front(const Cholesky *c, const Supernode *s, Mat matrix, double shift, int *local)
{
    double *front = allocate((size_t)s->height * s->height, sizeof *front);
    for (int k = 0; k < s->height; k++) local[s->rows[k]] = k;
    for (int j = 0; j < s->width; j++) {
        PetscInt length = 0;
        const PetscInt *columns = NULL;
        const double *values = NULL;
        double *column = &front[(size_t)j * s->height];
        MatGetRow(matrix, c->factor.order[s->rows[j]], &length, &columns, &values);
        for (int k = 0; k < length; k++)
            if (c->factor.place[columns[k]] >= s->rows[j])
                column[local[c->factor.place[columns[k]]]] = values[k];
        MatRestoreRow(matrix, c->factor.order[s->rows[j]], &length, &columns, &values);
        column[j] *= 1 + shift;
    }
    return front;
}

static void add_update(const Supernode *s, double *front, const Supernode *child, const double *update,
                       int *local)
{
    for (int i = child->width, k = 0; i < child->height; i++) {
        while (s->rows[k] != child->rows[i]) k++;
        local[i] = k;
    }
    for (int j = child->width; j < child->height; j++)
        for (int i = j; i < child->height; i++)
            front[(size_t)local[j] * s->height + local[i]] += update[(size_t)j * child->height + i];
}

/* Leaves U in the front. False if F11 is not definite. */
static bool eliminate(const Supernode *s, double *front)
{
    const PetscBLASInt n = s->width, m = s->height, rest = m - n;
    const double one = 1, minus = -1;
    PetscBLASInt info = 0;
    LAPACKpotrf_("L", &n, front, &m, &info);
    if (info != 0) return false;
    BLAStrsm_("R", "L", "T", "N", &rest, &n, &one, front, &m, front + n, &m);
    BLASsyrk_("L", "N", &rest, &n, &minus, front + n, &m, &one, front + (size_t)n * m + n, &m);
    SCOPED double *panel = allocate((size_t)m * n, sizeof *panel);
    for (size_t j = 0; j < (size_t)n; j++) {
        panel[j * m + j] = 1;
        for (int i = n; i < m; i++) panel[j * m + i] = -front[j * m + i];
    }
    BLAStrsm_("R", "L", "N", "N", &m, &n, &one, front, &m, panel, &m);
    for (size_t i = 0; i < (size_t)m * n; i++) s->panel[i] = (float)panel[i];

    return true;
}

/* Factors a supernode after its descendants. Returns its front, or NULL if the matrix is not definite. */
static double *factor_subtree(const Cholesky *c, const Supernode *s, Mat matrix, double shift, int *local)
{
    double *front = NULL;
    bool definite = true;
    for (const Supernode *child = s->child; child && definite; child = child->sibling) {
        SCOPED double *update = factor_subtree(c, child, matrix, shift, local);
        if (!front) front = start_front(c, s, matrix, shift, local);
        definite = update != NULL;
        if (definite) add_update(s, front, child, update, local);
    }
    if (!front) front = start_front(c, s, matrix, shift, local);
    if (definite && eliminate(s, front)) return front;
    free(front);
    return NULL;
}

/* Near a limit load the matrix can be indefinite. A raised diagonal then still gives a preconditioner. */
static PetscErrorCode factorise(PC pc)
{
    static const double shifts[] = {0, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2, 1};
    Cholesky *c = NULL;
    Mat matrix;
    PCShellGetContext(pc, (void *)&c);
    PCGetOperators(pc, NULL, &matrix);
    if (!c->factor.order) analyse(c, matrix);
    SCOPED int *local = allocate(c->factor.size, sizeof *local);
    FOR_ALL (root, c->supernodes, c->count) {
        if (root->width < root->height) continue; /* it has a parent */
        SCOPED double *front = NULL;
        for (size_t i = 0; i < COUNT(shifts) && !front; i++)
            front = factor_subtree(c, root, matrix, shifts[i], local);
    }

    return 0;
}

static void multiply(const Supernode *s, const char *transpose, const float *x, float *y)
{
    const PetscBLASInt step = 1;
    BLAS_sgemv(transpose, &s->height, &s->width, &(float){1}, s->panel, &s->height, x, &step, &(float){0}, y,
               &step);
}

static void substitute(const Factor *factor)
{
    const Cholesky *c = (const Cholesky *)factor;
    float *x = factor->x, *dense = c->dense;
    FOR_ALL (s, c->supernodes, c->count) {
        multiply(s, "N", &x[s->rows[0]], dense);
        PetscArraycpy(&x[s->rows[0]], dense, s->width);
        for (int i = s->width; i < s->height; i++) x[s->rows[i]] += dense[i];
    }
    for (int n = c->count - 1; n >= 0; n--) {
        const Supernode *s = &c->supernodes[n];
        for (int i = 0; i < s->height; i++) dense[i] = x[s->rows[i]];
        multiply(s, "T", dense, &x[s->rows[0]]);
    }
}

void use_multifrontal_factor(PC pc)
{
    KSP on_each_rank;
    PCSetType(pc, PCREDUNDANT);
    PCRedundantGetKSP(pc, &on_each_rank);
    KSPGetPC(on_each_rank, &pc);
    Cholesky *c = duplicate(&(Cholesky){.factor.substitute = substitute}, 1, sizeof *c);
    use_own_factor(pc, "multifrontal Cholesky, kept in single precision", &c->factor);
    PCShellSetSetUp(pc, factorise);
}
