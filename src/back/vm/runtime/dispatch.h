#define VM_DECLARE_PARAMETER(declaration, name) declaration,

#if VM_HAS_STACK
VmResult vm_run(VM_STATE(VM_DECLARE_PARAMETER) VmUnit *this_instr, VmValue *stack_pointer);
#else
VmResult vm_run(VM_STATE(VM_DECLARE_PARAMETER) VmUnit *this_instr);
#endif

#if !(VM_JIT && VM_JIT_STENCILS)

/* ---- Dispatch ----

   The handlers are written once. Depending on VM_DISPATCH, these macros make
   them cases of a switch, targets of computed gotos, or functions that end in
   tail calls.

   VM_HANDLER(name)     starts the handler of an opcode. It reads its own operand,
                        so EXTENDED_ARG costs other instructions nothing.
   VM_NEXT()            runs the instruction at this_instr.
   VM_REDISPATCH()      does the same, but keeps the operand that is in oparg.
   VM_RUN_AS(name)      runs this instruction again with another handler.
   VM_REWRITE_AS(name)  changes the opcode of this instruction.
   VM_SHARED(name)      starts the code of a label, and VM_GO_TO(name) goes there. */

/* A handler has only the variables that this VM uses, as tail calls have few registers for them. */
#if VM_HAS_STACK
#  define VM_IF_STACK(...) __VA_ARGS__
#else
#  define VM_IF_STACK(...)
#endif
#if VM_HAS_PREFIXES
#  define VM_IF_PREFIXES(...) __VA_ARGS__
#else
#  define VM_IF_PREFIXES(...)
#endif
#if VM_CACHE_TOP
#  define VM_IF_TOP(...) __VA_ARGS__
#else
#  define VM_IF_TOP(...)
#endif

#if VM_TRACE
#  ifndef VM_TRACE_STACK
#    define VM_TRACE_STACK(out, stack_pointer) ((void)0)
#  endif
#  define VM_TRACE_STEP() \
    do { \
        vm_print_instr(stderr, VM_CODE(), this_instr, NULL); \
        VM_IF_STACK(VM_TRACE_STACK(stderr, stack_pointer);) \
        fputc('\n', stderr); \
    } while (0)
#else
#  define VM_TRACE_STEP() ((void)0)
#endif

#if VM_PROFILE
#  define VM_PROFILE_STEP() vm_profile_step(VM_CODE(), this_instr)
#else
#  define VM_PROFILE_STEP() ((void)0)
#endif

#define VM_NEXT() do { VM_TRACE_STEP(); VM_PROFILE_STEP(); VM_DISPATCH_NEXT(); } while (0)

/* Whether to look for hot code. That halves the interpreter's speed, so it stops if the system refuses the JIT. */
#if VM_JIT
#  define VM_IS_COUNTING() (vm_jit.status != VM_JIT_REFUSED)
#else
#  define VM_IS_COUNTING() true
#endif

/* Ends an instruction that may have jumped backward, to next_instr. */
#if VM_TIER2 || VM_JIT
#  define VM_CHECK_LOOP() \
    do { if (next_instr <= this_instr && VM_IS_COUNTING()) { this_instr = next_instr; VM_GO_TO(vm_loop); } } while (0)
#else
#  define VM_CHECK_LOOP() ((void)0)
#endif

/* JUMP, RETURN_TO and CALL_TO. The JIT counts calls, returns and backward jumps, and takes over there. */
#if VM_JIT
#  define VM_JUMP_TO(address) do { next_instr = (address); VM_CHECK_LOOP(); this_instr = next_instr; VM_NEXT(); } while (0)
#  define VM_TRANSFER(address) do { this_instr = (address); if (VM_IS_COUNTING()) { VM_GO_TO(vm_loop); } VM_NEXT(); } while (0)
#  define VM_CALL(address) do { if (VM_IS_COUNTING()) { vm_note_call(this_instr, address); } VM_TRANSFER(address); } while (0)
#else
#  define VM_JUMP_TO(address) do { this_instr = (address); VM_NEXT(); } while (0)
#  define VM_TRANSFER(address) VM_JUMP_TO(address)
#  define VM_CALL(address) VM_JUMP_TO(address)
#endif

#define VM_SHOULD_SPECIALIZE(offset) (VM_SPECIALIZE && VM_UNLIKELY(vm_count_down(VM_CACHE_ENTRY(this_instr, offset))))

#define VM_REWRITE_AS(name) vm_rewrite(VM_CODE(), this_instr, VM_OP_##name)
#define VM_GO_TO(name) VM_CONTINUE_AT(vm_at_##name)
#if VM_MAX_OPERANDS
#  define VM_AFTER(instr) ((VmUnit *)vm_fetch(instr).next)
#else
#  define VM_AFTER(instr) ((instr) + vm_opcodes[(instr)->op.code].size)
#endif

/* An escaping call earlier in a superinstruction may have run this code too, and
   specialized a later part as something else, with another layout of its caches. */
#define VM_IS_NO_LONGER(name) VM_UNLIKELY(vm_opcodes[this_instr->op.code].first != VM_OP_##name)

/* Returns true if the counter has reached zero. */
static inline bool
vm_count_down(unsigned char *entry)
{
    uint16_t counter;
    VM_READ_CACHE(counter, entry);
    if (VM_UNLIKELY(counter < VM_COUNTER_TICK)) {
        return true;
    }
    counter = (uint16_t)(counter - VM_COUNTER_TICK);
    memcpy(entry, &counter, sizeof counter);
    return false;
}

/* Doubles the wait before the next attempt to specialize, whether or not this one succeeds. */
static inline void
vm_back_off(unsigned char *entry)
{
    uint16_t counter;
    VM_READ_CACHE(counter, entry);
    unsigned backoff = counter % VM_COUNTER_TICK;
    if (backoff < VM_MAX_BACKOFF) {
        backoff++;
    }
    counter = (uint16_t)(((1u << backoff) - 1) * VM_COUNTER_TICK + backoff);
    memcpy(entry, &counter, sizeof counter);
}

/* The handler of this_instr. With direct threading, the instruction has its address, and no table is read. */
#if VM_HANDLER_BITS
#  define VM_THIS_HANDLER(type) ((type)(uintptr_t)VM_FIELD(uint64_t, VM_OPCODE_BITS / 8))
#else
#  define VM_THIS_HANDLER(type) vm_handlers[this_instr->op.code]
#endif

#if VM_DISPATCH == VM_DISPATCH_TAIL_CALL

/* clang 19 crashes on a preserve_none function whose frame AddressSanitizer has realigned. */
#  ifdef __has_feature
#    if __has_feature(address_sanitizer)
#      define VM_CONVENTION
#    endif
#  endif
#  ifdef __has_attribute
#    if __has_attribute(musttail)
#      define VM_TAIL_CALL __attribute__((musttail)) return
#    endif
#    if __has_attribute(preserve_none) && !defined(VM_CONVENTION)
#      define VM_CONVENTION __attribute__((preserve_none))
#    endif
#  endif
#  if !defined(VM_TAIL_CALL) && VM_SIBLING_CALLS && defined(__OPTIMIZE__)
#    define VM_TAIL_CALL return
#  endif
#  ifndef VM_TAIL_CALL
#    error "VM_DISPATCH_TAIL_CALL needs a compiler with the musttail attribute, or VM_SIBLING_CALLS and -O2"
#  endif
#  ifndef VM_CONVENTION
#    define VM_CONVENTION
#  endif

/* The busiest parameters come first, as the last ones may not get registers. */
#  define VM_MORE_PARAMETERS(declaration, name) , declaration
#  define VM_MORE_ARGUMENTS(declaration, name) , name
#  define VM_PARAMETERS \
    VmUnit *this_instr VM_IF_STACK(, VmValue *stack_pointer) VM_IF_PREFIXES(, uint32_t oparg) VM_IF_TOP(, VmValue vm_top) \
    VM_STATE(VM_MORE_PARAMETERS) VM_ACCUMULATOR_LIST(VM_MORE_PARAMETERS)
#  define VM_ARGUMENTS(operand) \
    this_instr VM_IF_STACK(, stack_pointer) VM_IF_PREFIXES(, operand) VM_IF_TOP(, vm_top) \
    VM_STATE(VM_MORE_ARGUMENTS) VM_ACCUMULATOR_LIST(VM_MORE_ARGUMENTS)

#  define VM_HANDLER(name) static VM_CONVENTION VmResult vm_op_##name(VM_PARAMETERS)
#  define VM_SHARED(name) static VM_CONVENTION VM_NOINLINE VmResult vm_at_##name(VM_PARAMETERS)
#  define VM_DISPATCH_NEXT() VM_TAIL_CALL VM_THIS_HANDLER(VmHandler *)(VM_ARGUMENTS(this_instr->op.arg))
#  define VM_REDISPATCH() VM_TAIL_CALL vm_handlers[this_instr->op.code](VM_ARGUMENTS(oparg))
#  define VM_CONTINUE_AT(target) VM_TAIL_CALL target(VM_ARGUMENTS(oparg))
#  define VM_RUN_AS(name) do { VM_RELOAD_TOP(); VM_CONTINUE_AT(vm_op_##name); } while (0)

#  define VM_NAME_OF_SHARED(name) vm_at_##name
#  define VM_DECLARE_HANDLER(name) static VM_CONVENTION VM_NOINLINE VmResult vm_op_##name(VM_PARAMETERS);
#  define VM_DECLARE_SHARED(name) static VM_CONVENTION VmResult vm_at_##name(VM_PARAMETERS);
#  define VM_HANDLER_ADDRESS(name) vm_op_##name,
VM_OPCODES(VM_DECLARE_HANDLER)
VM_LABELS(VM_DECLARE_SHARED)
#  if VM_TIER2 || VM_JIT
VM_DECLARE_SHARED(vm_loop)
#  endif

typedef VM_CONVENTION VmResult VmHandler(VM_PARAMETERS);
static VmHandler *const vm_handlers[] = {VM_OPCODES(VM_HANDLER_ADDRESS)};

#else

#  define VM_SHARED(name) vm_at_##name:
#  define VM_REDISPATCH() goto vm_redispatch
#  define VM_CONTINUE_AT(target) goto target
#  define VM_RUN_AS(name) do { VM_RELOAD_TOP(); VM_CONTINUE_AT(vm_wide_##name); } while (0)
#  define VM_WIDE_CASE(name) case VM_OP_##name: goto vm_wide_##name;
#  if VM_DISPATCH == VM_DISPATCH_GOTO
#    define VM_HANDLER(name) vm_op_##name: VM_IF_PREFIXES(oparg = this_instr->op.arg;) vm_wide_##name:
#    define VM_DISPATCH_NEXT() goto *VM_THIS_HANDLER(const void *)
#    define VM_HANDLER_ADDRESS(name) &&vm_op_##name,
#  else
#    define VM_HANDLER(name) case VM_OP_##name: VM_IF_PREFIXES(oparg = this_instr->op.arg;) vm_wide_##name:
#    define VM_DISPATCH_NEXT() goto vm_dispatch
#  endif

#endif

/* ---- The interpreter ---- */

#define VM_DECLARE_ZEROED(declaration, name) declaration = {0};

VM_INTERPRETER_LOOP VmResult
vm_run(VM_STATE(VM_DECLARE_PARAMETER) VmUnit *this_instr VM_IF_STACK(, VmValue *stack_pointer))
{
#if VM_DISPATCH == VM_DISPATCH_GOTO
    static const void *const vm_handlers[] = {VM_OPCODES(VM_HANDLER_ADDRESS)};
#  if VM_HANDLER_BITS
    if (this_instr->op.code == VM_OP_EXTENDED_ARG) { /* a question from vm_link_handler */
        const void *const *vm_table = vm_handlers;
        memcpy(VM_HANDLER_FIELD(this_instr), &vm_table, sizeof vm_table);
        return VM_NO_RESULT;
    }
#  endif
#endif
    VM_IF_PREFIXES(uint32_t oparg = 0;)
    VM_IF_TOP(VmValue vm_top = stack_pointer[-1];)
    VM_ACCUMULATOR_LIST(VM_DECLARE_ZEROED)
#if VM_DISPATCH == VM_DISPATCH_TAIL_CALL && VM_JIT
    return VM_NAME_OF_SHARED(vm_loop)(VM_ARGUMENTS(oparg));
}
#elif VM_DISPATCH == VM_DISPATCH_TAIL_CALL
    VM_TRACE_STEP();
    VM_PROFILE_STEP();
    return vm_handlers[this_instr->op.code](VM_ARGUMENTS(this_instr->op.arg));
}
#else
#  if VM_JIT
    VM_GO_TO(vm_loop);
#  endif
    VM_NEXT();

#  if VM_HAS_PREFIXES
    /* This is a switch because a second table of labels would keep oparg live everywhere. */
vm_redispatch:
    switch (this_instr->op.code) {
        VM_OPCODES(VM_WIDE_CASE)
    default:
        VM_UNREACHABLE();
    }
#  endif

#  if VM_DISPATCH == VM_DISPATCH_SWITCH
vm_dispatch:
    switch (this_instr->op.code) {
    default:
        VM_UNREACHABLE();
#  endif
#endif

    /* ---- Instructions ---- */

    VM_HANDLER(EXTENDED_ARG) {
#if VM_HAS_PREFIXES
        this_instr++;
        oparg = oparg << 8 | this_instr->op.arg;
        VM_REDISPATCH();
#else
        VM_UNREACHABLE(); /* the verifier refuses it */
#endif
    }

/* casegen: instructions */
    /* ---- Superinstructions ---- */

/* casegen: superinstructions */
    /* ---- Labels ---- */

/* casegen: labels */
#define VM_SAVE_REGISTER(declaration, name) .name = name,
#define VM_RESTORE_REGISTER(declaration, name) name = vm_registers.name;

#if VM_JIT
#  define VM_LABEL_CASE(name) case VM_STOP_AT_##name: VM_CONTINUE_AT(vm_at_##name);

    /* Runs machine code, if there is any for this instruction or it is time to make some. */
    VM_SHARED(vm_loop) {
        for (void *vm_entry; (vm_entry = vm_entry_point_at(VM_CODE(), this_instr)) != NULL;) {
            static VmSavedVariables vm_registers;
            static uint32_t vm_reason;
            vm_registers = (VmSavedVariables){
                VM_STATE(VM_SAVE_REGISTER) VM_ACCUMULATOR_LIST(VM_SAVE_REGISTER)
                .this_instr = this_instr, VM_IF_STACK(.stack_pointer = stack_pointer)
            };
            VM_IF_RESULT(VmResult vm_result =) vm_run_machine_code(vm_entry, &vm_registers, &vm_reason);
            if (vm_reason == VM_STOP_RETURNED) {
                return VM_IF_RESULT(vm_result);
            }
            VM_STATE(VM_RESTORE_REGISTER)
            VM_ACCUMULATOR_LIST(VM_RESTORE_REGISTER)
            this_instr = vm_registers.this_instr;
            VM_IF_STACK(stack_pointer = vm_registers.stack_pointer; VM_RELOAD_TOP();)
            switch (vm_reason) {
                VM_LABELS(VM_LABEL_CASE)
            case VM_STOP_MISSING:
                continue;
            case VM_STOP_GUARD:
                vm_after_failed_guard(VM_CODE(), this_instr);
                break;
            default:
                break;
            }
            break;
        }
        VM_NEXT();
    }
#elif VM_TIER2
#  define VM_LABEL_CASE(name) case VM_EXIT_TO_##name: VM_CONTINUE_AT(vm_at_##name);

    /* A backward jump comes here, and enters tier 2 if its loop is hot. */
    VM_SHARED(vm_loop) {
        VmTrace *vm_trace = vm_trace_at(VM_CODE(), this_instr);
        if (vm_trace != NULL) {
            VmRegisters vm_registers = {VM_STATE(VM_SAVE_REGISTER) .stack_pointer = stack_pointer};
            int vm_exit = vm_execute(vm_trace, &vm_registers);
            VM_STATE(VM_RESTORE_REGISTER)
            this_instr = vm_registers.this_instr;
            stack_pointer = vm_registers.stack_pointer;
            VM_RELOAD_TOP();
            switch (vm_exit) {
                VM_LABELS(VM_LABEL_CASE)
            default:
                break;
            }
        }
        VM_NEXT();
    }
#endif

#if VM_DISPATCH == VM_DISPATCH_SWITCH
    }
#endif
#if VM_DISPATCH != VM_DISPATCH_TAIL_CALL
}
#endif

#if VM_HANDLER_BITS
#  define VM_PASS_STATE(declaration, name) name,

void
vm_link_handler(VmUnit *vm_instr)
{
    uint64_t vm_address = 0;
#  if VM_DISPATCH == VM_DISPATCH_TAIL_CALL
    vm_address = (uintptr_t)vm_handlers[vm_instr->op.code];
#  elif VM_DISPATCH == VM_DISPATCH_GOTO
    /* The addresses of labels are known only inside their function. It is asked with an opcode that no code has. */
    VmUnit vm_question[VM_HEADER_BYTES] = {{.op = {VM_OP_EXTENDED_ARG}}};
    const void *const *vm_table;
    VM_STATE(VM_DECLARE_ZEROED)
    vm_run(VM_STATE(VM_PASS_STATE) vm_question VM_IF_STACK(, NULL));
    memcpy(&vm_table, VM_HANDLER_FIELD(vm_question), sizeof vm_table);
    vm_address = (uintptr_t)vm_table[vm_instr->op.code];
#  endif
    memcpy(VM_HANDLER_FIELD(vm_instr), &vm_address, sizeof vm_address);
}
#endif

#endif

#ifdef __GNUC__
#  pragma GCC diagnostic pop
#endif
