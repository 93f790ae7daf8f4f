#include "base/options.h"
#include <petscsys.h>
#include <stddef.h>

bool has_option(const char *name)
{
    PetscBool given = PETSC_FALSE;
    PetscOptionsHasName(NULL, NULL, name, &given);
    return given;
}

void default_option(const char *prefix, const char *name, const char *value)
{
    const Text option = text("-%s%s", prefix, name);
    if (!has_option(option.s)) PetscOptionsSetValue(NULL, option.s, value);
}
