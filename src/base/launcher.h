/* What the program must know of mpiexec and srun. */
#ifndef LAUNCHER_H
#define LAUNCHER_H

/* Call before MPI starts. */
void tune_for_one_machine(void);
/* Refuses to be one of several separate programs that srun has started in place of one job. */
void check_launch(void);

#endif
