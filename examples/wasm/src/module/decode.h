#pragma once

#include "module/module.h"

// Checks that `bytes` are a well-formed module, function bodies included.
bool decode(Arena *arena, Bytes bytes, Module *module, Error *error);
