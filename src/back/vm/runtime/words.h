/* ---- What bodies and the code around them are written with ---- */

#include <stdlib.h>
#include <string.h>

#ifdef __GNUC__
#  pragma GCC diagnostic push
/* Every handler has the same variables, and few need them all. */
#  pragma GCC diagnostic ignored "-Wunused-variable"
#  pragma GCC diagnostic ignored "-Wunused-parameter"
#  pragma GCC diagnostic ignored "-Wunused-label"
#  pragma GCC diagnostic ignored "-Wunused-function"
#  if !defined(__clang__) || __clang_major__ >= 13
#    pragma GCC diagnostic ignored "-Wunused-but-set-variable"
#    pragma GCC diagnostic ignored "-Wunused-but-set-parameter"
#  endif
/* Computed gotos are asked for by VM_DISPATCH. */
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

/* For a function full of handlers. From version 12, gcc -O2 would pack neighbouring
   stores into vector registers, which the next handler has to wait for or unpack,
   and it would share code between handlers. In older versions the attribute can
   undo options of the command line, such as -fwrapv. */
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
#define SET_CACHE(member, entry, value) vm_set_##member##__##entry(this_instr, value)
#define GET_CACHE(member, entry) vm_get_##member##__##entry(this_instr)

/* Entries are aligned only as units are. Compilers make one load of this. */
#define VM_READ_CACHE(variable, units) memcpy(&(variable), (const void *)(units), sizeof(variable))

/* The cached top is written through: between instructions it equals
   stack_pointer[-1]. Without the cache, each handler fetches its own. */
#if VM_CACHE_TOP
#  define VM_FETCH_TOP() ((void)0)
#  define VM_SET_TOP(value) (vm_top = (value))
#else
#  define VM_FETCH_TOP() VmValue vm_top = stack_pointer[-1]
#  define VM_SET_TOP(value) ((void)0)
#endif
#define VM_RELOAD_TOP() VM_SET_TOP(stack_pointer[-1])
