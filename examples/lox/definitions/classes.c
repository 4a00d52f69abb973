// Classes and properties.
#include "lox_editor.h"

inst(CHECK_SUPERCLASS, (value -- value)) {
    if (!is_kind(value, CLASS_KIND)) {
        report("Superclass must be a class.");
        ERROR_NO_POP();
    }
}

// The superclass may be nil. `fields` is how many fields the methods set on `this`.
inst(CLASS, (name/2, fields/2, superclass, methods[oparg] -- class)) {
    class = new_class(name, fields, superclass, methods, oparg);
}

inst(GET_SUPER, (receiver, superclass -- method)) {
    Value bound = bind_method(receiver, find_method(as_class(superclass), oparg), oparg);
    ERROR_IF(bound == UNDEFINED_VALUE);
    method = bound;
}

// Only an instance can have the tag of a shape, and the shape says where each field is.
op(_GUARD_SHAPE, (tag/2, owner -- owner)) {
    DEOPT_IF(!has_tag(owner, tag));
}

// owner.name

family(GET_PROPERTY) = { GET_FIELD, GET_SPILLED_FIELD };

specializing op(_SPECIALIZE_GET_PROPERTY, (counter/1, owner -- owner)) {
    Member member = find_property(owner, oparg);
    if (is_cacheable_field(owner, member)) {
        SET_CACHE(GET_FIELD, tag, tag_of(owner));
        SET_CACHE(GET_FIELD, index, member.index);
        if (is_spilled(as_instance(owner)->shape)) {
            SPECIALIZE(GET_SPILLED_FIELD);
        }
        SPECIALIZE(GET_FIELD);
    }
}

op(_GET_PROPERTY, (owner -- value)) {
    Value found = get_property(owner, oparg);
    ERROR_IF(found == UNDEFINED_VALUE);
    value = found;
}

op(_GET_FIELD, (index/1, owner -- value)) {
    value = as_instance(owner)->fields[index];
}

op(_GET_SPILLED_FIELD, (index/1, owner -- value)) {
    value = spilled_fields(as_instance(owner))[index];
}

macro(GET_PROPERTY) = _SPECIALIZE_GET_PROPERTY + unused/3 + _GET_PROPERTY;
macro(GET_FIELD) = unused/1 + _GUARD_SHAPE + _GET_FIELD;
macro(GET_SPILLED_FIELD) = unused/1 + _GUARD_SHAPE + _GET_SPILLED_FIELD;

// owner.name = value

family(SET_PROPERTY) = { SET_FIELD, SET_SPILLED_FIELD, ADD_FIELD };

specializing op(_SPECIALIZE_SET_PROPERTY, (counter/1, owner, unused -- owner, unused)) {
    Member member = find_property(owner, oparg);
    if (is_cacheable_field(owner, member)) {
        SET_CACHE(SET_FIELD, tag, tag_of(owner));
        SET_CACHE(SET_FIELD, index, member.index);
        if (is_spilled(as_instance(owner)->shape)) {
            SPECIALIZE(SET_SPILLED_FIELD);
        }
        SPECIALIZE(SET_FIELD);
    }
    Shape *grown = find_grown_shape(owner, oparg);
    if (grown != NULL && !is_spilled(grown) && tag_of(owner) != NO_TAG) {
        SET_CACHE(ADD_FIELD, tag, tag_of(owner));
        SET_CACHE(ADD_FIELD, index, grown->field_count - 1);
        SET_CACHE(ADD_FIELD, new_tag, grown->header.tag);
        SET_CACHE(ADD_FIELD, shape, grown);
        SPECIALIZE(ADD_FIELD);
    }
}

op(_SET_PROPERTY, (owner, value --)) {
    if (!is_kind(owner, INSTANCE_KIND)) {
        report("Only instances have fields.");
        ERROR_NO_POP();
    }
    set_field(as_instance(owner), oparg, value);
}

op(_GUARD_OWNER_SHAPE, (tag/2, owner, unused -- owner, unused)) {
    DEOPT_IF(!has_tag(owner, tag));
}

op(_SET_FIELD, (index/1, owner, value --)) {
    as_instance(owner)->fields[index] = value;
}

op(_SET_SPILLED_FIELD, (index/1, owner, value --)) {
    spilled_fields(as_instance(owner))[index] = value;
}

op(_SET_SHAPE, (new_tag/2, shape/4: Shape *, owner, unused -- owner, unused)) {
    as_instance(owner)->header.tag = new_tag;
    as_instance(owner)->shape = shape;
}

macro(SET_PROPERTY) = _SPECIALIZE_SET_PROPERTY + unused/9 + _SET_PROPERTY;
macro(SET_FIELD) = unused/1 + _GUARD_OWNER_SHAPE + unused/6 + _SET_FIELD;
macro(SET_SPILLED_FIELD) = unused/1 + _GUARD_OWNER_SHAPE + unused/6 + _SET_SPILLED_FIELD;
macro(ADD_FIELD) = unused/1 + _GUARD_OWNER_SHAPE + _SET_SHAPE + _SET_FIELD;
