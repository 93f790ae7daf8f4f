/* The nodal vectors of the channels, at unit value: the grips' rigid motions and the loads' forces. */
#ifndef PATTERNS_H
#define PATTERNS_H

#include "boundary/conditions.h"
#include "elements/layout.h"

typedef struct {
    double *of[MAX_CHANNELS]; /* NULL for a prescribed displacement or strain */
    double squared[MAX_GRIP_CHANNELS];
} Patterns;

Patterns make_patterns(const Layout *layout, const Conditions *conditions);
/* The integrals of 1, x, y, z and the squares of these over a group's sides. */
void side_moments(const Layout *layout, int group, double moments[7]);
void destroy_patterns(Patterns *patterns);
void grip_pattern_at(const Grip *grip, ChannelKind kind, const double x[3], double pattern[3]);

#endif
