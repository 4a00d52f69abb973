#pragma once

#include "module/module.h"

// Locals start as zero, but a compiler's code assigns to nearly all of them before it reads them.
// Returns, for each local after the parameters, whether some path may read it first.
bool *find_read_before_set(Arena *arena, const Body *body, uint32_t param_count);
