// Helpers for the arithmetic in the definitions. T is an integer type.
#pragma once

#include <stdint.h>
#include <tgmath.h>

#include "runtime/trap.h"

#define BITS(T) (8 * (int)sizeof(T))
#define IS_SIGNED(T) ((T)-1 < 1)
#define HIGHEST(T) ((T)(UINT64_MAX >> (64 - BITS(T) + IS_SIGNED(T))))
#define LOWEST(T) ((T)~HIGHEST(T))

// Is a float in the range of T once its fraction is cut off? The bounds here are exact as doubles,
// and the subtraction is exact wherever its result is near -1.
#define FITS(T, number) \
    ((double)(number) - (double)LOWEST(T) > -1 && (double)(number) < 2 * (double)(HIGHEST(T) / 2 + 1))

// For a float that may not fit: the nearest T, or the trap of a conversion that does not saturate.
#define SATURATED(T, number) \
    (FITS(T, number) ? (T)(number) : isnan(number) ? 0 : (number) < 0 ? LOWEST(T) : HIGHEST(T))
#define TRAP_FOR(number) (isnan(number) ? TRAP_INVALID_CONVERSION : TRAP_OVERFLOW)

static inline int count_leading_zeros(uint64_t value, int bits) {
    return value == 0 ? bits : __builtin_clzll(value) - (64 - bits);
}

static inline int count_trailing_zeros(uint64_t value, int bits) {
    return value == 0 ? bits : __builtin_ctzll(value);
}

static inline int count_ones(uint64_t value) { return __builtin_popcountll(value); }
