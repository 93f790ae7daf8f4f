/* Solves the equations of a plastic step, R(x) = 0: by Newton's method, x -= J^-1 R, and where that strays,
 * by bracketing the last unknown, which is called mu here. */
#include "return_map.h"
#include <string.h>

static const double FREE = -1;

/* Euclidean, so that no decision depends on the axes. */
static double norm(const double *values, int count)
{
    double sum = 0;
    for (int i = 0; i < count; i++) sum += values[i] * values[i];
    return isnan(sum) ? INFINITY : sqrt(sum);
}

/* Overwrites the residual with the amount to subtract from x. Constant sizes let the loops unroll. */
static bool correction(int n, Linearisation *system)
{
    double *a = system->jacobian, *b = system->residual;
    if (n == 7) return dense_solve(7, a, 1, b);
    if (n == 8) return dense_solve(8, a, 1, b);
    if (n > 3) return dense_solve(MAX_UNKNOWNS, a, 1, b);
    solve_small(n, a, b);
    return isfinite(b[0]);
}

/* With `held` other than FREE, the equation mu = held replaces the yield condition. */
static bool newton(const ReturnMap *map, const PlasticStep *step, double held, double *x,
                   Linearisation *system, Outcome *outcome)
{
    const int n = map->unknowns, last = n - 1;
    bool closing = !outcome;
    double previous = INFINITY;
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        if (!(x[last] >= 0) || !map->evaluate(step, x, system, closing ? outcome : NULL)) return false;
        const double error = norm(system->residual, held == FREE ? n : last);
        const bool at_rounding = error <= 100 * TOLERANCE && error > previous / 4;
        if ((error <= TOLERANCE || at_rounding) && closing && (held == FREE || x[last] == held)) return true;
        /* An iteration that wanders would let rounding choose between several solutions. */
        if (iteration > 1 && error > fmax(previous, NEARLY_THERE)) return false;
        previous = error;
        closing = closing || error < NEARLY_THERE;
        if (held != FREE) {
            for (int j = 0; j < n; j++) system->jacobian[last * n + j] = j == last;
            system->residual[last] = x[last] - held;
        }
        if (!correction(n, system)) return false;
        for (int i = 0; i < n; i++) x[i] -= system->residual[i];
        if (held != FREE) x[last] = held;
    }
    return false;
}

/* Moves x, which solves all equations but the yield condition, to mu = target or as far as it can. */
static bool follow(const ReturnMap *map, const PlasticStep *step, double target, double *x,
                   Linearisation *system)
{
    for (int attempt = 0; attempt < 40; attempt++) {
        double next[MAX_UNKNOWNS];
        memcpy(next, x, sizeof next);
        if (newton(map, step, target, next, system, NULL)) {
            memcpy(x, next, sizeof next);
            return true;
        }
        const double mu = x[map->unknowns - 1];
        if (fabs(target - mu) < 1e-3 * mu) break; /* the solution turns back here */
        target = (target + mu) / 2;
    }
    return false;
}

/* The yield condition is positive at mu = 0 and negative for large mu: close in on the change of sign. */
static bool bracket(const ReturnMap *map, const PlasticStep *step, double *x, Linearisation *system)
{
    const int last = map->unknowns - 1;
    double low = 0, high = INFINITY, target = 0, stride = INFINITY;
    for (int iteration = 0; iteration < 300; iteration++) {
        if (!follow(map, step, target, x, system)) return false;
        const double mu = x[last], excess = system->residual[last];
        if (fabs(excess) <= 1e-7 && mu > 0) return true; /* Newton's method does the rest */
        if (excess > 0)
            low = mu;
        else
            high = mu;
        target = correction(last + 1, system) ? mu - system->residual[last] : NAN;
        const bool inside = target > low && target < high;
        if (isinf(high))
            target = inside ? target : 2 * low + 0.01 * step->k / step->two_G;
        else if (!inside || fabs(target - mu) > stride / 2)
            target = (low + high) / 2;
        stride = fabs(target - mu);
    }
    return false;
}

bool ddh_solve_return(const ReturnMap *map, const PlasticStep *step, Linearisation *system, Outcome *outcome)
{
    double x[MAX_UNKNOWNS] = {0};
    (map->guess ? map->guess : map->start)(step, x);
    if (newton(map, step, FREE, x, system, outcome)) return true;
    map->start(step, x);
    return bracket(map, step, x, system) && newton(map, step, FREE, x, system, outcome);
}
