#include "solver/tangent.h"
#include "base/events.h"
#include "elements/forces.h"

void tangent_times(const Tangent *tangent, const double *x, bool projected, double *y)
{
    PetscLogEventBegin(operator_event, 0, 0, 0, 0);
    double *displacement = open_input(tangent->layout, x);
    if (projected) project_with_ghosts(tangent->supports, displacement);
    add_stiffness_times(tangent->elements, tangent->precision, displacement, open_output(tangent->layout));
    close_input(tangent->layout);
    close_output(tangent->layout, y);
    if (projected) project(tangent->supports, y);
    PetscLogEventEnd(operator_event, 0, 0, 0, 0);
}
