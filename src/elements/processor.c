#include "elements/processor.h"
#include <petscsys.h>

const Kernels *choose_kernels(Precision precision)
{
    static const char *const names[] = {"baseline", "avx2", "avx512"};
    PetscInt widest = COUNT(names) - 1;
    PetscOptionsGetEList(NULL, NULL, "-ddh_instructions", names, COUNT(names), &widest, NULL);
#ifdef __x86_64__
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (precision == DOUBLE && widest >= 2 && avx2 && __builtin_cpu_supports("avx512f"))
        return &avx512f_kernels;
    if (widest >= 1 && avx2) return precision == DOUBLE ? &avx2_kernels : &avx2_single_kernels;
#endif
    return precision == DOUBLE ? &baseline_kernels : &baseline_single_kernels;
}
