#pragma once

#include "module/module.h"

// Checks a decoded module, and finds the `max_height` of each body.
bool validate(Module *module, Error *error);
