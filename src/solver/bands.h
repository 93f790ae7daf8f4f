/* The smoother's solves on lines of nodes. Numbered along its lines, their matrix is a narrow band. LAPACK
 * factors it; the substitutions are in single precision, on several lines at once. */
#ifndef BANDS_H
#define BANDS_H

#include <petscpc.h>

/* Makes `pc` the inverse of this rank's diagonal block of `lines`, which is definite and of type BAIJ. It
 * keeps nothing of the matrix. */
void use_band_factor(PC pc, Mat lines);

#endif
