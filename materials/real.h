/* The numbers of the returns. A Real is a double, or where DDH_WIDTH is defined a vector with one for each of
 * so many points. Code in these terms serves both: a comparison gives a Mask, and choose() stands for ?: . */
#ifndef DDH_REAL_H
#define DDH_REAL_H

#include <math.h>
#include <stdbool.h>

#ifndef DDH_WIDTH

enum { WIDTH = 1 };
typedef double Real;
typedef bool Mask;

/* Bit i is set if the mask holds in lane i. */
static inline unsigned lanes_of(Mask mask)
{
    return mask;
}

static inline Real choose(Mask mask, Real yes, Real no)
{
    return mask ? yes : no;
}

static inline Real root(Real x)
{
    return sqrt(x);
}

static inline Real exponential(Real x)
{
    return exp(x);
}

/* Entry i of each lane's array. */
static inline Real gather(const double *const from[WIDTH], int i)
{
    return from[0][i];
}

#else

#include <immintrin.h>

enum { WIDTH = DDH_WIDTH };
typedef double Real __attribute__((vector_size(WIDTH * sizeof(double))));
typedef __typeof__((Real){0} < 0) Mask;

static inline unsigned lanes_of(Mask mask)
{
#if DDH_WIDTH == 8
    return _mm512_test_epi64_mask((__m512i)mask, (__m512i)mask);
#else
    return _mm256_movemask_pd((__m256d)mask);
#endif
}

static inline Real choose(Mask mask, Real yes, Real no)
{
    return (Real)((mask & (Mask)yes) | (~mask & (Mask)no));
}

static inline Real root(Real x)
{
#if DDH_WIDTH == 8
    return _mm512_sqrt_pd(x);
#else
    return _mm256_sqrt_pd(x);
#endif
}

static inline Real gather(const double *const from[WIDTH], int i)
{
#if DDH_WIDTH == 8
    return (Real){from[0][i], from[1][i], from[2][i], from[3][i],
                  from[4][i], from[5][i], from[6][i], from[7][i]};
#else
    return (Real){from[0][i], from[1][i], from[2][i], from[3][i]};
#endif
}

/* 2^n exp(r) with |r| <= ln(2) / 2, by Taylor's series. Below exp(-700) it is that, and above exp(700) NaN.
 */
static inline Real exponential(Real x)
{
    const double LN_2 = 0x1.62e42feep-1, LN_2_REST = 0x1.a39ef35793c76p-33;
    const double ROUNDER = 0x1.8p52; /* adding it leaves the nearest integer in the lowest bits */
    x = choose(x < -700, (Real){0} - 700, choose(x > 700, (Real){0} + NAN, x));
    const Real shifted = x * (1 / (LN_2 + LN_2_REST)) + ROUNDER, n = shifted - ROUNDER;
    const Real r = (x - n * LN_2) - n * LN_2_REST, r2 = r * r, r4 = r2 * r2;
    const Real first = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
    const Real second = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
    const Real third =
        (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600 + r * (1.0 / 6227020800));
    return (1 + (r + r2 * (first + r4 * (second + r4 * third)))) *
           (Real)((((Mask)shifted + 1023) & 2047) << 52);
}

#endif

enum { ALL_LANES = (1 << WIDTH) - 1 };
#define ZERO ((Real){0})

static inline double *lane_array(Real *x)
{
    return (double *)x;
}

#endif
