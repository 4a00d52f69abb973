use crate::analysis::vm::{Machine, Opcode};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::Part;

rule! {
    /// An instruction takes more than 255 code units, has more than 255 parts or 32 operands, or skips backwards over its
    /// caches.
    ///
    /// The generated tables hold sizes, offsets and counts of micro-ops in single bytes. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// inst(TABLE, (unused/200, unused/200 --)) {
    /// }
    /// ```
    ///
    /// Keep large data outside the code, and give the instruction its index.
    name: "vm-instruction-size",
    checks: [Vm(check)],
    errors: Fatal,
}

const MAX_SIZE: i32 = 255;
/// Each item of an assembler has room for the most that any instruction has.
const MAX_OPERANDS: usize = 32;

fn check(context: &mut Context, machine: &Machine) {
    let fits = |part: &Part| (0..MAX_SIZE).contains(&part.cache_size());
    for Opcode { instruction, .. } in &machine.opcodes {
        let parts = &instruction.parts;
        if instruction.variant.operands.len() > MAX_OPERANDS {
            let message = format!("`{}` has more than {MAX_OPERANDS} operands", instruction.variant.definition);
            let finding = RULE.error(machine.syntax.span(instruction.name_token), message);
            context.report(finding.help("pass a row of registers as one operand: `arguments: reg[count]`"));
        } else if instruction.size > MAX_SIZE
            || instruction.cache_size() >= MAX_SIZE
            || parts.len() > MAX_SIZE as usize
            || !parts.iter().all(fits)
        {
            let message = format!("`{}` does not have a size from 1 to {MAX_SIZE} units", instruction.name);
            let finding = RULE.error(machine.syntax.span(instruction.name_token), message);
            context.report(finding.help("keep large data elsewhere"));
        }
    }
}
