#pragma once

#include "module/context.h"

// Validates each function body. The rest of the module must have been validated.
void check_bodies(Context *context);
