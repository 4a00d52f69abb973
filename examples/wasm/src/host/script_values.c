#include "host/script_values.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static bool has_type(const Json *item, Type type) { return strcmp(json_text(item, "type"), type_name(type)) == 0; }

static Value significant_bits(Type type, Value value) { return type == I32 || type == F32 ? (uint32_t)value : value; }

// A number is its bits, in decimal. The external reference N is the Value N + 1.
static bool parse(const char *text, Type type, Value *value) {
    if (strcmp(text, "null") == 0) {
        *value = 0;
        return is_reference(type);
    }
    char *end;
    errno = 0;
    *value = strtoull(text, &end, 10) + (type == EXTERNREF);
    return isdigit((unsigned char)*text) && *end == 0 && errno == 0 && type != FUNCREF &&
           *value == significant_bits(type, *value);
}

static bool matches(const char *text, Type type, Value value) {
    if (type == F32 || type == F64) {
        Value quiet_nan = type == F32 ? 0x7FC00000 : 0x7FF8000000000000;
        Value magnitude = value & (type == F32 ? INT32_MAX : INT64_MAX);
        if (strcmp(text, "nan:canonical") == 0) return magnitude == quiet_nan;
        if (strcmp(text, "nan:arithmetic") == 0) return magnitude >= quiet_nan;
    }
    Value expected;
    return parse(text, type, &expected) && value == expected;
}

static bool check_types(const Json *list, Types types, const char *what, Error *error) {
    const Json *item = list->first;
    uint32_t i = 0;
    for (; item != NULL && i < types.count && has_type(item, types.types[i]); item = item->next) i++;
    return (item == NULL && i == types.count) || fail(error, ERROR_INPUT, "the %s have other types", what);
}

bool parse_arguments(const Json *list, Types types, Value *values, Error *error) {
    if (!check_types(list, types, "parameters", error)) return false;
    uint32_t i = 0;
    for (const Json *item = list->first; item != NULL; item = item->next, i++) {
        if (!parse(json_text(item, "value"), types.types[i], &values[i])) {
            return fail(error, ERROR_INPUT, "cannot read argument %u", i);
        }
    }
    return true;
}

bool check_results(const Json *expected, Types types, const Value *values, Error *error) {
    if (!check_types(expected, types, "results", error)) return false;
    uint32_t i = 0;
    for (const Json *item = expected->first; item != NULL; item = item->next, i++) {
        Type type = types.types[i];
        Value value = significant_bits(type, values[i]);
        if (!matches(json_text(item, "value"), type, value)) {
            return fail(error, ERROR_INPUT, "result %u has the bits %" PRIu64 ", expected %s %s", i, value,
                        type_name(type), printable(json_member(item, "value")->text).text);
        }
    }
    return true;
}
