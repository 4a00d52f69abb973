use rustc_hash::FxHashSet;

use crate::analysis::vm::{Flags, Machine, Opcode};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::operands::{self, Operand};
use crate::model::{Instruction, Uop};
use crate::syntax::{Diagnostic, OperandDef, Places, TokenId};

rule! {
    /// The parts of an instruction, or the members of a family, disagree about its named operands.
    ///
    /// Operands of one name are one field, and specializing changes only the opcode. So each declaration needs the same
    /// places, accumulator and kind of immediate, and each `each` the same types. An operand that is read and written
    /// has one place. No guard may follow a part that writes an operand, as a deopt runs the instruction again. The
    /// first two operands of a `commutative` instruction are inputs of one type. It is an error.
    ///
    /// ```c
    /// // In a register VM of your own:
    /// inst(INCREMENT, (count: reg|acc i64 -- count: reg i64)) {
    ///     count = count + 1;
    /// }
    /// ```
    ///
    /// Declare the operand in the same way each time. Only its type may differ, from one micro-op to the next.
    name: "vm-operand-mismatch",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let mut seen = FxHashSet::default();
    for Opcode { instruction, generic, .. } in &machine.opcodes {
        // Nothing here depends on which places a variant has.
        if machine.config.has_operands && seen.insert((instruction.name_token, instruction.variant.ty)) {
            let finding = other_types(machine, instruction, generic)
                .or_else(|| other_operands(machine, instruction, generic))
                .or_else(|| late_guard(machine, instruction))
                .or_else(|| not_commutative(machine, instruction));
            finding.into_iter().for_each(|finding| context.report(finding));
        }
    }
}

fn error(machine: &Machine, at: TokenId, message: String, other: TokenId, help: &str) -> Diagnostic {
    let finding = RULE.error(machine.syntax.span(at), message).help(help);
    if other == at { finding } else { finding.also(machine.syntax.span(other), "compare this") }
}

fn other_types(machine: &Machine, instruction: &Instruction, head: &Instruction) -> Option<Diagnostic> {
    let symbols = |types: &[TokenId]| types.iter().map(|&ty| machine.syntax.symbol(ty)).collect::<Vec<_>>();
    let expected = head.each().map(|each| symbols(&each.types));
    let mut lists = instruction.uops().filter_map(|uop| uop.def.each.as_ref());
    let other = lists.find(|each| Some(symbols(&each.types)) != expected)?;
    let message = format!("these are not the types of `{}`", head.variant.definition);
    let first = head.each().map_or(head.name_token, |each| each.parameter);
    Some(error(machine, other.parameter, message, first, "list the same types, in the same order"))
}

fn other_operands(machine: &Machine, instruction: &Instruction, head: &Instruction) -> Option<Diagnostic> {
    let (syntax, variant) = (machine.syntax, &instruction.variant);
    let declared = || instruction.uops().flat_map(|uop| uop.operands().iter().map(move |def| (uop, def)));
    let family = head.variant.definition;
    for (uop, def) in declared() {
        let name = syntax.text(def.name);
        let Some(operand) = variant.operand(name) else {
            let message = format!("`{family}` has no operand `{name}`");
            return Some(error(machine, def.name, message, head.name_token, "a member has the operands of its head"));
        };
        if let Some(what) = difference(machine, variant.ty, uop, def, operand) {
            let message = format!("`{name}` has {what} here");
            return Some(error(machine, def.name, message, operand.def.name, "declare it in the same way each time"));
        }
        if !def.is_output && !operand.is_read {
            let message = format!("`{family}` does not read `{name}`");
            return Some(error(machine, def.name, message, operand.def.name, "a member has the inputs of its head"));
        }
        if operand.is_read && operand.is_written && def.places.is_choice() {
            let message = format!("`{name}` is read and written, so it can have only one place");
            return Some(error(machine, def.name, message, def.name, "keep one place, or rename the output"));
        }
    }
    // A member need not read every input. But the assembler and the verifier rely on its writes.
    let is_written = |name| declared().any(|(_, def)| def.is_output && syntax.text(def.name) == name);
    let operand = variant.operands.iter().find(|operand| operand.is_written != is_written(operand.name))?;
    let message = format!("only one of `{}` and `{family}` writes `{}`", variant.definition, operand.name);
    Some(error(machine, instruction.name_token, message, operand.def.name, "a member has the outputs of its head"))
}

/// How `def` differs from the first declaration of `operand`.
fn difference(
    machine: &Machine,
    bound: Option<&str>,
    uop: &Uop,
    def: &OperandDef,
    operand: &Operand,
) -> Option<&'static str> {
    let Machine { syntax, config, .. } = machine;
    let ty = operands::type_of(syntax, config, uop, def, bound);
    let length = |def: &OperandDef| def.window.map(|length| syntax.text(length));
    let differences = [
        (def.places != operand.def.places, "other places"),
        (length(def) != length(operand.def), "another length"),
        (def.places.contains(Places::ACC) && ty.accumulator != operand.ty.accumulator, "another accumulator"),
        (def.places.contains(Places::IMM) && ty.immediate != operand.ty.immediate, "another kind of immediate"),
    ];
    differences.into_iter().find_map(|(differs, what)| differs.then_some(what))
}

fn late_guard(machine: &Machine, instruction: &Instruction) -> Option<Diagnostic> {
    let mut ops = machine.uops_of(instruction).map(|(op, _)| op);
    let output = ops.find_map(|op| op.uop.operands().iter().find(|def| def.is_output))?;
    let guard = ops.find(|op| op.flags.contains(Flags::DEOPTS))?;
    let message = format!("`{}` may deopt after `{}` has been written", guard.name, machine.syntax.text(output.name));
    Some(error(machine, instruction.name_token, message, output.name, "put the guard first"))
}

fn not_commutative(machine: &Machine, instruction: &Instruction) -> Option<Diagnostic> {
    let can_move = |it: &Operand| {
        it.is_stated() && !it.is_written && it.def.window.is_none() && !it.place.intersects(Places::JUMPS)
    };
    let can_swap =
        matches!(&*instruction.variant.operands, [a, b, ..] if can_move(a) && can_move(b) && a.ty.name == b.ty.name);
    let message = format!("the assembler cannot swap the first two operands of `{}`", instruction.variant.definition);
    let (at, help) = (instruction.name_token, "start with two inputs of one type, or remove `commutative`");
    (instruction.is_commutative() && !can_swap).then(|| error(machine, at, message, at, help))
}
