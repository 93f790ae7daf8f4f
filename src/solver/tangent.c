#include "solver/tangent.h"
#include "base/runtime.h"
#include "elements/elements.h"

void tangent_times(const Tangent *tangent, const double *x, bool projected, double *y)
{
    PetscLogEventBegin(operator_event, 0, 0, 0, 0);
    double *displacement = open_input(tangent->dofs, x);
    if (projected) project_with_ghosts(tangent->supports, displacement);
    add_stiffness_times(tangent->elements, tangent->precision, displacement, open_output(tangent->dofs));
    close_input(tangent->dofs);
    close_output(tangent->dofs, y);
    if (projected) project(tangent->supports, y);
    PetscLogEventEnd(operator_event, 0, 0, 0, 0);
}
