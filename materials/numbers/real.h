/* The numbers in which models, laws and returns are written. A Real is a double, or where DDH_WIDTH is
 * defined a vector of that many. Code in these terms serves both: a comparison gives a Mask, choose() stands
 * for ?:, and a constant becomes a Real as ZERO + 1.5. */
#ifndef DDH_REAL_H
#define DDH_REAL_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#ifndef DDH_WIDTH

#define WIDE(name) name##_1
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

/* Entry i of each lane's array. */
static inline Real gather(const double *const from[WIDTH], int i)
{
    return from[0][i];
}

static inline Real root(Real x)
{
    return sqrt(x);
}

static inline Real exponential(Real x)
{
    return exp(x);
}

static inline Real logarithm(Real x)
{
    return x == 0 ? -709 : log(x);
}

#else

#ifdef __AVX2__
#include <immintrin.h>
#endif

/* A file in Real is compiled once for each width, and this gives its global names the width as an ending. */
#define WIDE(name) WITH_ENDING(name, DDH_WIDTH)
#define WITH_ENDING(name, width) JOINED(name, width)
#define JOINED(name, width) name##_##width

enum { WIDTH = DDH_WIDTH };
typedef double Real __attribute__((vector_size(WIDTH * sizeof(double))));
typedef uint64_t Bits __attribute__((vector_size(WIDTH * sizeof(double))));
typedef __typeof__((Real){0} < 0) Mask;

static inline unsigned lanes_of(Mask mask)
{
#if DDH_WIDTH == 8 && defined(__AVX512F__)
    return _mm512_test_epi64_mask((__m512i)mask, (__m512i)mask);
#elif DDH_WIDTH == 4 && defined(__AVX2__)
    return _mm256_movemask_pd((__m256d)mask);
#else
    unsigned lanes = 0;
    for (int lane = 0; lane < WIDTH; lane++) lanes |= (unsigned)mask[lane] & 1U << lane;
    return lanes;
#endif
}

static inline Real choose(Mask mask, Real yes, Real no)
{
    return (Real)((mask & (Mask)yes) | (~mask & (Mask)no));
}

static inline Real gather(const double *const from[WIDTH], int i)
{
#if DDH_WIDTH == 8
    return (Real){from[0][i], from[1][i], from[2][i], from[3][i],
                  from[4][i], from[5][i], from[6][i], from[7][i]};
#elif DDH_WIDTH == 4
    return (Real){from[0][i], from[1][i], from[2][i], from[3][i]};
#else
    return (Real){from[0][i], from[1][i]};
#endif
}

static inline Real root(Real x)
{
#if DDH_WIDTH == 8 && defined(__AVX512F__)
    return _mm512_sqrt_pd(x);
#elif DDH_WIDTH == 4 && defined(__AVX2__)
    return _mm256_sqrt_pd(x);
#else
    for (int lane = 0; lane < WIDTH; lane++) x[lane] = sqrt(x[lane]);
    return x;
#endif
}

static const double LN_2 = 0x1.62e42feep-1, LN_2_REST = 0x1.a39ef35793c76p-33;

/* 2^n exp(r) with |r| <= ln(2) / 2, by Taylor's series. It is exp(-700) below that, and NaN above exp(700).
 */
static inline Real exponential(Real x)
{
    const double ROUNDER = 0x1.8p52; /* adding it leaves the nearest integer in the lowest bits */
    x = choose(x < -700, (Real){0} - 700, choose(x > 700, (Real){0} + NAN, x));
    const Real shifted = x * (1 / (LN_2 + LN_2_REST)) + ROUNDER, n = shifted - ROUNDER;
    const Real r = (x - n * LN_2) - n * LN_2_REST, r2 = r * r, r4 = r2 * r2;
    const Real first = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
    const Real second = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
    const Real third =
        (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600 + r * (1.0 / 6227020800));
    return (1 + (r + r2 * (first + r4 * (second + r4 * third)))) * (Real)(((Bits)shifted + 1023) << 52);
}

/* n ln(2) + ln(f) with f within a factor of sqrt(2) of 1, by the series of atanh. At 0 it is -709. */
static inline Real logarithm(Real x)
{
    const uint64_t ONE = 0x3ff0000000000000, ROOT_OF_HALF = 0x3fe6a09e667f3bcd, FRACTION = 0xfffffffffffff;
    const Bits shifted = (Bits)x + (ONE - ROOT_OF_HALF);
    const Real n = (Real)(shifted >> 52 | (Bits)((Real){0} + 0x1p52)) - (0x1p52 + 1023);
    const Real f = (Real)((shifted & FRACTION) + ROOT_OF_HALF);
    const Real s = (f - 1) / (f + 1), s2 = s * s, s4 = s2 * s2, s8 = s4 * s4;
    const Real first = (2.0 / 3 + s2 * (2.0 / 5)) + s4 * (2.0 / 7 + s2 * (2.0 / 9));
    const Real second = (2.0 / 11 + s2 * (2.0 / 13)) + s4 * (2.0 / 15 + s2 * (2.0 / 17)) + s8 * (2.0 / 19);
    const Real whole = choose(x >= 0, n * LN_2, (Real){0} + NAN);
    return (whole + (n * LN_2_REST + 2 * s)) + s * s2 * (first + s8 * second);
}

#endif

enum { ALL_LANES = (1 << WIDTH) - 1 };
#define ZERO ((Real){0})
#define NOWHERE (ZERO > 0) /* a Mask */
#define EVERYWHERE (ZERO == 0)

static inline Real in_every_lane(double x)
{
    return x - ZERO;
}

static inline Mask is_finite(Real x)
{
    return x * 0 == 0;
}

static inline double *lane_array(Real *x)
{
    return (double *)x;
}

static inline double in_lane(Real x, int lane)
{
    return lane_array(&x)[lane];
}

static inline Mask is_not(Mask mask)
{
    return mask == 0;
}

static inline Real larger(Real a, Real b)
{
    return choose(a > b, a, b);
}

static inline Real smaller(Real a, Real b)
{
    return choose(a < b, a, b);
}

/* For x >= 0. */
static inline Real power(Real x, double exponent)
{
    return exponential(exponent * logarithm(x));
}

/* Any other function of a double, as in each_lane(tanh, x). */
static inline Real each_lane(double (*function)(double), Real x)
{
    for (int lane = 0; lane < WIDTH; lane++) lane_array(&x)[lane] = function(in_lane(x, lane));
    return x;
}

typedef struct {
    Real left;       /* exp(-x) */
    Real mean;       /* (1 - exp(-x)) / x */
    Real mean_slope; /* its derivative, for the returns of plain cards */
} Decay;

/* The factors of an exponential integrator: y' = f - rate y gives left y + mean t f after a time t, with
 * x = rate t. */
static inline Decay decay(Real x)
{
    const Real x2 = x * x;
    const Mask small = x2 < 1e-4; /* the closed forms cancel here */
    Decay series = {ZERO, ZERO, ZERO};
    if (lanes_of(small)) {
        const Real rest = (0.5 - x * (1.0 / 6)) + x2 * ((1.0 / 24 - x * (1.0 / 120)) + x2 * (1.0 / 720));
        const Real mean = 1 - x * rest;
        series = (Decay){1 - x * mean, mean, rest - mean};
    }
    if (lanes_of(small) == ALL_LANES) return series;
    const Real left = exponential(-x), inverse = 1 / x, mean = (1 - left) * inverse;
    return (Decay){choose(small, series.left, left), choose(small, series.mean, mean),
                   choose(small, series.mean_slope, (left - mean) * inverse)};
}

/* A power that has been worked out, or zeros. */
typedef struct {
    Real per_base, value;
} KnownPower;

/* power(), where the base is often all but the last one that was worked out, as it is in a difference. */
static inline Real power_near(KnownPower *known, Real x, double exponent)
{
    const Real d = x * known->per_base - 1;
    if (!lanes_of(d * d * (1 + exponent * exponent) > 1e-10))
        return known->value + known->value * exponent * d * (1 + 0.5 * (exponent - 1) * d);
    *known = (KnownPower){1 / larger(x, ZERO + 1e-300), power(x, exponent)};
    return known->value;
}

#endif
