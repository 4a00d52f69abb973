// Floats in variables and structs. The Makefile builds it once for each type of `Real`.


#include "training.h"

#ifndef REAL
#define REAL double
#endif
typedef REAL Real;

typedef struct { Real x, y, z; } Vector;

static Vector plus(Vector a, Vector b) { return (Vector){a.x + b.x, a.y + b.y, a.z + b.z}; }
static Vector minus(Vector a, Vector b) { return (Vector){a.x - b.x, a.y - b.y, a.z - b.z}; }
static Vector times(Vector a, Real k) { return (Vector){a.x * k, a.y * k, a.z * k}; }
static Real dot(Vector a, Vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
static Vector cross(Vector a, Vector b) { return (Vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x}; }
static __attribute__((noinline)) Vector unit(Vector a) { return times(a, 1 / sqrt(dot(a, a))); }
static Vector random_vector(void) { return (Vector){(Real)random_unit(), (Real)random_unit(), (Real)random_unit()}; }

enum { COUNT = 40 };
static struct { Vector place, speed; Real mass; } balls[COUNT];

static uint32_t attract(void) {
    for (int i = 0; i < COUNT; i++) { balls[i].place = times(random_vector(), 9); balls[i].speed = random_vector(); balls[i].mass = 1 + i % 3; }
    for (int step = 0; step < 25; step++) {
        for (int i = 0; i < COUNT; i++) for (int j = 0; j < i; j++) {
            Vector gap = minus(balls[j].place, balls[i].place);
            Real square = dot(gap, gap) + (Real)0.1, pull = (Real)0.01 / (square * sqrt(square));
            balls[i].speed = plus(balls[i].speed, times(gap, pull * balls[j].mass));
            balls[j].speed = minus(balls[j].speed, times(gap, pull * balls[i].mass));
        }
        for (int i = 0; i < COUNT; i++) balls[i].place = plus(balls[i].place, times(balls[i].speed, (Real)0.01));
    }
    return (uint32_t)dot(balls[0].place, balls[0].place);
}

static uint32_t cluster(void) {
    uint32_t sum = 0;
    for (int i = 0; i < 1100; i++) {
        Vector point = times(random_vector(), 9);
        Real nearest = 1e9;
        int best = 0;
        for (int k = 0; k < COUNT; k++) {
            Vector gap = minus(point, balls[k].place);
            if (dot(gap, gap) < nearest) { nearest = dot(gap, gap); best = k; }
        }
        balls[best].place = plus(times(balls[best].place, (Real)0.9), times(point, (Real)0.1));
        sum += best;
    }
    return sum;
}

static uint32_t mesh(void) {
    Vector a = random_vector(), b = random_vector(), up = {0, 1, 0};
    Real area = 0;
    for (int i = 0; i < 6000; i++) {
        Vector c = random_vector(), normal = cross(minus(b, a), minus(c, a));
        if (dot(normal, normal) <= (Real)1e-6) continue;
        normal = unit(normal);
        Real slope = dot(normal, up);
        if (slope < 0) slope = -slope;
        if (slope > (Real)0.5 && c.x >= a.x) up = unit(minus(up, times(normal, 2 * dot(up, normal))));
        area += slope; a = b; b = c;
    }
    return (uint32_t)area;
}

static uint32_t weather(void) {
    Real x = 1, y = (Real)random_unit(), z = 20, h = (Real)0.002;
    uint32_t turns = 0;
    for (int i = 0; i < 25000; i++) {
        Real mx = x + h / 2 * 10 * (y - x), my = y + h / 2 * (x * (28 - z) - y), mz = z + h / 2 * (x * y - z * 8 / 3);
        Real next = x + h * 10 * (my - mx);
        turns += next * x < 0;
        x = next; y += h * (mx * (28 - mz) - my); z += h * (mx * my - mz * 8 / 3);
    }
    return turns;
}

static uint32_t roots(void) {
    uint32_t steps = 0;
    for (int i = 0; i < 3000; i++) {
        Real x = (Real)(i % 60) / 15 - (Real)1.97, y = (Real)(i / 60) / 12 - (Real)2.03;
        for (int k = 0; k < 30; k++, steps++) {
            Real p = x * x - y * y, q = 2 * x * y, size = 3 * (p * p + q * q);
            Real dx = p / size - x / 3, dy = -q / size - y / 3;
            x += dx; y += dy;
            if (dx * dx + dy * dy < (Real)1e-8) break;
        }
    }
    return steps;
}

static uint32_t statistics(void) {
    Real mean = 0, spread = 0, lost = 0, total = 0;
    for (int i = 1; i <= 3000; i++) {
        Real u = (Real)random_unit() + (Real)1e-6, x = sqrt(-2 * log(u)) * cos(7 * u) + exp(-u) * pow(u, (Real)1.7) + atan(u);
        Real change = x - mean, part = x - lost, sum = total + part;
        mean += change / i; spread += change * (x - mean);
        lost = (sum - total) - part; total = sum;
    }
    return (uint32_t)(spread + fabs(total));
}

TASKS(attract, cluster, mesh, weather, roots, statistics)
