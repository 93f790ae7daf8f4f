/* What a record's first loading tells: the modulus, an offset of the strain, and odd units. */
#ifndef START_OF_RECORD_H
#define START_OF_RECORD_H

#include "fit/test.h"
#include "input/document.h"

/* Removes the offsets of the motions, as the entry `zero` says; it may be NULL. */
void remove_offsets(Test *test, Entry *zero);
/* For a curve at a point. Says what it found, and warns. `card_modulus` is 0 if the card has none. */
void examine_curve(Test *test, double card_modulus);

#endif
