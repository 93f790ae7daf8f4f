/* Symmetric tensors as xx yy zz xy yz xz, and small dense systems. */
#ifndef DDH_TENSOR_H
#define DDH_TENSOR_H

#include <math.h>
#include <stdbool.h>

/* Where the returns are compiled for vectors, so are the products and the deviator. */
#ifdef DDH_WIDTH
#include "numbers/real.h"
typedef Real TensorEntry;
#define TENSOR_ROOT root
#else
typedef double TensorEntry;
#define TENSOR_ROOT sqrt
#endif

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "ddh must see infinities and NaNs: compile it without -ffast-math, or add -fno-fast-math after it"
#endif

/* How often a component stands in the full tensor. */
static inline double tensor_weight(int i)
{
    return i < 3 ? 1 : 2;
}

static inline TensorEntry tensor_dot(const TensorEntry a[6], const TensorEntry b[6])
{
    return (a[0] * b[0] + a[1] * b[1] + a[2] * b[2]) + 2 * (a[3] * b[3] + a[4] * b[4] + a[5] * b[5]);
}

static inline TensorEntry tensor_norm(const TensorEntry a[6])
{
    return TENSOR_ROOT(tensor_dot(a, a));
}

static inline TensorEntry tensor_trace(const TensorEntry a[6])
{
    return a[0] + a[1] + a[2];
}

static inline void tensor_deviator(const TensorEntry a[6], TensorEntry deviator[6])
{
    const TensorEntry mean = tensor_trace(a) * (1.0 / 3);
    for (int i = 0; i < 6; i++) deviator[i] = i < 3 ? a[i] - mean : a[i];
}

/* A symmetric fourth-order tensor is stored as the lower triangle of its 6 x 6 components. */
static inline int fourth_order_index(int i, int j)
{
    return i >= j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i;
}

/* product = A : a */
static inline void fourth_order_times(const TensorEntry A[21], const TensorEntry a[6], TensorEntry product[6])
{
#pragma GCC unroll 6
    for (int i = 0; i < 6; i++) {
        TensorEntry row[6];
        for (int j = 0; j < 6; j++) row[j] = A[fourth_order_index(i, j)];
        product[i] = tensor_dot(row, a);
    }
}

/* Row i of the fourth-order tensor that takes the deviator. */
static inline const double *deviatoric_projector(int i)
{
    static const double rows[6][6] = {{2.0 / 3, -1.0 / 3, -1.0 / 3},
                                      {-1.0 / 3, 2.0 / 3, -1.0 / 3},
                                      {-1.0 / 3, -1.0 / 3, 2.0 / 3},
                                      {[3] = 0.5},
                                      {[4] = 0.5},
                                      {[5] = 0.5}};
    return rows[i];
}

static inline void dense_swap_rows(double *matrix, int width, int i, int j)
{
    for (int k = 0; k < width; k++) {
        const double kept = matrix[i * width + k];
        matrix[i * width + k] = matrix[j * width + k];
        matrix[j * width + k] = kept;
    }
}

/* Gauss-Jordan elimination with row pivoting: b (n x m) becomes a^-1 b, and a (n x n) is spent. */
static inline bool dense_solve(int n, double *a, int m, double *b)
{
    for (int k = 0; k < n; k++) {
        int pivot = k;
        for (int i = k + 1; i < n; i++)
            if (fabs(a[i * n + k]) > fabs(a[pivot * n + k])) pivot = i;
        if (pivot != k) dense_swap_rows(a, n, k, pivot), dense_swap_rows(b, m, k, pivot);
        const double inverse = 1 / a[k * n + k];
        if (!isfinite(inverse)) return false;
        for (int j = k + 1; j < n; j++) a[k * n + j] *= inverse;
        for (int j = 0; j < m; j++) b[k * m + j] *= inverse;
        for (int i = 0; i < n; i++) {
            if (i == k) continue;
            const double factor = a[i * n + k];
            for (int j = k + 1; j < n; j++) a[i * n + j] -= factor * a[k * n + j];
            for (int j = 0; j < m; j++) b[i * m + j] -= factor * b[k * m + j];
        }
    }
    return true;
}

#endif
