/* ---- What the stencils are written with ----

   A stencil is a function that ends in a tail call. What it needs to know about
   one instruction is a hole, which is the address of a symbol that nothing defines.
   casegen finds the holes and the exits by their names, which start with casegen_. */

#pragma clang diagnostic ignored "-Wuninitialized"
#pragma clang diagnostic ignored "-Wconditional-uninitialized"
#pragma clang diagnostic ignored "-Wmissing-prototypes"

#if !__has_attribute(preserve_none)
#  error "the stencils need clang 19 or later"
#endif
_Static_assert(!VM_HAS_STACK || sizeof(VmValue) <= 16, "the JIT needs stack values of at most 16 bytes");

/* A larger one may be passed in memory, which a tail call does not keep. */
#define VM_CHECK_SIZE(declaration, name) \
    _Static_assert(sizeof(struct { declaration; }) <= 8, "the JIT needs state variables of at most 8 bytes: use a pointer for " #name);
VM_STATE(VM_CHECK_SIZE)

/* ---- Holes ---- */

/* The empty asm hides that the value is an address, which the compiler would take to be aligned and not null. */
#define VM_OPAQUE(symbol) ({ uint64_t vm_hole = (uintptr_t)(symbol); __asm__("" : "+r"(vm_hole)); vm_hole; })
#define VM_WIDE(name) ({ extern char casegen_wide_##name[]; VM_OPAQUE(casegen_wide_##name); })

#ifdef __x86_64__
/* A symbol that has a section is known to fit in 32 bits. */
#  define VM_SMALL_SYMBOL __attribute__((section("casegen_holes")))
#  define VM_LOAD_NARROW(name) ({ extern char casegen_narrow_##name[] VM_SMALL_SYMBOL; VM_OPAQUE(casegen_narrow_##name); })
/* This hole is patched with an offset in bytes, so that it can be a part of an addressing mode. */
#  define VM_SCALED(name) ({ extern VmValue casegen_index_##name[] VM_SMALL_SYMBOL; casegen_index_##name - (VmValue *)0; })
#  pragma clang diagnostic ignored "-Wnull-pointer-subtraction"
#else
#  define VM_SMALL_SYMBOL
#  define VM_LOAD_NARROW(name) ({ \
        uint64_t vm_hole; \
        __asm__("movz %0, #:abs_g0_nc:casegen_narrow_" #name "\nmovk %0, #:abs_g1_nc:casegen_narrow_" #name : "=r"(vm_hole)); \
        vm_hole; \
    })
#  define VM_SCALED(name) ((ptrdiff_t)VM_LOAD_NARROW(name))
#endif

#define VM_NARROW(name, bits) ({ uint64_t vm_bits = VM_LOAD_NARROW(name); __builtin_assume(vm_bits >> (bits) == 0); vm_bits; })

/* Gives a variable the low bytes of a hole. */
#define VM_READ_FIELD(variable, type, offset) \
    do { \
        uint64_t vm_field = sizeof(type) == 8 ? VM_WIDE(field_##offset##_##type) : VM_NARROW(field_##offset##_##type, 8 * sizeof(type) % 64); \
        __builtin_memcpy(&(variable), &vm_field, sizeof(variable)); \
    } while (0)

#undef VM_FIELD
#define VM_FIELD(type, offset) ({ type vm_operand; VM_READ_FIELD(vm_operand, type, offset); vm_operand; })
#undef VM_INDEX
#define VM_INDEX(type, offset) VM_SCALED(field_##offset##_##type)
#define VM_OPARG_INDEX (vm_fixed_oparg >= 0 ? vm_fixed_oparg : VM_SCALED(oparg))

/* ---- Parameters ----

   The top few values of the stack are in the parameters vm_slot0 to vm_slot3, from the
   deepest. One that is known to be a float may be in vm_float0 to vm_float3 instead. */

#define VM_EACH_SLOT(each, ...) each(0, __VA_ARGS__) each(1, __VA_ARGS__) each(2, __VA_ARGS__) each(3, __VA_ARGS__)

#if VM_HAS_STACK
#  define VM_IF_STACK(...) __VA_ARGS__
#else
#  define VM_IF_STACK(...)
#endif

/* clang passes a struct in memory once the usual convention's registers have run out, and a tail call then
   corrupts it. An integer stays in registers, so that is how a value of two words travels. */
__extension__ typedef __typeof__(__builtin_choose_expr(sizeof(VmValue) <= 8, (VmValue){0}, (__int128)0)) VmSlotBits;
typedef VmValue __attribute__((may_alias)) VmSlotValue;
#define vm_slot0 (*(VmSlotValue *)&vm_bits0)
#define vm_slot1 (*(VmSlotValue *)&vm_bits1)
#define vm_slot2 (*(VmSlotValue *)&vm_bits2)
#define vm_slot3 (*(VmSlotValue *)&vm_bits3)

/* The spare registers hold copies of local variables. One that there is no room for is an empty struct, which takes none. */
#if VM_HAS_SPARE_REGISTERS
#  define VM_EACH_SPARE(each, ...) VM_EACH_SLOT(each, __VA_ARGS__)
#else
#  define VM_EACH_SPARE(each, ...)
#endif
__extension__ typedef struct {} VmNoSpare;
#define VM_SPARE_TYPE(i) __typeof__(__builtin_choose_expr(i < VM_SPARE_VALUES, *(VmValue *)NULL, *(VmNoSpare *)NULL))
#define VM_SPARE_PARAMETERS(i, ...) VM_SPARE_TYPE(i) vm_spare##i, double vm_spare_float##i,
#define VM_SPARE_ARGUMENTS(i, keeps) \
    (keeps) ? vm_spare##i : VM_NO_VALUE(VM_SPARE_TYPE(i)), (keeps) ? vm_spare_float##i : VM_NO_VALUE(double),

/* To save them around a call would cost more than they gain. */
enum { vm_keeps_spares = true };
#define VM_GIVE_UP_SPARES() enum { vm_keeps_spares = false }

#define VM_SLOT_PARAMETERS(i, ...) VmSlotBits vm_bits##i, double vm_float##i,
#define VM_PARAMETER(declaration, name) declaration,
#define VM_PARAMETERS \
    VM_IF_STACK(VmValue *vm_stack,) VM_STATE(VM_PARAMETER) VM_ACCUMULATOR_LIST(VM_PARAMETER) \
    VM_IF_STACK(VM_EACH_SLOT(VM_SLOT_PARAMETERS, )) VM_EACH_SPARE(VM_SPARE_PARAMETERS, ) VmUnit *vm_destination

/* An argument that has no value costs nothing, and leaves its register free. */
#define VM_NO_VALUE(type) ({ type vm_unset; vm_unset; })
#define VM_SLOT_ARGUMENTS(i, slots, floats) \
    (slots) >> i & 1 ? vm_bits##i : VM_NO_VALUE(VmSlotBits), (floats) >> i & 1 ? vm_float##i : VM_NO_VALUE(double),
#define VM_ARGUMENT(declaration, name) name,
#define VM_ARGUMENTS(stack, slots, floats, target) \
    VM_IF_STACK(stack,) VM_STATE(VM_ARGUMENT) VM_ACCUMULATOR_LIST(VM_ARGUMENT) \
    VM_IF_STACK(VM_EACH_SLOT(VM_SLOT_ARGUMENTS, slots, floats)) VM_EACH_SPARE(VM_SPARE_ARGUMENTS, vm_keeps_spares) target

typedef __attribute__((preserve_none)) VmResult VmStencilFunction(VM_PARAMETERS);

#define VM_STENCIL(name) __attribute__((preserve_none)) VmResult casegen_stencil_##name(VM_PARAMETERS)

/* `slots` and `floats` have a bit for each of those parameters that is passed on. */
#define VM_TAIL_CALL(function, stack, slots, floats, target) \
    __attribute__((musttail)) return (function)(VM_ARGUMENTS(stack, slots, floats, target))

#define VM_EXIT(name, stack, slots, floats, target) \
    do { \
        extern VmStencilFunction casegen_exit_##name; \
        VM_TAIL_CALL(casegen_exit_##name, stack, slots, floats, target); \
    } while (0)

#define VM_NO_TARGET VM_NO_VALUE(VmUnit *)
#define VM_BELOW(count) ((1 << (count)) - 1)
#define VM_ALL VM_BELOW(VM_CACHED_SLOTS)
#define VM_SAVE_VARIABLE(declaration, name) vm_handover.saved.name = name;

/* Every way back to the interpreter ends here, other than a `return` in a body. */
static __attribute__((preserve_none, noinline)) VmResult
vm_stop(VM_PARAMETERS)
{
    VM_STATE(VM_SAVE_VARIABLE)
    VM_ACCUMULATOR_LIST(VM_SAVE_VARIABLE)
    VM_IF_STACK(vm_handover.saved.stack_pointer = vm_stack;)
    vm_handover.saved.this_instr = vm_destination;
    return VM_NO_RESULT;
}

/* ---- The start of a stencil ----

   A body is the same as in the interpreter. If its items are in registers, stack_pointer
   points into a small array that holds them, and the compiler optimizes that array away.

   first      the slot of the first input
   kept       the slots below this one are passed on as they came
   inputs     where the inputs end
   outputs    where the outputs end
   unboxed    a bit for each input that comes as a float
   floats     a bit for each input that is known to pass the test for a float
   others     a bit for each input that is known to fail it
   results    a bit for each output that leaves as a float */

#define VM_BEGIN(fixed_oparg, calls, knows_target, is_inlined) \
    enum { vm_fixed_oparg = fixed_oparg, vm_calls = calls, vm_knows_target = knows_target, vm_is_inlined = is_inlined }; \
    VmUnit *this_instr = (VmUnit *)VM_WIDE(this_instr), *next_instr = (VmUnit *)VM_WIDE(next_instr); \
    uint32_t oparg = vm_fixed_oparg >= 0 ? (uint32_t)vm_fixed_oparg : (uint32_t)VM_NARROW(oparg, 32); \
    bool vm_is_taken = false

#define VM_ITEMS_IN_MEMORY() \
    enum { vm_in_memory = 1, vm_kept = 0, vm_inputs = 0, vm_outputs = 0, vm_results = 0 }; \
    VM_IF_STACK(VmValue *stack_pointer = vm_stack, *vm_items = NULL)

#define VM_TAKE_INPUT(i, first, unboxed, floats, others) \
    if (i >= first && i < vm_inputs) { \
        vm_items[i] = (unboxed) >> i & 1 ? VM_BOX(vm_float##i) : vm_slot##i; \
        if (((floats) | (others)) >> i & 1 && (!VM_IS_BOXED_FLOAT(vm_items[i])) == ((floats) >> i & 1)) { \
            VM_UNREACHABLE(); \
        } \
    }

#define VM_ITEMS_IN_REGISTERS(first, kept, inputs, outputs, unboxed, floats, others, results) \
    enum { vm_in_memory = 0, vm_kept = kept, vm_inputs = inputs, vm_outputs = outputs, vm_results = results }; \
    VmValue vm_array[1 + VM_CACHED_SLOTS], *vm_items = vm_array + 1, *stack_pointer = vm_items + vm_inputs; \
    VM_EACH_SLOT(VM_TAKE_INPUT, first, unboxed, floats, others)

#undef VM_FETCH_TOP
#define VM_FETCH_TOP() VmValue vm_top = stack_pointer[-1]
#undef VM_SET_TOP
#define VM_SET_TOP(value) ((void)0)

/* ---- The ways out of a body ---- */

#define VM_REAL_STACK (vm_in_memory ? stack_pointer : vm_stack)

#define VM_GIVE_OUTPUT(i, ...) \
    if (i >= vm_kept && i < vm_outputs) { \
        vm_slot##i = vm_items[i]; \
        vm_float##i = vm_results >> i & 1 ? VM_UNBOX(vm_items[i]) : 0; \
    }

#define VM_END() \
    VM_IF_STACK(VM_EACH_SLOT(VM_GIVE_OUTPUT, )) \
    if (vm_is_taken) { \
        VM_EXIT(taken, VM_REAL_STACK, 0, 0, VM_NO_TARGET); \
    } \
    VM_EXIT(next, VM_REAL_STACK, VM_BELOW(vm_outputs) & ~vm_results, VM_BELOW(vm_kept) | vm_results, VM_NO_TARGET)

#undef VM_JUMP
#define VM_JUMP(target) (next_instr = (target), vm_is_taken = true)

/* `operand` counts among the instruction's named operands. */
#define VM_TAKE_LABEL(operand) VM_EXIT(label_##operand, VM_REAL_STACK, 0, 0, VM_NO_TARGET)
#define VM_TAKE_FROM_TABLE(index) \
    VM_TAIL_CALL(((VmStencilFunction *const *)VM_WIDE(data))[index], VM_REAL_STACK, 0, 0, VM_NO_TARGET)

/* A call or a return has the real stack pointer by now. A return also leaves the top of the stack in the first slot. */
#define VM_TRANSFER(address) \
    do { \
        VM_IF_STACK(vm_slot0 = stack_pointer[-1];) \
        VM_EXIT(transfer, stack_pointer, !vm_calls, 0, vm_knows_target ? VM_NO_TARGET : (address)); \
    } while (0)

/* A return to a caller that it is inlined into. The result stays in its slot, and the address is known. */
#define VM_END_IF_INLINED(top) \
    if (vm_is_inlined) { \
        VM_EXIT(transfer, top, VM_ALL, VM_ALL, VM_NO_TARGET); \
    }

#define VM_SIDE_EXIT() VM_EXIT(guard, VM_REAL_STACK, VM_BELOW(vm_inputs), VM_BELOW(vm_inputs), VM_NO_TARGET)

/* A signed offset is patched with this much added, as a hole cannot be negative. */
#define VM_SLOT_AT(name) (vm_stack - VM_STACK_BIAS + VM_SCALED(name))

#define VM_LEAVE_ON_STACK(i, ...) \
    if (i >= vm_kept && i < stack_pointer - vm_items) { \
        VM_SLOT_AT(argument_0)[i] = vm_items[i]; \
    }

/* Only the stencil knows what its own items hold, so it stores those. The code at its exit stores the rest. */
#define VM_GO_TO(name) \
    do { \
        VM_GIVE_UP_SPARES(); \
        vm_handover.reason = VM_STOP_AT_##name; \
        if (vm_in_memory) { \
            VM_TAIL_CALL(vm_stop, stack_pointer, 0, 0, this_instr); \
        } \
        VM_IF_STACK(VM_EACH_SLOT(VM_LEAVE_ON_STACK, ) vm_handover.pushed = (int32_t)(stack_pointer - vm_items);) \
        VM_EXIT(error, vm_stack, VM_BELOW(vm_kept), VM_BELOW(vm_kept), VM_NO_TARGET); \
    } while (0)
