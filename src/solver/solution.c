#include "solver/solution.h"

size_t solution_size(const Elements *elements)
{
    return 1 + 3 * (size_t)elements->layout->size + states_size(elements);
}

size_t hint_count(const Elements *elements)
{
    return 1 + (size_t)elements->layout->size;
}

Solution solution_in(const Elements *elements, const double *memory)
{
    double *vectors = (double *)memory + 1;
    const size_t n = elements->layout->size;
    return (Solution){.force_scale = vectors - 1,
                      .last_increment = vectors,
                      .displacement = vectors + n,
                      .reaction = vectors + 2 * n,
                      .states = vectors + 3 * n};
}
