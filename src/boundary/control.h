/* A channel is one thing that can be controlled. Checkpoints store the numbers of the modes. */
#ifndef CONTROL_H
#define CONTROL_H

typedef enum {
    OFF,
    BY_MOTION, /* strain, displacement, twist */
    BY_LOAD,   /* stress, force, torque, pressure */
    BY_GAUGE_STRAIN,
    BY_GAUGE_STRESS,
    LET_GO /* a support is freed: the value is the share of its reaction that is left */
} Mode;

typedef struct {
    Mode mode;
    double from, value; /* before and after a move */
} Control;

#endif
