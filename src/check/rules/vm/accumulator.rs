use rustc_hash::FxHashMap;

use crate::analysis::vm::{Machine, Opcode};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::operands::Operand;

rule! {
    /// An accumulator would be overwritten while its value is still needed.
    ///
    /// An output that may be `acc` sets its accumulator in every variant. So two outputs of one instruction cannot share
    /// one, and a later part cannot read an input from it. For the same reason, an accumulator belongs either to the
    /// assembler, through operands such as `reg|acc`, or to your compiler, through operands that are only `acc`. It is
    /// an error.
    ///
    /// ```c
    /// // In a register VM of your own:
    /// inst(SPLIT, (value: reg i64 -- high: reg|acc i64, low: reg|acc i64)) {
    ///     high = value >> 32;
    ///     low = value & 0xFFFFFFFF;
    /// }
    /// ```
    ///
    /// Take `acc` from one of the operands, or declare another accumulator and a type that uses it.
    name: "vm-accumulator",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let syntax = machine.syntax;
    let mut report = |operand: &Operand, index: usize, fault: &str, other: &Operand, label: &str| {
        let message = format!("`{}` {fault} `{}`", operand.name, machine.config.registers.accumulators[index].name);
        let finding = RULE.error(syntax.span(operand.def.name), message).also(syntax.span(other.def.name), label);
        if context.blame(operand.def.name) {
            context.report(finding.help("take `acc` from one of them, or give it a type with another accumulator"));
        }
    };
    let mut first_users = FxHashMap::default();
    for Opcode { instruction, .. } in &machine.opcodes {
        let mut writers: Vec<&Operand> = Vec::new();
        for def in instruction.uops().flat_map(|uop| uop.operands()) {
            let Some(operand) = instruction.variant.operand(syntax.text(def.name)) else { continue };
            let Some(index) = operand.accumulator() else { continue };
            let first: &Operand = first_users.entry(index).or_insert(operand);
            let writer =
                writers.iter().find(|writer| writer.accumulator() == Some(index) && writer.name != operand.name);
            if first.is_stated() != operand.is_stated() {
                let (fault, label) = match operand.is_stated() {
                    true => ("lets the assembler use", "but this is always there"),
                    false => ("is always in", "but this lets the assembler use it"),
                };
                report(operand, index, fault, first, label);
            } else if let Some(writer) = writer.filter(|_| def.is_output || operand.is_stated()) {
                report(operand, index, "needs", writer, "but this has just set it");
            }
            writers.extend(def.is_output.then_some(operand));
        }
    }
}
