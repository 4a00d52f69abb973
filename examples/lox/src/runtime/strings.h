// Strings are interned: equal strings are one object. The table does not keep them alive.
#ifndef LOX_STRINGS_H
#define LOX_STRINGS_H

#include "runtime/object.h"

String *intern(const char *text, size_t length);
Value concatenate(const String *left, const String *right);

// For the collector, between marking and sweeping.
void forget_unmarked_strings(void);

#endif
