/* Compile-time switches. Every C file of a VM needs the same values. */

#define VM_DISPATCH_SWITCH 1
#define VM_DISPATCH_GOTO 2
#define VM_DISPATCH_TAIL_CALL 3

/* With computed gotos, compilers take minutes over thousands of handlers. */
#if !defined(VM_DISPATCH) && VM_OPCODE_COUNT > 512 && defined(__has_attribute)
#  if __has_attribute(musttail)
#    define VM_DISPATCH VM_DISPATCH_TAIL_CALL
#  endif
#endif
#ifndef VM_DISPATCH
#  if defined(__GNUC__) && VM_OPCODE_COUNT <= 512
#    define VM_DISPATCH VM_DISPATCH_GOTO
#  else
#    define VM_DISPATCH VM_DISPATCH_SWITCH
#  endif
#endif
#if VM_DISPATCH < VM_DISPATCH_SWITCH || VM_DISPATCH > VM_DISPATCH_TAIL_CALL
#  error "VM_DISPATCH must be VM_DISPATCH_SWITCH, VM_DISPATCH_GOTO or VM_DISPATCH_TAIL_CALL"
#endif

#ifndef VM_CACHE_TOP
#  define VM_CACHE_TOP 1
#endif
#if !VM_HAS_STACK
#  undef VM_CACHE_TOP
#  define VM_CACHE_TOP 0
#endif
#ifndef VM_ACCUMULATORS
#  define VM_ACCUMULATORS 1
#endif
#ifndef VM_SIBLING_CALLS
#  define VM_SIBLING_CALLS 0
#endif
#ifndef VM_SPECIALIZE
#  define VM_SPECIALIZE 1
#endif
#ifndef VM_SUPERS
#  define VM_SUPERS 1
#endif
#ifndef VM_TIER2
#  define VM_TIER2 0
#endif
#ifndef VM_TIER2_THRESHOLD
#  define VM_TIER2_THRESHOLD 64
#endif
#ifndef VM_TIER2_DEBUG
#  define VM_TIER2_DEBUG 0
#endif
#ifndef VM_JIT
#  define VM_JIT 0
#endif
#ifndef VM_JIT_THRESHOLD
#  define VM_JIT_THRESHOLD 200
#endif
#ifndef VM_JIT_MEMORY
#  define VM_JIT_MEMORY (64 << 20)
#endif
#ifndef VM_JIT_DEBUG
#  define VM_JIT_DEBUG 0
#endif
#ifndef VM_JIT_PERF_MAP
#  define VM_JIT_PERF_MAP 0
#endif
#ifndef VM_JIT_STENCILS
#  define VM_JIT_STENCILS 0
#endif
#ifndef VM_THREADS
#  define VM_THREADS 0
#endif
#ifndef VM_TRACE
#  define VM_TRACE 0
#endif
#ifndef VM_PROFILE
#  define VM_PROFILE 0
#endif

/* A profile counts the instructions that superinstructions and traces would hide. */
#if VM_PROFILE
#  undef VM_SUPERS
#  define VM_SUPERS 0
#  undef VM_TIER2
#  define VM_TIER2 0
#endif

/* Where there can be no JIT, the interpreter runs. Where there is one, it takes the place of tier 2. */
#if VM_PROFILE || VM_THREADS || !defined(__linux__) || !defined(__LP64__) || defined(__AARCH64EB__) \
    || !(defined(__x86_64__) || defined(__aarch64__))
#  undef VM_JIT
#  define VM_JIT 0
#endif
#if VM_JIT
#  undef VM_TIER2
#  define VM_TIER2 0
#endif
