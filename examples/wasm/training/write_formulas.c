// Writes a training program of random formulas and tests, on values of the C type in its first argument.
//
// The other programs have a few hundred hot loops, which is too few to show every common pair of
// instructions in all of its variants. This fills the gaps.
#include "training.h"

enum { FUNCTIONS = 400, STATEMENTS = 10, VARIABLES = 6 };

static bool is_float;

static int below(int limit) { return (int)(random_bits() % (uint32_t)limit); }

#define PICK(...) (((const char *[]){__VA_ARGS__})[below(sizeof((const char *[]){__VA_ARGS__}) / sizeof(char *))])

// Formulas tend to use what has just been computed.
static int newest;
static void variable(void) { printf("v%d", below(3) == 0 ? newest : below(VARIABLES)); }

static void place(void) {
    int kind = below(is_float ? 5 : 9);
    printf("%s", kind < 6 ? PICK("p", "q") : PICK("((uint8_t *)q)", "((uint8_t *)p)", "((uint16_t *)q)"));
    if (kind < 4) printf("[%d]", below(4) == 0 ? -below(8) : below(8));
    else if (kind == 4) printf("[%s]", PICK("i", "j", "i + j"));
    else if (kind == 5) printf("[v%d & 255]", below(VARIABLES));
    else printf("[%s]", PICK("i", "j", "0", "3"));
}

static void formula(int depth) {
    if (depth == 0 || below(4) == 0) {
        if (below(4) == 0) place();
        else variable();
        return;
    }
    const char *operator = is_float ? PICK("*", "*", "*", "*", "*", "+", "+", "+", "+", "-", "-", "-", "/")
                                    : PICK("+", "+", "+", "+", "+", "-", "-", "&", "&", "|", "^", "*", "<<", "<<", ">>");
    printf("(");
    formula(depth - 1);
    printf(" %s ", operator);
    if (operator[1] != 0 || below(is_float ? 6 : 3) == 0) printf(is_float ? "(T)%d.3" : "%d", 1 + below(14));
    else formula(depth - 1);
    printf(")");
}

static void condition(void) {
    formula(below(2));
    printf(" %s ", is_float ? PICK("<", ">", "<", ">", "<=", ">=") : PICK("<", ">", "<=", ">=", "==", "!="));
    if (below(2) == 0) printf("%d", below(2) == 0 ? 0 : below(200));
    else formula(0);
}

static void statement(void) {
    int kind = below(12), target = below(VARIABLES);
    if (kind < 2) {
        printf("if (");
        condition();
        printf(") { ");
        statement();
        printf("q[%d] = v%d; }\n", below(8), newest);
        return;
    }
    if (kind < 4) place();
    else printf("v%d", target);
    printf(" = ");
    formula(1 + below(3));
    printf(";\n");
    if (kind >= 4) newest = target;
}

int main(int argc, char **argv) {
    if (argc != 3) {
        fputs("usage: write_formulas TYPE ROUNDS\n", stderr);
        return 2;
    }
    is_float = strcmp(argv[1], "float") == 0 || strcmp(argv[1], "double") == 0;
    printf("#include \"training.h\"\ntypedef %s T;\nT data[300];\n", argv[1]);
    for (int f = 0; f < FUNCTIONS; f++) {
        printf("static T f%d(T *p, T *q, int i, int j", f);
        for (int v = 0; v < VARIABLES; v++) printf(", T v%d", v);
        printf(") {\n");
        for (int s = 0; s < STATEMENTS; s++) statement();
        printf("return v0 + v1 * v2 - v3 * v4 + v5;\n}\n");
    }
    printf("static T (*const volatile all[])(T *, T *, int, int, T, T, T, T, T, T) = {");
    for (int f = 0; f < FUNCTIONS; f++) printf("f%d, ", f);
    printf("};\nint main(void) {\n"
           "for (int round = 0; round < %s; round++) {\n"
           "for (int i = 0; i < 300; i++) data[i] = (T)(random_bits() %% 200) - 20;\n"
           "for (int f = 0; f < %d; f++) {\n"
           "T *v = data + 50 + f / 2;\n"
           "all[f](data + 10 + f %% 32, data + 20, 1, 2, v[0], v[1], v[2], v[3], v[4], v[5]);\n"
           "}}}\n", argv[2], FUNCTIONS);
}
