#pragma once

#include "runtime/store.h"

// Makes the function's register code. The module is valid, so this cannot fail.
void translate(Function *function);
