// Comparisons, each as a value and as a jump. The translator turns `a > b` into `b < a`.
#include "vm_editor.h"

each(T: u32, u64, f32, f64)
commutative inst(EQUAL, (left: reg|acc T, right: reg|acc|imm T -- res: reg|acc u32)) {
    res = left == right;
}

each(T: u32, u64, f32, f64)
commutative inst(JUMP_IF_EQUAL, (left: reg|acc T, right: reg|acc|imm T, target: label --)) {
    if (left == right) {
        JUMP(target);
    }
}

each(T: u32, u64, f32, f64)
commutative inst(NOT_EQUAL, (left: reg|acc T, right: reg|acc|imm T -- res: reg|acc u32)) {
    res = left != right;
}

each(T: u32, u64, f32, f64)
commutative inst(JUMP_IF_NOT_EQUAL, (left: reg|acc T, right: reg|acc|imm T, target: label --)) {
    if (left != right) {
        JUMP(target);
    }
}

each(T: i32, u32, i64, u64, f32, f64)
inst(LESS, (left: reg|acc|imm T, right: reg|acc|imm T -- res: reg|acc u32)) {
    res = left < right;
}

each(T: i32, u32, i64, u64, f32, f64)
inst(JUMP_IF_LESS, (left: reg|acc|imm T, right: reg|acc|imm T, target: label --)) {
    if (left < right) {
        JUMP(target);
    }
}

each(T: i32, u32, i64, u64, f32, f64)
inst(AT_MOST, (left: reg|acc|imm T, right: reg|acc|imm T -- res: reg|acc u32)) {
    res = left <= right;
}

each(T: i32, u32, i64, u64, f32, f64)
inst(JUMP_IF_AT_MOST, (left: reg|acc|imm T, right: reg|acc|imm T, target: label --)) {
    if (left <= right) {
        JUMP(target);
    }
}

// Because of NaN, the opposite of `a < b` is not `b <= a` for floats.

each(T: f32, f64)
inst(NOT_LESS, (left: reg|acc|imm T, right: reg|acc|imm T -- res: reg|acc u32)) {
    res = !(left < right);
}

each(T: f32, f64)
inst(JUMP_IF_NOT_LESS, (left: reg|acc|imm T, right: reg|acc|imm T, target: label --)) {
    if (!(left < right)) {
        JUMP(target);
    }
}

each(T: f32, f64)
inst(NOT_AT_MOST, (left: reg|acc|imm T, right: reg|acc|imm T -- res: reg|acc u32)) {
    res = !(left <= right);
}

each(T: f32, f64)
inst(JUMP_IF_NOT_AT_MOST, (left: reg|acc|imm T, right: reg|acc|imm T, target: label --)) {
    if (!(left <= right)) {
        JUMP(target);
    }
}
