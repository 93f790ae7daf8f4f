/* Reads one entry of `tests` and its file. A pair is the axial and the shear (tensor) component. */
#ifndef TESTS_H
#define TESTS_H

#include "analysis/schedule.h"
#include "analysis/surface.h"
#include "input/entries.h"

typedef struct {
    Pair strain, stress;
    double weight; /* a test's add up to 1 */
} Reading;

typedef struct {
    const char *file;
    Place place;
    bool has_strain[2], has_stress[2];
    Schedule prestrain;
    double offset; /* of yield points; 0: they lie on f = 0 */
    int count;
    Reading *readings;
    double path_length, peak, modulus; /* the modulus is the initial one, as Young's; 0 if it is unknown */
} Test;

static inline bool is_curve(const Test *test)
{
    return test->has_strain[0] || test->has_strain[1];
}

/* Says what it found, and warns of odd units. `card_modulus` is 0 if the card has none. */
Test read_test(Entry *entry, double card_modulus);

#endif
