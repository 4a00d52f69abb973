// Linear memory. With guard pages is_accessible() is always true, and a bad access faults instead.
#include "vm_editor.h"

each(T: i8, u8, i16, u16, i32, u32, u64, f32, f64)
inst(LOAD, (address: reg|acc|imm u32, offset: imm u32 -- res: reg|acc T)) {
    uint64_t at = (uint64_t)address + offset;
    if (!is_accessible(memory, at, sizeof(T))) {
        return TRAP_MEMORY_BOUNDS;
    }
    res = IN_MEMORY(T, memory + at);
}

each(T: u8, u16, u32, u64, f32, f64)
inst(STORE, (address: reg|acc|imm u32, offset: imm u32, value: reg|acc|imm T --)) {
    uint64_t at = (uint64_t)address + offset;
    if (!is_accessible(memory, at, sizeof(T))) {
        return TRAP_MEMORY_BOUNDS;
    }
    IN_MEMORY(T, memory + at) = value;
}

// An `i32.add` and an access with no offset. The sum wraps, which an offset does not.

each(T: i8, u8, i16, u16, i32, u32, u64, f32, f64)
commutative inst(LOAD_INDEXED, (base: reg|acc u32, index: reg|acc|imm u32 -- res: reg|acc T)) {
    uint32_t at = base + index;
    if (!is_accessible(memory, at, sizeof(T))) {
        return TRAP_MEMORY_BOUNDS;
    }
    res = IN_MEMORY(T, memory + at);
}

inst(MEMORY_SIZE, (-- pages: reg u32)) {
    pages = memory_pages(memory_at(memory));
}

inst(MEMORY_GROW, (more: reg u32 -- old_pages: reg u32)) {
    old_pages = memory_grow(memory_at(memory), more);
}

inst(MEMORY_FILL, (to: reg u32, byte: reg u8, count: reg u32 --)) {
    if (!memory_fill(memory_at(memory), to, byte, count)) {
        return TRAP_MEMORY_BOUNDS;
    }
}

inst(MEMORY_COPY, (to: reg u32, from: reg u32, count: reg u32 --)) {
    if (!memory_copy(memory_at(memory), to, from, count)) {
        return TRAP_MEMORY_BOUNDS;
    }
}

inst(MEMORY_INIT, (data: imm Bytes *, to: reg u32, from: reg u32, count: reg u32 --)) {
    if (!memory_init(memory_at(memory), to, data, from, count)) {
        return TRAP_MEMORY_BOUNDS;
    }
}

inst(DROP_DATA, (data: imm Bytes * --)) {
    data->size = 0;
}
