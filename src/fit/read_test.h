/* Reads one entry of `tests` and its file. */
#ifndef READ_TEST_H
#define READ_TEST_H

#include "fit/test.h"
#include "input/document.h"

/* Says what it found, and warns of odd data. `card_modulus` is 0 if the card has none. */
Test read_test(Entry *entry, double card_modulus);

#endif
