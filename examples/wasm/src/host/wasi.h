// WASI preview 1, with arguments, standard streams, clocks, random bytes and an exit status.
// A program gets no files and no environment.
#pragma once

#include "runtime/instantiate.h"

typedef struct {
    Store *store;
    int argument_count;
    char **arguments;
    bool is_closed[3];
    uint32_t exit_status;
} Wasi;

// Its context is a Wasi.
Resolver resolve_wasi;
