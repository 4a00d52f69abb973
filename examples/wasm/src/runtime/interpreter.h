#pragma once

#include "runtime/store.h"

// Calls a function. `values` holds its arguments, and must have room for its results.
// There is one call stack, so a function of the host must not call this.
bool invoke(Store *store, Function *function, Value *values, Error *error);
