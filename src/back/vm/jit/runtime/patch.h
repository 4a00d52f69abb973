/* ---- Writing a value into machine code ---- */

static bool
vm_fits(int64_t value, int bits)
{
    return value >= -((int64_t)1 << (bits - 1)) && value < (int64_t)1 << (bits - 1);
}

static void
vm_set_bits(unsigned char *at, int lowest, int count, uint64_t value)
{
    uint32_t word, mask = (uint32_t)((((uint64_t)1 << count) - 1) << lowest);
    memcpy(&word, at, sizeof word);
    word = (word & ~mask) | ((uint32_t)(value << lowest) & mask);
    memcpy(at, &word, sizeof word);
}

/* `at` has to be where the code will run, if the format is a distance. Returns false if the value does not fit. */
static bool
vm_patch(unsigned char *at, int format, uint64_t value)
{
    int64_t distance = (int64_t)(value - (uintptr_t)at);
    switch (format) {
    case VM_AS_U32:
        vm_set_bits(at, 0, 32, value);
        return value <= UINT32_MAX;
    case VM_AS_I32:
        vm_set_bits(at, 0, 32, value);
        return vm_fits((int64_t)value, 32);
    case VM_AS_U64:
        memcpy(at, &value, sizeof value);
        return true;
    case VM_AS_DISTANCE:
        vm_set_bits(at, 0, 32, (uint64_t)distance);
        return vm_fits(distance, 32);
    case VM_AS_ARM_JUMP:
        vm_set_bits(at, 0, 26, (uint64_t)distance >> 2);
        return vm_fits(distance, 28);
    case VM_AS_ARM_BRANCH:
        vm_set_bits(at, 5, 19, (uint64_t)distance >> 2);
        return vm_fits(distance, 21);
    default:
        vm_set_bits(at, 5, 16, value >> 16 * (format - VM_AS_ARM_BITS_0));
        return true;
    }
}

/* The only instructions that come from no stencil: a jump, and a veneer, which jumps to the address after it. */
#ifdef __x86_64__
static const unsigned char vm_jump_code[] = {0xE9, 0, 0, 0, 0};
static const VmPatch vm_jump_patch = {.offset = 1, .format = VM_AS_DISTANCE, .addend = -4};
static const unsigned char vm_veneer_code[8] = {0xFF, 0x25, 2, 0, 0, 0, 0xCC, 0xCC};
#else
static const unsigned char vm_jump_code[] = {0, 0, 0, 0x14};
static const VmPatch vm_jump_patch = {.format = VM_AS_ARM_JUMP};
static const unsigned char vm_veneer_code[8] = {0x50, 0, 0, 0x58, 0, 0x02, 0x1F, 0xD6};
#endif

enum { VM_VENEER_SIZE = 16 };

static uint64_t
vm_read_field(const unsigned char *from, size_t size)
{
    uint64_t value = 0;
    memcpy(&value, from, size);
    return value;
}
