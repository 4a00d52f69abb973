#pragma once

#include "runtime/instantiate.h"

// The module "spectest", which the specification's tests import. Its functions print nothing.
// NULL if there is no room for its table or memory.
const Instance *make_spectest(Store *store);
