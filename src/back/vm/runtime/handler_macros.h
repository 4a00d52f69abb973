/* ---- What the handlers are written with ---- */

#include <stdlib.h>
#include <string.h>

#ifdef __GNUC__
#  pragma GCC diagnostic push
/* Every handler has the same variables, and few need them all. */
#  pragma GCC diagnostic ignored "-Wunused-variable"
#  pragma GCC diagnostic ignored "-Wunused-parameter"
#  pragma GCC diagnostic ignored "-Wunused-label"
#  pragma GCC diagnostic ignored "-Wunused-local-typedefs"
#  pragma GCC diagnostic ignored "-Wunused-function"
#  if !defined(__clang__) || __clang_major__ >= 13
#    pragma GCC diagnostic ignored "-Wunused-but-set-variable"
#    pragma GCC diagnostic ignored "-Wunused-but-set-parameter"
#  endif
/* Computed gotos are an extension, and VM_DISPATCH chooses whether to use them. */
#  pragma GCC diagnostic ignored "-Wpedantic"
#  define VM_LIKELY(condition) __builtin_expect(!!(condition), 1)
#  define VM_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#  define VM_NOINLINE __attribute__((noinline))
#  define VM_UNREACHABLE() __builtin_unreachable()
/* A conditional move would make the next dispatch wait for the condition. */
#  define VM_KEEP_BRANCH() __asm__ volatile("")
#else
#  define VM_LIKELY(condition) (condition)
#  define VM_UNLIKELY(condition) (condition)
#  define VM_NOINLINE
#  define VM_UNREACHABLE() abort()
#  define VM_KEEP_BRANCH() ((void)0)
#endif

/* This marks a function that is full of handlers. From version 12, gcc -O2 would pack
   neighbouring stores into vector registers, which the next handler has to wait for
   or unpack. It would also share code between handlers. Older versions do not get
   the attribute, as there it can undo command-line options such as -fwrapv. */
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 12
#  define VM_INTERPRETER_LOOP __attribute__((optimize("no-tree-slp-vectorize", "no-crossjumping", "no-gcse")))
#else
#  define VM_INTERPRETER_LOOP
#endif

#ifndef LIKELY
#  define LIKELY(condition) VM_LIKELY(condition)
#endif
#ifndef UNLIKELY
#  define UNLIKELY(condition) VM_UNLIKELY(condition)
#endif

#define VM_JUMP(target) do { next_instr = (target); VM_KEEP_BRANCH(); } while (0)

/* The value of the field that is this many bytes from the opcode. Handlers read operands in no other way. */
#define VM_FIELD(type, offset) vm_field_##type((const char *)this_instr + (offset))
#define VM_INDEX(type, offset) VM_FIELD(type, offset)
#define VM_FIELD_READER(type) \
    static inline type vm_field_##type(const char *vm_from) \
    { \
        type vm_value; \
        memcpy(&vm_value, vm_from, sizeof vm_value); \
        return vm_value; \
    }
VM_FIELD_READER(uint8_t) VM_FIELD_READER(uint16_t) VM_FIELD_READER(uint32_t) VM_FIELD_READER(uint64_t)
VM_FIELD_READER(int8_t) VM_FIELD_READER(int16_t) VM_FIELD_READER(int32_t) VM_FIELD_READER(int64_t)
VM_FIELD_READER(float) VM_FIELD_READER(double)

/* The instruction that is this many bytes away. Distances are in bytes, so that a jump needs no shift. */
#define VM_AT_DISTANCE(bytes) ((VmUnit *)((char *)this_instr + (bytes)))

#define VM_READ_CACHE(variable, units) memcpy(&(variable), (const void *)(units), sizeof(variable))

#define SET_CACHE(member, entry, value) vm_set_##member##__##entry(this_instr, value)
#define GET_CACHE(member, entry) vm_get_##member##__##entry(this_instr)

/* Defines the functions behind those two, for the entry at this offset from the opcode. */
#define VM_CACHE_ACCESSORS(member, entry, type, offset) \
    static inline type vm_get_##member##__##entry(const VmUnit *vm_instr) \
    { \
        type vm_value; \
        VM_READ_CACHE(vm_value, VM_CACHE_ENTRY(vm_instr, offset)); \
        return vm_value; \
    } \
    static inline void vm_set_##member##__##entry(VmUnit *vm_instr, type vm_value) \
    { \
        memcpy(VM_CACHE_ENTRY(vm_instr, offset), &vm_value, sizeof vm_value); \
    }

/* vm_top caches the top of the stack. Memory is kept up to date too, so between
   instructions it equals stack_pointer[-1]. With VM_CACHE_TOP off, each handler
   that needs the top loads it. */
#if VM_CACHE_TOP
#  define VM_FETCH_TOP() ((void)0)
#  define VM_SET_TOP(value) (vm_top = (value))
#else
#  define VM_FETCH_TOP() VmValue vm_top = stack_pointer[-1]
#  define VM_SET_TOP(value) ((void)0)
#endif
#define VM_RELOAD_TOP() VM_SET_TOP(stack_pointer[-1])
