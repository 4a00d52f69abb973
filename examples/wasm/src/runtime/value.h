// What a register holds: 64 bits with no tag, as validation has settled every type.
// The high half of an i32 or f32 means nothing. A null reference is 0.
#pragma once

#include <stdint.h>

typedef uint64_t Value;

static inline uint64_t as_int(Value value) { return value; }
static inline Value from_int(uint64_t number) { return number; }

static inline float as_f32(Value value) {
    return (union { uint32_t bits; float number; }){.bits = (uint32_t)value}.number;
}

static inline Value from_f32(float number) {
    return (union { uint32_t bits; float number; }){.number = number}.bits;
}

static inline double as_f64(Value value) {
    return (union { uint64_t bits; double number; }){.bits = value}.number;
}

static inline Value from_f64(double number) {
    return (union { uint64_t bits; double number; }){.number = number}.bits;
}

static inline void *as_pointer(Value value) { return (void *)(uintptr_t)value; }
static inline Value from_pointer(const void *pointer) { return (uintptr_t)pointer; }
