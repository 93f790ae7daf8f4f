#include "base/options.h"
#include <petscsys.h>
#include <stdio.h>
#include <string.h>

enum { MOST_DEFAULTS = 32 };

static char defaults[MOST_DEFAULTS][96];
static int default_count = 0;

bool has_option(const char *name)
{
    PetscBool given = PETSC_FALSE;
    PetscOptionsHasName(NULL, NULL, name, &given);
    return given;
}

bool has_options_under(const char *prefix)
{
    char *all = NULL;
    PetscOptionsGetAll(NULL, &all);
    const bool found = strstr(all, prefix);
    PetscFree(all);
    return found;
}

void default_option(const char *prefix, const char *name, const char *value)
{
    const Text option = text("-%s%s", prefix ? prefix : "", name);
    for (int i = 0; i < default_count; i++)
        if (!strcmp(defaults[i], option.s)) return;
    if (has_option(option.s)) return;
    PetscOptionsSetValue(NULL, option.s, value);
    if (default_count < MOST_DEFAULTS)
        snprintf(defaults[default_count++], sizeof *defaults, "%.95s", option.s);
}

void withdraw_defaults(void)
{
    while (default_count) PetscOptionsClearValue(NULL, defaults[--default_count]);
}
