/* The measure of stresses in which an undistorted yield surface is a sphere. */
#ifndef DDH_METRIC_H
#define DDH_METRIC_H

#include "ddh_material.h"

/* The deviator of a stress, or with anisotropy L times that, in the card's axes. */
void ddh_mapped_stress(const DdhMaterial *material, const double *state, const double stress[6],
                       double mapped[6]);

#endif
