/* Start values from the data. They need only be of the right size. */
#ifndef ESTIMATE_H
#define ESTIMATE_H

#include "fit/parameters.h"
#include "fit/test.h"

/* Adds to the card what it leaves out. */
void complete_card(Entry *card, const Entry *free_list, const Test *tests, int count);
/* A start that owes nothing to the card's free values. */
Values estimate_all(const Parameters *parameters, Values values, const Test *tests, int count);

#endif
