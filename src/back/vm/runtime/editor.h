#ifdef __GNUC__
#  pragma GCC diagnostic ignored "-Wreturn-type"
#  pragma GCC diagnostic ignored "-Wunused-parameter"
#  pragma GCC diagnostic ignored "-Wunused-but-set-parameter"
#endif

extern VmUnit *const this_instr;
extern VmUnit *const next_instr;
extern VmValue *stack_pointer;

#define VM_JOIN(stem, line) stem##line
#define VM_UNIQUE(stem, line) VM_JOIN(stem, line)

#define inst(name, ...) VmResult VM_UNIQUE(vm_inst_##name##_, __LINE__)(VM_PARAMETERS_OF_##name)
#define op(name, ...) VmResult VM_UNIQUE(vm_op_##name##_, __LINE__)(VM_PARAMETERS_OF_##name)
#define label(name) VmResult vm_label_##name(void)
#define macro(name) const int vm_macro_##name
#define super(name) const int vm_super_##name
#define family(...) const int VM_UNIQUE(vm_family_, __LINE__)[]
#define pseudo(name, ...) const int vm_pseudo_##name[]

#define override
#define pure
#define replicate(count)
#define specializing
#define tier1
#define tier2

_Noreturn void vm_leave(const VmUnit *address, ...);
void vm_guard(bool condition);

#define JUMPBY(distance) ((void)(distance))
#define CALL_TO(...) vm_leave(__VA_ARGS__)
#define RETURN_TO(...) vm_leave(__VA_ARGS__)
#define JUMP_TO_LABEL(name) vm_leave(this_instr)
#define SPECIALIZE(member) vm_leave(this_instr, member)
#define DEOPT_IF(condition) vm_guard(condition)
#define EXIT_IF(condition) vm_guard(condition)
#define ERROR_IF(condition) vm_guard(condition)
#define ERROR_NO_POP() vm_leave(this_instr)
#define DEAD(input) ((void)(input))
#define INPUTS_DEAD() ((void)0)
#define RELEASE_INPUTS() ((void)0)
#define SYNC_SP() ((void)0)

typedef struct VmSymbol VmSymbol;
extern VmCode *const this_code;

VmSymbol *sym_unknown(void);
VmSymbol *sym_of_type(int type);
VmSymbol *sym_constant(VmValue value);
int sym_type(const VmSymbol *symbol);
void sym_set_type(VmSymbol *symbol, int type);
bool sym_is_constant(const VmSymbol *symbol);
VmValue sym_value(const VmSymbol *symbol);
VmSymbol *sym_local(uint32_t index);
void sym_set_local(uint32_t index, VmSymbol *symbol);
void sym_pass(uint32_t index, VmSymbol *symbol);
void sym_return(VmSymbol *symbol);
#define REMOVE_OP() ((void)0)
#define REPLACE_OP(name) ((void)(name))
