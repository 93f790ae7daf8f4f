/* A fourth-order tensor A, stored as the lower triangle of its 6 x 6 tensor components. */
#ifndef DDH_FOURTH_ORDER_H
#define DDH_FOURTH_ORDER_H

#include "return_map.h"

static inline int entry(int i, int j)
{
    return i >= j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i;
}

static inline void contract(const double *A, const double a[6], double product[6])
{
    for (int i = 0; i < 6; i++) {
        product[i] = 0;
        for (int j = 0; j < 6; j++) product[i] += A[entry(i, j)] * tensor_weight(j) * a[j];
    }
}

extern const ReturnMap ddh_fourth_order_return;

#endif
