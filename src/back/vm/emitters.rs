//! The emit function of each instruction. They are in the C that C++ has too.

use super::writer::{Writer, declaration, emit};
use crate::analysis::vm::{Flags, JUMPS, Machine, Opcode};
use crate::dialect::vm::c_names;
use crate::model::operands::Operand;
use crate::syntax::Places;

pub(super) fn write(out: &mut Writer, machine: &Machine) {
    emit!(out, "/* ---- An emit function for each instruction ---- */");
    // The assembler chooses among variants, so their pseudo-instruction has the function.
    let has_choice = |opcode: &Opcode| opcode.instruction.variant.operands.iter().any(|it| it.def.places.is_choice());
    for opcode in machine.opcodes.iter().filter(|it| !it.flags.contains(Flags::IS_SPECIALIZED) && !has_choice(it)) {
        write_function(out, opcode.instruction.name, opcode);
    }
    for pseudo in machine.set.pseudos.values() {
        if let Some(target) = machine.target_of(pseudo, Flags::JUMPS_FORWARD) {
            write_function(out, pseudo.name, target);
        }
    }
}

/// The parameters are the label of a `JUMPBY` or else `oparg`, then the immediates, and then the named operands.
fn write_function(out: &mut Writer, name: &str, opcode: &Opcode) {
    let names = out.names();
    let (first, oparg) = match opcode.flags {
        flags if flags.intersects(JUMPS) => (", VmLabel vm_label", "vm_label"),
        flags if flags.contains(Flags::HAS_OPERAND) => (", uint32_t oparg", "oparg"),
        _ => ("", "0"),
    };
    let (mut parameters, oparg) = (names.generated(first), names.generated(oparg));
    let mut fields = Vec::new();
    let mut taken = vec!["oparg"];
    let mut parameter_for = |name, count: usize| {
        let is_usable = !taken.contains(&name) && !names.is_unusable(name) && !c_names::is_cpp_keyword(name);
        taken.push(name);
        if is_usable { name.to_owned() } else { out.format("vm_argument@", &[&count]) }
    };
    for (index, entry) in opcode.immediates.iter().enumerate() {
        let parameter = parameter_for(entry.name, fields.len());
        // It is wider than its entry, so that the assembler can report a value that does not fit.
        parameters += &format!(", uint64_t {parameter}");
        fields.push(format!("immediates[{index}] = {parameter}"));
    }
    for (index, operand) in opcode.instruction.variant.stated_operands().enumerate() {
        let parameter = parameter_for(operand.name, fields.len());
        let (ty, value) = argument(operand);
        parameters += &format!(", {}", declaration(&names.generated(ty), &parameter));
        if operand.place == Places::TABLE {
            parameters += &names.generated(", uint32_t vm_count");
        }
        fields.push(format!("operands[{index}] = {}", out.format(value, &[&parameter])));
    }
    emit!(out, "\nstatic inline void\nvm_emit_@(VmAssembler *vm_a@)\n{", name, parameters);
    if fields.is_empty() {
        emit!(out, "vm_emit(vm_a, VM_OP_@, @);", name, oparg);
    } else {
        emit!(out, "VmInstr vm_item = vm_new_item(vm_a, VM_OP_@, @);", name, oparg);
        fields.iter().for_each(|field| emit!(out, "vm_item.@;", field));
        emit!(out, "vm_insert(vm_a, vm_a->count, vm_item);");
    }
    emit!(out, "}");
}

/// The C type of the parameter for `operand`, and the `VmOperand` that is made of it.
fn argument(operand: &Operand) -> (&'static str, &'static str) {
    match (operand.def.places, operand.ty.immediate) {
        (Places::REG, _) => ("uint32_t", "vm_reg(@)"),
        (Places::CONST, _) => ("uint32_t", "vm_const(@)"),
        (Places::LABEL, _) => ("VmLabel", "vm_target(@)"),
        (Places::TABLE, _) => ("const VmLabel *", "vm_targets(vm_a, @, vm_count)"),
        (Places::IMM, _) if operand.ty.is_pointer() => ("const void *", "vm_imm_pointer(@)"),
        (Places::IMM, Some(field)) if field.is_float() => ("double", "vm_imm_float(@)"),
        (Places::IMM, Some(field)) if field.is_signed() => ("int64_t", "vm_imm(@)"),
        (Places::IMM, _) => ("uint64_t", "vm_imm((int64_t)@)"),
        _ => ("VmOperand", "@"),
    }
}
