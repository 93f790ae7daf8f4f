#ifndef REFUSAL_H
#define REFUSAL_H

#include "base/base.h"
#include <setjmp.h>

extern jmp_buf refused;

#endif
