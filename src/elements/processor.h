/* Chooses the element kernels on each rank, so that one binary serves a cluster's old and new nodes. */
#ifndef PROCESSOR_H
#define PROCESSOR_H

#include "elements/element.h"

const Kernels *choose_kernels(Precision precision);

#endif
