/* ---- What the parts of this file share ---- */

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#if VM_THREADS
#  define VM_PER_THREAD _Thread_local
#else
#  define VM_PER_THREAD
#endif

enum { VM_MAX_PREFIXES = 3, VM_FIRST_PSEUDO = 256 };

typedef struct {
    uint8_t count;
    uint8_t parts[VM_MAX_PARTS];
} VmSuper;

/* What a pseudo-instruction becomes if its label is after it, and if it is before it. */
typedef struct {
    uint8_t forward;
    uint8_t backward;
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
   on a volatile access to one byte being atomic. */
static int
vm_opcode_at(const VmUnit *unit)
{
#if !VM_THREADS
    return unit->op.code;
#elif defined(__ATOMIC_RELAXED)
    return __atomic_load_n(&unit->op.code, __ATOMIC_RELAXED);
#else
    return *(const volatile uint8_t *)&unit->op.code;
#endif
}

static void
vm_set_opcode(VmUnit *unit, int opcode)
{
#if !VM_THREADS
    unit->op.code = (uint8_t)opcode;
#elif defined(__ATOMIC_RELAXED)
    __atomic_store_n(&unit->op.code, (uint8_t)opcode, __ATOMIC_RELAXED);
#else
    *(volatile uint8_t *)&unit->op.code = (uint8_t)opcode;
#endif
}

VmFetched
vm_fetch(const VmUnit *start)
{
    uint32_t oparg = start->op.arg;
    while (vm_opcode_at(start) == VM_OP_EXTENDED_ARG) {
        start++;
        oparg = oparg << 8 | start->op.arg;
    }
    const VmOpcodeInfo *info = &vm_opcodes[vm_opcode_at(start)];
    return (VmFetched){.opcode = info->first, .oparg = oparg, .instr = start, .next = start + info->size};
}

/* Where a jump goes, in units from the start of the code. */
static int64_t
vm_jump_target(const VmUnit *units, VmFetched jump)
{
    int64_t distance = jump.oparg;
    bool backward = vm_opcodes[jump.opcode].flags & VM_JUMPS_BACKWARD;
    return (jump.next - units) + (backward ? -distance : distance);
}

static uint64_t
vm_read_immediate(const VmUnit *instr, VmImmediate place)
{
    const VmUnit *entry = instr + place.offset;
    uint32_t half;
    uint64_t whole;
    switch (place.size) {
    case 1:
        return entry->cache;
    case 2:
        memcpy(&half, entry, sizeof half);
        return half;
    default:
        memcpy(&whole, entry, sizeof whole);
        return whole;
    }
}

static void
vm_write_immediate(VmUnit *instr, VmImmediate place, uint64_t value)
{
    VmUnit *entry = instr + place.offset;
    uint32_t half = (uint32_t)value;
    switch (place.size) {
    case 1:
        entry->cache = (uint16_t)value;
        break;
    case 2:
        memcpy(entry, &half, sizeof half);
        break;
    default:
        memcpy(entry, &value, sizeof value);
    }
}
