// Arithmetic. Integers are unsigned, so that they wrap, except where the sign changes the result.
#include "vm_editor.h"

each(T: u32, u64, f32, f64)
commutative inst(ADD, (left: reg|acc T, right: reg|acc|imm T -- res: reg|acc T)) {
    res = left + right;
}

each(T: u32, u64, f32, f64)
inst(SUBTRACT, (left: reg|acc|imm T, right: reg|acc|imm T -- res: reg|acc T)) {
    res = left - right;
}

each(T: u32, u64, f32, f64)
commutative inst(MULTIPLY, (left: reg|acc T, right: reg|acc|imm T -- res: reg|acc T)) {
    res = left * right;
}

// Integers

each(T: i32, u32, i64, u64)
inst(QUOTIENT, (left: reg|acc|imm T, right: reg|acc|imm T -- res: reg|acc T)) {
    if (UNLIKELY(right == 0)) {
        return TRAP_DIVIDE_BY_ZERO;
    }
    if (UNLIKELY(IS_SIGNED(T) && right == (T)-1 && left == LOWEST(T))) {
        return TRAP_OVERFLOW;
    }
    res = left / right;
}

each(T: i32, u32, i64, u64)
inst(REMAINDER, (left: reg|acc|imm T, right: reg|acc|imm T -- res: reg|acc T)) {
    if (UNLIKELY(right == 0)) {
        return TRAP_DIVIDE_BY_ZERO;
    }
    res = IS_SIGNED(T) && right == (T)-1 ? 0 : left % right;
}

each(T: u32, u64)
commutative inst(AND, (left: reg|acc T, right: reg|acc|imm T -- res: reg|acc T)) {
    res = left & right;
}

each(T: u32, u64)
commutative inst(OR, (left: reg|acc T, right: reg|acc|imm T -- res: reg|acc T)) {
    res = left | right;
}

each(T: u32, u64)
commutative inst(XOR, (left: reg|acc T, right: reg|acc|imm T -- res: reg|acc T)) {
    res = left ^ right;
}

each(T: u32, u64)
inst(SHIFT_LEFT, (value: reg|acc|imm T, count: reg|acc|imm T -- res: reg|acc T)) {
    res = value << (count & (BITS(T) - 1));
}

each(T: i32, u32, i64, u64)
inst(SHIFT_RIGHT, (value: reg|acc|imm T, count: reg|acc|imm T -- res: reg|acc T)) {
    res = value >> (count & (BITS(T) - 1));
}

each(T: u32, u64)
inst(ROTATE_LEFT, (value: reg|acc|imm T, count: reg|acc|imm T -- res: reg|acc T)) {
    res = value << (count & (BITS(T) - 1)) | value >> (-count & (BITS(T) - 1));
}

each(T: u32, u64)
inst(ROTATE_RIGHT, (value: reg|acc|imm T, count: reg|acc|imm T -- res: reg|acc T)) {
    res = value >> (count & (BITS(T) - 1)) | value << (-count & (BITS(T) - 1));
}

each(T: u32, u64)
inst(LEADING_ZEROS, (value: reg|acc T -- res: reg|acc T)) {
    res = count_leading_zeros(value, BITS(T));
}

each(T: u32, u64)
inst(TRAILING_ZEROS, (value: reg|acc T -- res: reg|acc T)) {
    res = count_trailing_zeros(value, BITS(T));
}

each(T: u32, u64)
inst(COUNT_ONES, (value: reg|acc T -- res: reg|acc T)) {
    res = count_ones(value);
}

// Floats. Adding to a NaN gives a quiet NaN, which is what WebAssembly asks of these results.

each(T: f32, f64)
inst(DIVIDE, (left: reg|acc|imm T, right: reg|acc|imm T -- res: reg|acc T)) {
    res = left / right;
}

each(T: f32, f64)
commutative inst(MINIMUM, (left: reg|acc T, right: reg|acc|imm T -- res: reg|acc T)) {
    if (isnan(left) || isnan(right)) {
        res = left + right;
    }
    else {
        res = left < right || (left == right && signbit(left)) ? left : right;
    }
}

each(T: f32, f64)
commutative inst(MAXIMUM, (left: reg|acc T, right: reg|acc|imm T -- res: reg|acc T)) {
    if (isnan(left) || isnan(right)) {
        res = left + right;
    }
    else {
        res = left > right || (left == right && signbit(right)) ? left : right;
    }
}

each(T: f32, f64)
inst(COPY_SIGN, (value: reg|acc|imm T, sign: reg|acc|imm T -- res: reg|acc T)) {
    res = copysign(value, sign);
}

each(T: f32, f64)
inst(NEGATE, (value: reg|acc T -- res: reg|acc T)) {
    res = -value;
}

each(T: f32, f64)
inst(ABSOLUTE, (value: reg|acc T -- res: reg|acc T)) {
    res = fabs(value);
}

each(T: f32, f64)
inst(SQUARE_ROOT, (value: reg|acc T -- res: reg|acc T)) {
    res = sqrt(value);
}

each(T: f32, f64)
inst(ROUND_UP, (value: reg|acc T -- res: reg|acc T)) {
    res = isnan(value) ? value + value : ceil(value);
}

each(T: f32, f64)
inst(ROUND_DOWN, (value: reg|acc T -- res: reg|acc T)) {
    res = isnan(value) ? value + value : floor(value);
}

each(T: f32, f64)
inst(ROUND_TO_ZERO, (value: reg|acc T -- res: reg|acc T)) {
    res = isnan(value) ? value + value : trunc(value);
}

each(T: f32, f64)
inst(ROUND_TO_NEAREST, (value: reg|acc T -- res: reg|acc T)) {
    res = isnan(value) ? value + value : rint(value);
}
