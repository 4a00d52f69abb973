/* ---- What each micro-op does to the symbols ---- */

#define sym_unknown() vm_new_symbol(vm_optimizer, 0)
#define sym_of_type(type) vm_new_symbol(vm_optimizer, type)
#define sym_constant(value) vm_constant_symbol(vm_optimizer, value)
#define sym_type(symbol) ((symbol)->type)
#define sym_set_type(symbol, new_type) ((symbol)->type = (new_type))
#define sym_is_constant(symbol) ((symbol)->is_constant)
#define sym_value(symbol) ((symbol)->value)
#define sym_local(index) vm_get_local(vm_optimizer, index)
#define sym_set_local(index, symbol) vm_set_local(vm_optimizer, index, symbol)
#define sym_pass(index, symbol) vm_pass_local(vm_optimizer, index, symbol)
#define sym_return(symbol) (vm_optimizer->result = (symbol))
#define REMOVE_OP() (vm_optimizer->remove = true)
#define REPLACE_OP(name) (vm_optimizer->opcode = VM_UOP_##name)

/* Runs the body of a pure micro-op on constants, and sets the outputs that it
   assigns. Returns false if it has no such body, or would leave the trace. */
static bool
vm_evaluate(VmOptimizer *vm_optimizer, const VmUop *vm_uop)
{
    VmSymbol **vm_inputs = vm_optimizer->inputs;
    VmSymbol **vm_outputs = vm_optimizer->outputs;
    uint32_t oparg = vm_uop->oparg;
    switch (vm_uop->opcode) {
/* casegen: pure bodies */
    default:
        return false;
    }
}

/* Copies the inputs that the micro-op does not change to its outputs. */
static void
vm_pass_through(VmOptimizer *vm_optimizer, const VmUop *vm_uop)
{
    VmSymbol **vm_inputs = vm_optimizer->inputs;
    VmSymbol **vm_outputs = vm_optimizer->outputs;
    uint32_t oparg = vm_uop->oparg;
    switch (vm_uop->opcode) {
/* casegen: unchanged inputs */
    default:
        break;
    }
}

/* Runs the abstract micro-op that the VM's author wrote. Returns false if there is none. */
static bool
vm_interpret(VmOptimizer *vm_optimizer, const VmUop *vm_uop)
{
    VmSymbol **vm_inputs = vm_optimizer->inputs;
    VmSymbol **vm_outputs = vm_optimizer->outputs;
    VmCode *this_code = vm_uop->code;
    VmUnit *this_instr = vm_uop->instr;
    uint32_t oparg = vm_uop->oparg;
    switch (vm_uop->opcode) {
/* casegen: abstract micro-ops */
    default:
        return false;
    }
}
