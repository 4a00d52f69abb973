// Recursion, branches and tables: puzzles, and a small interpreter.
#include "training.h"

static int queens_from(int row, int n, int *columns) {
    if (row == n) return 1;
    int found = 0;
    for (int column = 0; column < n; column++) {
        int other = 0;
        while (other < row && columns[other] != column && abs(columns[other] - column) != row - other) other++;
        columns[row] = column;
        if (other == row) found += queens_from(row + 1, n, columns);
    }
    return found;
}

static uint32_t queens(void) { int columns[8]; return queens_from(0, 8, columns); }

static int choose(int n, int k) { return k == 0 || k == n ? 1 : choose(n - 1, k - 1) + choose(n - 1, k); }
static int descend(int m, int n) { return m == 0 ? n + 1 : descend(m - 1, n == 0 ? 1 : descend(m, n - 1)); }

static uint32_t recursion(void) {
    static volatile int n = 18;
    return choose(n, n / 2) + descend(2, 9 * n);
}

static uint32_t knapsack(void) {
    int best[1001] = {0};
    for (int item = 0; item < 80; item++) {
        int weight = random_bits() % 90 + 1, worth = random_bits() % 500;
        for (int room = 1000; room >= weight; room--) if (best[room - weight] + worth > best[room]) best[room] = best[room - weight] + worth;
    }
    return best[1000];
}

static uint32_t permutations(void) {
    uint8_t order[8] = {0, 1, 2, 3, 4, 5, 6, 7};
    for (uint32_t score = 0;; score += order[0] * order[5] > order[2]) {
        int i = 6, j = 7;
        while (i >= 0 && order[i] >= order[i + 1]) i--;
        if (i < 0) return score;
        while (order[j] <= order[i]) j--;
        uint8_t t = order[i]; order[i] = order[j]; order[j] = t;
        for (i++, j = 7; i < j; i++, j--) { t = order[i]; order[i] = order[j]; order[j] = t; }
    }
}

static uint32_t maze(void) {
    enum { SIDE = 110 };
    static const int dx[] = {1, 0, -1, 0}, dy[] = {0, 1, 0, -1};
    static short steps[SIDE][SIDE];
    static struct { short x, y; } queue[SIDE * SIDE];
    int head = 0, tail = 1;
    for (int y = 0; y < SIDE; y++) for (int x = 0; x < SIDE; x++) steps[y][x] = x + y > 4 && random_bits() % 4 == 0 ? -1 : 0;
    for (steps[0][0] = 1; head < tail; head++) {
        for (int way = 0; way < 4; way++) {
            int x = queue[head].x + dx[way], y = queue[head].y + dy[way];
            if (x < 0 || y < 0 || x >= SIDE || y >= SIDE || steps[y][x] != 0) continue;
            steps[y][x] = (short)(steps[queue[head].y][queue[head].x] + 1);
            queue[tail].x = (short)x;
            queue[tail++].y = (short)y;
        }
    }
    return tail;
}

typedef struct { int stack[16], variables[4], top; const signed char *at; } Machine;

static __attribute__((noinline)) bool step(Machine *m) {
    int code = *m->at++;
    switch (code) {
    case 'n': m->stack[m->top++] = *m->at++ - '0'; break;
    case 'a': case 'b': case 'c': m->stack[m->top++] = m->variables[code - 'a']; break;
    case '=': m->variables[*m->at++ - 'a'] = m->stack[--m->top]; break;
    case '+': m->top--; m->stack[m->top - 1] += m->stack[m->top]; break;
    case '-': m->top--; m->stack[m->top - 1] -= m->stack[m->top]; break;
    case '^': m->top--; m->stack[m->top - 1] ^= m->stack[m->top]; break;
    case '<': if (m->stack[--m->top]) while (m->at[-1] != '>') m->at--; break;
    case 0: return false;
    }
    return true;
}

static uint32_t interpret(void) {
    Machine m = {.variables = {2000}, .at = (const signed char *)">ba+n7^=bcb^=can1-=aa<"};
    while (step(&m)) continue;
    return m.variables[2];
}

TASKS(queens, recursion, knapsack, permutations, maze, interpret)
