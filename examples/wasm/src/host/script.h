#pragma once

#include "runtime/store.h"

typedef struct {
    int passed, failed, skipped;
} Tally;

// Runs a script from wast2json, and prints each failure. An `assert_*` command counts once, and
// any other command only if it fails. Returns false if the script itself cannot be read.
bool run_script(Store *store, const char *path, Tally *tally, Error *error);
