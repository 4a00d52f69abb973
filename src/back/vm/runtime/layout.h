/* ---- The layout of an instruction ----

   It is the opcode, the address of its handler if threading is direct, the caches,
   oparg if that is a field, and the named operands. Padding fills the last unit.
   The distances of a jump table come after that.
   Nothing is aligned, so everything is read with memcpy, which compiles to one load. */

#define VM_HEADER_BYTES (VM_HAS_PREFIXES ? 2 : (VM_OPCODE_BITS + VM_HANDLER_BITS) / 8)
#define VM_HANDLER_FIELD(instr) ((unsigned char *)(instr) + VM_OPCODE_BITS / 8)
#define VM_LABEL_BYTES (VM_LABEL_BITS / 8)

/* The address of a cache entry. Offsets count 16 bits, and the first is 1. */
#define VM_CACHE_ENTRY(instr, offset) ((unsigned char *)(instr) + VM_HEADER_BYTES + 2 * ((offset) - 1))

/* How many units the distances of a jump table take. */
#define VM_TABLE_UNITS(count) (((uint64_t)(count) * VM_LABEL_BYTES + sizeof(VmUnit) - 1) / sizeof(VmUnit))
