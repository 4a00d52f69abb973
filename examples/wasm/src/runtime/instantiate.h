// From the bytes of a module to a running instance.
#pragma once

#include "runtime/store.h"

typedef struct {
    Kind kind;
    Address address;
} External;

// Finds what an import names. Returns false if there is no such thing.
typedef bool Resolver(void *context, const Module *module, const Import *import, External *found);

// Decodes and validates. The bytes must live as long as the store.
const Module *load_module(Store *store, Bytes bytes, Error *error);
const Module *load_module_file(Store *store, const char *path, Error *error);

// Resolves the imports and makes what the module defines. It runs nothing.
Instance *link_module(Store *store, const Module *module, Resolver *resolve, void *context, Error *error);

// Copies the active segments, and calls the start function.
bool initialize(Store *store, Instance *instance, Error *error);

bool find_export(const Instance *instance, Bytes name, External *found);
