/* Starts and stops MPI and PETSc. PETSc's errors end the program, so its calls need no checks. */
#ifndef STARTUP_H
#define STARTUP_H

void start_libraries(int argc, char **argv);
void stop_libraries(void);

#endif
