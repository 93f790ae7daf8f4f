#include "base/events.h"
#include <petscmat.h>
#include <petscsf.h>

PetscLogEvent material_event, assembly_event, operator_event, solve_event, output_event;

void register_events(void)
{
    /* -log_view needs the same events in the same order on all ranks, and only rank 0 partitions. */
    ISInitializePackage();
    PetscSFInitializePackage();
    VecInitializePackage();
    MatInitializePackage();
    PetscClassId id;
    PetscClassIdRegister("ddh", &id);
    PetscLogEventRegister("ddhMaterial", id, &material_event);
    PetscLogEventRegister("ddhAssembly", id, &assembly_event);
    PetscLogEventRegister("ddhOperator", id, &operator_event);
    PetscLogEventRegister("ddhSolve", id, &solve_event);
    PetscLogEventRegister("ddhOutput", id, &output_event);
}
