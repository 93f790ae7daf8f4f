#include "fit/test.h"

const TestColumn *partner_of(const Test *test, const TestColumn *column)
{
    const TestColumn *found = NULL;
    for (const TestColumn *c = test->columns; c < test->columns + test->column_count; c++)
        if (c->role != ABSENT && c->family == column->family && c->is_motion != column->is_motion &&
            (!found || c->role == DRIVES))
            found = c;
    return found;
}

void measure_ranges(Test *test)
{
    for (TestColumn *c = test->columns; c < test->columns + test->column_count; c++) {
        double low = test->stabilised ? c->values[0] : 0, high = low;
        for (int n = 0; n < test->rows; n++) {
            low = fmin(low, c->values[n]);
            high = fmax(high, c->values[n]);
        }
        c->range = high - low;
    }
}

double mean_square(const Test *test, const TestColumn *column)
{
    double sum = 0;
    for (int n = 0; n < test->rows; n++) sum += test->row_weights[n] * column->values[n] * column->values[n];
    return sum;
}
