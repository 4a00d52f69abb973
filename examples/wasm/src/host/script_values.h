// The values in a script: {"type": "f32", "value": "1065353216"} and the like.
#pragma once

#include "host/json.h"
#include "module/module.h"
#include "runtime/value.h"

bool parse_arguments(const Json *list, Types types, Value *values, Error *error);
bool check_results(const Json *expected, Types types, const Value *values, Error *error);
