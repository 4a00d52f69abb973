// Conversions. A register holds bits, so wrapping and reinterpreting need no instruction.
#include "vm_editor.h"

each(T: i8, i16, i32, u32)
inst(EXTEND, (value: reg|acc T -- res: reg|acc i64)) {
    res = value;
}

each(T: i32, u32, i64, u64, f64)
inst(F32_FROM, (value: reg|acc T -- res: reg|acc f32)) {
    res = (float)value;
}

each(T: i32, u32, i64, u64, f32)
inst(F64_FROM, (value: reg|acc T -- res: reg|acc f64)) {
    res = (double)value;
}

each(T: i32, u32, i64, u64)
inst(TRUNCATE_F32_TO, (value: reg|acc f32 -- res: reg|acc T)) {
    if (UNLIKELY(!FITS(T, value))) {
        return TRAP_FOR(value);
    }
    res = (T)value;
}

each(T: i32, u32, i64, u64)
inst(SATURATE_F32_TO, (value: reg|acc f32 -- res: reg|acc T)) {
    res = SATURATED(T, value);
}

each(T: i32, u32, i64, u64)
inst(TRUNCATE_F64_TO, (value: reg|acc f64 -- res: reg|acc T)) {
    if (UNLIKELY(!FITS(T, value))) {
        return TRAP_FOR(value);
    }
    res = (T)value;
}

each(T: i32, u32, i64, u64)
inst(SATURATE_F64_TO, (value: reg|acc f64 -- res: reg|acc T)) {
    res = SATURATED(T, value);
}
