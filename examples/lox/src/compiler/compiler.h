// The compiler: source text, to a tree with its names resolved, to bytecode.
#ifndef LOX_COMPILER_H
#define LOX_COMPILER_H

#include "support.h"

// Fills in `program`, or prints errors and returns false. `source[length]` is a NUL.
bool compile(const char *source, size_t length);

#endif
