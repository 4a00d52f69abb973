/* ---- Named operands ---- */

enum { VM_PLACE_NONE, VM_PLACE_REG, VM_PLACE_ACC, VM_PLACE_IMM, VM_PLACE_CONST, VM_PLACE_LABEL, VM_PLACE_TABLE };

enum {
    VM_IS_READ = 1 << 0,
    VM_IS_WRITTEN = 1 << 1,
    VM_IS_WINDOW = 1 << 2, /* reg[length] */
    VM_IS_SIGNED = 1 << 3,
    VM_IS_FLOAT = 1 << 4
};

/* One operand of one variant. An operand that is the accumulator in every variant is not listed. */
typedef struct {
    const char *name;
    uint8_t place;
    uint8_t flags;
    uint8_t size;          /* of its field, in bytes */
    uint16_t offset;       /* of its field, in bytes from the opcode */
    int8_t accumulator;    /* the one that it sets, or that the assembler may move it to; or -1 */
    int8_t length_operand; /* the operand that gives a window's length; or -1, and then `length` gives it */
    uint16_t length;
    int16_t depth; /* how much deeper the stack is at a label than at the next instruction */
} VmOperandInfo;

extern const VmOperandInfo vm_operands[];

enum {
    VM_FORM_PLAIN,
    VM_FORM_LAST_READ, /* of a register: nothing reads this value again */
    VM_FORM_FLOAT,     /* of an immediate: `bits` are those of a double */
    VM_FORM_BITS       /* of an immediate: the field takes the low bits, whatever its type */
};

/* What a compiler gives for an operand. */
typedef struct {
    uint8_t place;
    uint8_t form;
    uint32_t count; /* the length of a jump table */
    uint64_t bits;  /* an index, a value or a label */
} VmOperand;

static inline VmOperand
vm_make_operand(uint8_t place, uint8_t form, uint64_t bits)
{
    VmOperand operand = {place, form, 0, bits};
    return operand;
}

static inline VmOperand vm_reg(uint32_t index) { return vm_make_operand(VM_PLACE_REG, VM_FORM_PLAIN, index); }
static inline VmOperand vm_temp(uint32_t index) { return vm_make_operand(VM_PLACE_REG, VM_FORM_LAST_READ, index); }
static inline VmOperand vm_acc(void) { return vm_make_operand(VM_PLACE_ACC, VM_FORM_PLAIN, 0); }
static inline VmOperand vm_const(uint32_t index) { return vm_make_operand(VM_PLACE_CONST, VM_FORM_PLAIN, index); }
static inline VmOperand vm_target(VmLabel label) { return vm_make_operand(VM_PLACE_LABEL, VM_FORM_PLAIN, label); }
static inline VmOperand vm_imm(int64_t value) { return vm_make_operand(VM_PLACE_IMM, VM_FORM_PLAIN, (uint64_t)value); }
static inline VmOperand vm_imm_bits(uint64_t bits) { return vm_make_operand(VM_PLACE_IMM, VM_FORM_BITS, bits); }
static inline VmOperand vm_imm_pointer(const void *pointer) { return vm_imm_bits((uintptr_t)pointer); }
VmOperand vm_imm_float(double value);
