/* The forward counterpart of the return mapping, for the trapezoidal rule of src/stepping. */
#ifndef DDH_FORWARD_H
#define DDH_FORWARD_H

#include "ddh_material.h"

/* Raises p by dp at a fixed total strain, along the normal that the surface of `before` has in the direction
 * xi from its centre. `after` must not be `before`. */
void ddh_flow_forward(const DdhMaterial *material, const double *before, const double xi[6], double dp,
                      double *after);
/* The same, with the opposite of the error that some laws have even while n is held. */
void ddh_flow_opposite(const DdhMaterial *material, const double *before, const double xi[6], double dp,
                       double *after);

#endif
