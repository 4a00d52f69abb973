// A value is one 64-bit word:
//
//   0 to 3            nil, false, true, and the mark of a global that has no value yet
//   below 2^48        the address of an object, usable as it is
//   2^49 and above    a double, with its bits inverted
//
// A double whose top 15 bits are all ones would come out lower. Only a NaN with a payload has
// those, and no operation makes one.
#ifndef LOX_VALUE_H
#define LOX_VALUE_H

#include <string.h>

#include "support.h"

typedef uint64_t Value;
typedef struct Object Object;

enum { NIL_VALUE, FALSE_VALUE, TRUE_VALUE, UNDEFINED_VALUE, FIRST_ADDRESS };

#define ADDRESS_BITS 48
#define NUMBER_SHIFT 49

static inline bool is_number(Value value) { return value >> NUMBER_SHIFT != 0; }
static inline bool is_truthy(Value value) { return value > FALSE_VALUE; }

// One test: the subtraction makes the four small values wrap around.
static inline bool is_object(Value value) { return (value - FIRST_ADDRESS) >> ADDRESS_BITS == 0; }

static inline Value from_bool(bool truth) { return FALSE_VALUE + (Value)truth; }
static inline Value from_object(const void *object) { return (Value)(uintptr_t)object; }
static inline Object *as_object(Value value) { return (Object *)(uintptr_t)value; }

static inline Value from_number(double number) {
    Value bits;
    memcpy(&bits, &number, sizeof bits);
    return ~bits;
}

static inline double as_number(Value value) {
    double number;
    value = ~value;
    memcpy(&number, &value, sizeof number);
    return number;
}

// Strings are interned, so only numbers need more than a comparison of the words.
static inline bool values_equal(Value a, Value b) {
    return is_number(a) && is_number(b) ? as_number(a) == as_number(b) : a == b;
}

#endif
