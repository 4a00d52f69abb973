// Integer arithmetic: checksums, ciphers, primes and long numbers.
#include "training.h"

static uint8_t data[16384];

static uint32_t checksums(void) {
    static uint32_t table[256];
    uint32_t crc = ~0u, a = 1, b = 0;
    for (uint32_t i = 0; i < 256; i++) {
        table[i] = i;
        for (int k = 0; k < 8; k++) table[i] = table[i] & 1 ? 0xEDB88320 ^ table[i] >> 1 : table[i] >> 1;
    }
    for (size_t i = 0; i < sizeof data; i++) data[i] = (uint8_t)random_bits();
    for (size_t i = 0; i < sizeof data; i++) crc = table[(crc ^ data[i]) & 255] ^ crc >> 8;
    for (size_t i = 0; i < sizeof data; i++) { a = (a + data[i]) % 65521; b = (b + a) % 65521; }
    return crc ^ (b << 16 | a);
}

static uint32_t turn32(uint32_t x, int n) { return x << n | x >> (32 - n); }
static uint64_t turn64(uint64_t x, int n) { return x << n | x >> (64 - n); }

static uint32_t mix32(void) {
    uint32_t a = 1, b = 2, c = 3, d = 4, e = seed, w[64];
    for (int block = 0; block < 256; block++) {
        memcpy(w, data + 64 * block, 64);
        for (int i = 16; i < 64; i++) w[i] = w[i - 16] + (turn32(w[i - 3], 7) ^ w[i - 8] >> 3 ^ turn32(w[i - 14], 19));
        for (int i = 0; i < 64; i++) {
            uint32_t t = (turn32(a, 5) ^ turn32(a, 21)) + ((b & c) ^ (~b & d)) + e + w[i] + 0x5A827999;
            e = d; d = c; c = turn32(b, 30); b = a; a = t;
        }
    }
    return a ^ e;
}

static uint32_t mix64(void) {
    uint64_t a = seed, b = 2, c = 3, d = 4;
    for (int i = 0; i < 40000; i++) {
        uint64_t word;
        memcpy(&word, data + (i & 2047) * 8, 8);
        a += b ^ word; b = turn64(b, 13) ^ a;
        c += d; d = turn64(d, 16) ^ (c & ~a);
        a ^= a >> 31; c = c * 6364136223846793005u + 1; d ^= d << 17;
    }
    return (uint32_t)((a ^ c) >> 20);
}

static uint32_t primes(void) {
    static bool crossed[60000];
    uint32_t count = 0;
    memset(crossed, 0, sizeof crossed);
    for (int i = 2; i < 60000; i++) {
        if (crossed[i]) continue;
        count++;
        for (int k = 2 * i; k < 60000; k += i) crossed[k] = true;
    }
    return count;
}

static uint32_t number_theory(void) {
    uint32_t sum = 0;
    for (int i = 0; i < 600; i++) {
        uint32_t a = random_bits(), b = random_bits() | 1;
        uint64_t power = 1, base = a % b;
        for (uint32_t e = b - 1; e; e >>= 1, base = base * base % b) if (e & 1) power = power * base % b;
        while (b) { uint32_t rest = a % b; a = b; b = rest; }
        for (uint64_t n = i + 1; n != 1; sum++) n = n % 2 ? 3 * n + 1 : n / 2;
        sum += a + (uint32_t)power;
    }
    return sum;
}

static uint32_t long_numbers(void) {
    uint32_t limbs[200] = {1}, digits = 0;
    int size = 1;
    for (uint32_t factor = 2; factor < 600; factor++) {
        uint64_t carry = 0;
        for (int i = 0; i < size; i++) { carry += (uint64_t)limbs[i] * factor; limbs[i] = (uint32_t)carry; carry >>= 32; }
        if (carry) limbs[size++] = (uint32_t)carry;
    }
    while (size > 0) {
        uint64_t rest = 0;
        for (int i = size - 1; i >= 0; i--) { rest = rest << 32 | limbs[i]; limbs[i] = (uint32_t)(rest / 10000); rest %= 10000; }
        size -= limbs[size - 1] == 0;
        for (int n = (int)rest; n > 0; n /= 10) digits += n % 10;
    }
    return digits;
}

TASKS(checksums, mix32, mix64, primes, number_theory, long_numbers)
