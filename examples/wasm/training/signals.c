// Arrays of floats and pixels. The Makefile builds it once for each type of `Real`.


#include "training.h"

#ifndef REAL
#define REAL double
#endif
typedef REAL Real;

enum { N = 48, SAMPLES = 2048 };
static Real a[N][N], b[N][N], c[N][N], re[SAMPLES], im[SAMPLES];

static void fill(void) {
    for (int i = 0; i < N; i++) for (int j = 0; j < N; j++) { a[i][j] = (Real)random_unit() + (i == j) * N; b[i][j] = (Real)(i - j) / 7; }
}

static uint32_t multiply(void) {
    fill();
    for (int i = 0; i < N; i++) for (int j = 0; j < N; j++) {
        Real sum = 0;
        for (int k = 0; k < N; k++) sum += a[i][k] * b[k][j];
        c[i][j] = sum;
    }
    return (uint32_t)fabs(c[9][3]);
}

static uint32_t eliminate(void) {
    for (int round = 0; round < 2; round++) {
        fill();
        for (int k = 0; k < N; k++) for (int i = k + 1; i < N; i++) {
            Real factor = a[i][k] / a[k][k];
            for (int j = k; j < N; j++) a[i][j] -= factor * a[k][j];
        }
    }
    return (uint32_t)(a[N - 1][N - 1] * 100);
}

static uint32_t diffuse(void) {
    fill();
    for (int round = 0; round < 20; round++) for (int i = 1; i < N - 1; i++) for (int j = 1; j < N - 1; j++)
        a[i][j] = (Real)0.2 * (a[i][j] + a[i - 1][j] + a[i + 1][j] + a[i][j - 1] + a[i][j + 1]);
    return (uint32_t)(a[20][22] * 1000);
}

static uint32_t fourier(void) {
    for (int i = 0; i < SAMPLES; i++) { re[i] = (Real)random_unit(); im[i] = 0; }
    for (int half = SAMPLES / 2; half > 0; half /= 2) for (int k = 0; k < half; k++) {
        Real angle = (Real)-3.14159265358979 * k / half, x = cos(angle), y = sin(angle);
        for (int i = k; i < SAMPLES; i += 2 * half) {
            Real p = re[i] - re[i + half], q = im[i] - im[i + half];
            re[i] += re[i + half]; im[i] += im[i + half];
            re[i + half] = p * x - q * y; im[i + half] = p * y + q * x;
        }
    }
    return (uint32_t)re[0];
}

static uint32_t filter(void) {
    static int16_t sound[20000];
    Real x1 = 0, x2 = 0, y1 = 0, y2 = 0, phase = 0, peak = 0;
    for (int i = 0; i < 20000; i++) {
        phase += (Real)0.013;
        Real x = 2 * (phase - floor(phase)) - 1;
        Real y = (Real)0.2 * x + (Real)0.4 * x1 + (Real)0.2 * x2 + (Real)0.6 * y1 - (Real)0.3 * y2;
        x2 = x1; x1 = x; y2 = y1; y1 = y;
        if (fabs(y) > peak) peak = fabs(y);
        sound[i] = (int16_t)((y > 1 ? 1 : y < -1 ? -1 : y) * 32767);
    }
    return sound[seed % 20000] + (uint32_t)(peak * 100);
}

static uint32_t sharpen(void) {
    enum { SIDE = 100 };
    static uint8_t in[SIDE * SIDE], out[SIDE * SIDE];
    static volatile int width = SIDE;
    static short weights[3][3] = {{-1, -2, -1}, {-2, 28, -2}, {-1, -2, -1}};
    int w = width;
    weights[1][1] ^= 1;
    for (int i = 0; i < w * w; i++) in[i] = (uint8_t)(i * 7 + (i >> 5));
    for (int y = 1; y < w - 1; y++) for (int x = 1; x < w - 1; x++) {
        int sum = 0;
        for (int j = 0; j < 3; j++) for (int i = 0; i < 3; i++) sum += weights[j][i] * in[(y + j - 1) * w + x + i - 1];
        sum >>= 4;
        out[y * w + x] = (uint8_t)(sum < 0 ? 0 : sum > 255 ? 255 : sum);
    }
    return out[seed % (SIDE * SIDE)];
}

TASKS(multiply, eliminate, diffuse, fourier, filter, sharpen)
