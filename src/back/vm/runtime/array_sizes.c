/* ---- The sizes of arrays ----

   A size is an expression in the operand, and bytecode can have any operand.
   These functions set *fault where plain C would be undefined. The verifier
   then refuses the instruction, so the handlers need no checks of their own. */

static int64_t
vm_checked(const char **fault, int64_t left, const char *operator, int64_t right)
{
    bool can_divide = right != 0 && !(left == INT64_MIN && right == -1);
    bool can_shift = right >= 0 && right < 64;
    switch (*operator) {
    case '+':
        if (right < 0 ? left >= INT64_MIN - right : left <= INT64_MAX - right) {
            return left + right;
        }
        break;
    case '-':
        if (right < 0 ? left <= INT64_MAX + right : left >= INT64_MIN + right) {
            return left - right;
        }
        break;
    case '*':
        if (left == 0 || right == 0
            || (left > 0 ? (right > 0 ? left <= INT64_MAX / right : right >= INT64_MIN / left)
                         : (right > 0 ? left >= INT64_MIN / right : right >= INT64_MAX / left))) {
            return left * right;
        }
        break;
    case '/':
    case '%':
        if (can_divide) {
            return *operator == '/' ? left / right : left % right;
        }
        break;
    case '<':
        if (can_shift && left >= 0 && left <= INT64_MAX >> right) {
            return left << right;
        }
        break;
    default:
        if (can_shift) {
            return left >> right;
        }
    }
    *fault = "the operand gives an array an undefined size";
    return 0;
}

/* The limit keeps the sum over all the micro-ops of an instruction in range. */
static void
vm_add_array(const char **fault, int64_t *total, int64_t size)
{
    int64_t sum = vm_checked(fault, *total, "+", size);
    if (*fault != NULL) {
        return;
    }
    if (size < 0) {
        *fault = "the operand gives an array a negative size";
    }
    else if (sum > INT64_MAX / 512) {
        *fault = "the stack is too deep";
    }
    else {
        *total = sum;
    }
}
