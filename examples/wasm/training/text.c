// Bytes: scanning, matching, compressing and formatting.
#include <ctype.h>

#include "training.h"

enum { SIZE = 12000 };
static char text[SIZE];

static uint32_t count_words(void) {
    static struct { const char *start; int length, count; } words[4096];
    uint32_t repeats = 0;
    random_text(text, SIZE);
    memset(words, 0, sizeof words);
    for (const char *c = text; *c;) {
        if (!isalpha((unsigned char)*c)) { c++; continue; }
        const char *start = c;
        uint32_t at = 2166136261u;
        while (isalpha((unsigned char)*c)) at = (at ^ (unsigned char)*c++) * 16777619u;
        int length = (int)(c - start);
        for (at %= 4096; words[at].start && (words[at].length != length || memcmp(words[at].start, start, length));) at = (at + 1) % 4096;
        words[at].start = start;
        words[at].length = length;
        repeats += words[at].count++;
    }
    return repeats;
}

static uint32_t compress(void) {
    static uint16_t newest[1024], older[SIZE];
    static uint8_t out[3 * SIZE];
    const uint8_t *in = (const uint8_t *)text;
    uint8_t *to = out;
    memset(newest, 0, sizeof newest);
    for (int at = 1; at < SIZE - 20;) {
        int hash = (in[at] << 6 ^ in[at + 1] << 3 ^ in[at + 2]) & 1023, best = 0, from = 0, tries = 12;
        for (int other = newest[hash]; other && tries--; other = older[other]) {
            int length = 0;
            while (length < 18 && in[other + length] == in[at + length]) length++;
            if (length > best) { best = length; from = other; }
        }
        older[at] = newest[hash];
        newest[hash] = (uint16_t)at;
        if (best < 3) { *to++ = in[at++]; continue; }
        *to++ = (uint8_t)(0x80 | best);
        *to++ = (uint8_t)(at - from);
        *to++ = (uint8_t)((at - from) >> 8);
        at += best;
    }
    return (uint32_t)(to - out) + to[-1];
}

static uint32_t edit_distance(void) {
    int row[201];
    for (int j = 0; j <= 200; j++) row[j] = j;
    for (int i = 1; i <= 200; i++) {
        int diagonal = row[0]++;
        for (int j = 1; j <= 200; j++) {
            int best = diagonal + (text[i] != text[500 + j]);
            if (row[j] + 1 < best) best = row[j] + 1;
            if (row[j - 1] + 1 < best) best = row[j - 1] + 1;
            diagonal = row[j];
            row[j] = best;
        }
    }
    return row[200];
}

static bool glob(const char *pattern, const char *s) {
    switch (*pattern) {
    case 0: return true;
    case '*': return glob(pattern + 1, s) || (*s > ' ' && glob(pattern, s + 1));
    case '?': return *s && glob(pattern + 1, s + 1);
    default: return *pattern == *s && glob(pattern + 1, s + 1);
    }
}

static uint32_t match(void) {
    static const char *volatile pattern = "*r?n*s";
    uint32_t found = 0;
    for (int i = 0; i < SIZE / 2; i++) found += glob(pattern, text + i);
    for (const char *c = text; (c = strstr(c, "marle")); c++) found += strlen(c) & 1;
    return found;
}

static uint32_t format_and_parse(void) {
    uint32_t sum = 0;
    for (int i = 0; i < 200; i++) {
        char line[80], *end;
        snprintf(line, sizeof line, "%d %.4f %08x %.5s", (int)(random_bits() >> 9), random_unit() * 99, i, text + i);
        sum += strtol(line, &end, 10);
        sum += (uint32_t)strtod(end, &end) + (strcmp(end, line) > 0);
    }
    return sum;
}

static uint32_t base64_and_bits(void) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    static uint8_t coded[SIZE / 3 * 4], packed[2 * SIZE];
    for (int i = 0, o = 0; i < SIZE; i += 3) {
        uint32_t group = (uint8_t)text[i] << 16 | (uint8_t)text[i + 1] << 8 | (uint8_t)text[i + 2];
        for (int shift = 18; shift >= 0; shift -= 6) coded[o++] = digits[group >> shift & 63];
    }
    uint64_t waiting = 0;
    int count = 0, size = 0;
    for (size_t i = 0; i < sizeof coded; i++) {
        int width = 3 + coded[i] % 5;
        waiting |= (uint64_t)(coded[i] & ((1 << width) - 1)) << count;
        for (count += width; count >= 8; count -= 8, waiting >>= 8) packed[size++] = (uint8_t)waiting;
    }
    return size + packed[size / 2];
}

TASKS(count_words, compress, edit_distance, match, format_and_parse, base64_and_bits)
