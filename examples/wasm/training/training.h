// What the training programs share. Each is a list of small tasks that take about the same time.
// An argument says how often to run them, and the output is a checksum for each.
#pragma once

#include <tgmath.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint32_t seed = 2463534242u;

static inline uint32_t random_bits(void) {
    seed ^= seed << 13;
    seed ^= seed >> 17;
    seed ^= seed << 5;
    return seed;
}

static inline double random_unit(void) { return random_bits() / 4294967296.0; }

// Made-up words with spaces and newlines between them.
static inline void random_text(char *text, int size) {
    static const char *const parts[] = {"an", "ter", "o", "in", "qui", "s", "le", "mar", " ", " ", " ", ",\n"};
    for (int at = 0; at < size;) {
        for (const char *c = parts[random_bits() % 12]; *c && at < size; c++) text[at++] = *c;
    }
    text[size - 1] = 0;
}

typedef uint32_t Task(void);

#define TASKS(...) \
    int main(int argc, char **argv) { \
        static Task *const volatile tasks[] = {__VA_ARGS__}; \
        int rounds = argc > 1 ? atoi(argv[1]) : 1; \
        for (size_t i = 0; i < sizeof tasks / sizeof *tasks; i++) { \
            uint32_t sum = 0; \
            for (int round = 0; round < rounds; round++) sum = sum * 31 + tasks[i](); \
            printf("%u\n", sum); \
        } \
    }
