// The types that definitions/optimizer.c gives to values: a number, or an object with some tag.
//
// Adding a field changes an instance's tag, and any symbol might be that instance. So a type
// belongs to an era, and a new era makes every tag unknown again.
#ifndef LOX_TYPES_H
#define LOX_TYPES_H

#include "runtime/object.h"

enum { UNKNOWN_TYPE = 0, NUMBER_TYPE = -1 };
enum { ERA_BITS = 12 }; // more eras than a trace has micro-ops

static unsigned era;

static inline void forget_tags(void) { era = (era + 1) % (1u << ERA_BITS); }

static inline int type_of_tag(Tag tag) {
    bool fits = tag != NO_TAG && tag <= INT32_MAX >> ERA_BITS;
    return fits ? (int)(tag << ERA_BITS | era) : UNKNOWN_TYPE;
}

static inline bool type_has_tag(int type, Tag tag) {
    return type != UNKNOWN_TYPE && type == type_of_tag(tag);
}

#define sym_is_number(symbol)                                                                      \
    (sym_is_constant(symbol) ? is_number(sym_value(symbol)) : sym_type(symbol) == NUMBER_TYPE)

#endif
