/* ---- What the parts of this file share ---- */

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#if VM_THREADS
#  define VM_PER_THREAD _Thread_local
#else
#  define VM_PER_THREAD
#endif

enum { VM_MAX_PREFIXES = 3 };

typedef struct {
    uint8_t count;
    VmOpcodeNumber parts[VM_MAX_PARTS];
} VmSuper;

/* What a pseudo-instruction becomes if its label is after it, and if it is before it.
   If it stands for the variants of a definition, these are the first and the last. */
typedef struct {
    const char *name;
    VmOpcodeNumber forward;
    VmOpcodeNumber backward;
    bool has_variants;
} VmPseudo;

static bool
vm_fail(VmError *error, const char *message, size_t offset)
{
    if (error != NULL) {
        error->message = message;
        error->offset = (uint32_t)offset;
    }
    return false;
}

/* One thread may copy code while another specializes it. The opcodes are the only
   bytes that both touch, so only they are accessed atomically. They do not have an
   atomic type, because units are plain data to the rest of the program. gcc and
   clang have atomic operations on plain objects. With another compiler, this relies
   on a volatile access to an opcode being atomic. */
static int
vm_opcode_at(const VmUnit *unit)
{
#if !VM_THREADS
    return unit->op.code;
#elif defined(__ATOMIC_RELAXED)
    return __atomic_load_n(&unit->op.code, __ATOMIC_RELAXED);
#else
    return *(const volatile VmOpcodeNumber *)&unit->op.code;
#endif
}

static void
vm_set_opcode(VmUnit *unit, int opcode)
{
#if !VM_THREADS
    unit->op.code = (VmOpcodeNumber)opcode;
#elif defined(__ATOMIC_RELAXED)
    __atomic_store_n(&unit->op.code, (VmOpcodeNumber)opcode, __ATOMIC_RELAXED);
#else
    *(volatile VmOpcodeNumber *)&unit->op.code = (VmOpcodeNumber)opcode;
#endif
#if VM_HANDLER_BITS
    vm_link_handler(unit);
#endif
}

/* Reads an unsigned integer of 1, 2, 4 or 8 bytes. */
static uint64_t
vm_read_bytes(const void *from, int size)
{
    union { uint8_t one; uint16_t two; uint32_t four; uint64_t eight; } as;
    switch (size) {
    case 1:
        return memcpy(&as, from, 1), as.one;
    case 2:
        return memcpy(&as, from, 2), as.two;
    case 4:
        return memcpy(&as, from, 4), as.four;
    default:
        return memcpy(&as, from, 8), as.eight;
    }
}

static void
vm_write_bytes(void *to, int size, uint64_t value)
{
    union { uint8_t one; uint16_t two; uint32_t four; uint64_t eight; } as;
    switch (size) {
    case 1:
        as.one = (uint8_t)value, memcpy(to, &as, 1);
        break;
    case 2:
        as.two = (uint16_t)value, memcpy(to, &as, 2);
        break;
    case 4:
        as.four = (uint32_t)value, memcpy(to, &as, 4);
        break;
    default:
        as.eight = value, memcpy(to, &as, 8);
    }
}

static uint64_t
vm_read_immediate(const VmUnit *instr, VmImmediate place)
{
    return vm_read_bytes(VM_CACHE_ENTRY(instr, place.offset), 2 * place.size);
}

static void
vm_write_immediate(VmUnit *instr, VmImmediate place, uint64_t value)
{
    vm_write_bytes(VM_CACHE_ENTRY(instr, place.offset), 2 * place.size, value);
}

/* Where the fields of an instruction start, which is after its caches. */
#define VM_FIELDS_OF(instr, info) VM_CACHE_ENTRY(instr, (info)->cache_size + 1)

static uint32_t
vm_table_length(const VmUnit *instr, const VmOpcodeInfo *info)
{
    return VM_MAX_OPERANDS && info->table != 0 ? (uint32_t)vm_read_bytes((const char *)instr + info->table, 4) : 0;
}

/* The size of an instruction in units, with its jump table. */
static uint64_t
vm_size_at(const VmUnit *instr)
{
    const VmOpcodeInfo *info = &vm_opcodes[vm_opcode_at(instr)];
    return info->size + VM_TABLE_UNITS(vm_table_length(instr, info));
}

VmFetched
vm_fetch(const VmUnit *start)
{
#if VM_HAS_PREFIXES
    uint32_t oparg = start->op.arg;
    while (vm_opcode_at(start) == VM_OP_EXTENDED_ARG) {
        start++;
        oparg = oparg << 8 | start->op.arg;
    }
    const VmOpcodeInfo *info = &vm_opcodes[vm_opcode_at(start)];
#else
    const VmOpcodeInfo *info = &vm_opcodes[vm_opcode_at(start)];
    uint32_t oparg = info->flags & VM_HAS_OPERAND ? (uint32_t)vm_read_bytes(VM_FIELDS_OF(start, info), 4) : 0;
#endif
    return (VmFetched){.opcode = info->first, .oparg = oparg, .instr = start, .next = start + vm_size_at(start)};
}

/* Where a JUMPBY goes, in units from the start of the code. */
static int64_t
vm_jump_target(const VmUnit *units, VmFetched jump)
{
    int64_t distance = jump.oparg;
    bool backward = vm_opcodes[jump.opcode].flags & VM_JUMPS_BACKWARD;
    return (jump.next - units) + (backward ? -distance : distance);
}
