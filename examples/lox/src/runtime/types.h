// The types that definitions/optimizer.c gives to values: a number, or an object with some tag.
//
// Adding a field changes an instance's tag, and any symbol with the old tag might be that instance.
// So a type belongs to an era of its tag, and a new era makes that tag unknown again.
#ifndef LOX_TYPES_H
#define LOX_TYPES_H

#include "runtime/object.h"

enum { UNKNOWN_TYPE = 0, NUMBER_TYPE = -1 };
enum { ERA_BITS = 12 }; // more eras than the micro-ops for which a fact is kept
enum { TAG_GROUPS = 64 };

// The tags of one group share an era.
static unsigned eras[TAG_GROUPS];

static inline int type_of_tag(Tag tag) {
    bool fits = tag != NO_TAG && tag <= INT32_MAX >> ERA_BITS;
    return fits ? (int)(tag << ERA_BITS | eras[tag % TAG_GROUPS] % (1u << ERA_BITS)) : UNKNOWN_TYPE;
}

// An instance of this type changes its tag. If the type is unknown, it may have had any tag.
static inline void forget_type(int type) {
    for (int i = 0; i < TAG_GROUPS; i++)
        eras[i] += type <= 0 || (type >> ERA_BITS) % TAG_GROUPS == i;
}

// Only instances change their tags.
static inline bool keeps_tag(Value value, Tag tag) {
    return has_tag(value, tag) && !is_kind(value, INSTANCE_KIND);
}

static inline bool type_has_tag(int type, Tag tag) {
    return type != UNKNOWN_TYPE && type == type_of_tag(tag);
}

#define sym_is_number(symbol)                                                                      \
    (sym_is_constant(symbol) ? is_number(sym_value(symbol)) : sym_type(symbol) == NUMBER_TYPE)

#endif
