use crate::analysis::vm::tokens::{arguments, closing_bracket, mentions};
use crate::analysis::vm::{Machine, MicroOp, Opcode};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::dialect::vm::words::JUMP;
use crate::model::{Role, Uop, operands};
use crate::syntax::{Kind, Places, Syntax, TokenId, TokenRange};

rule! {
    /// A `JUMP` does not name a label operand, or the verifier cannot know the stack and the outputs at that jump.
    ///
    /// A jump leaves the stack as the end of the body does, unless the label lists other items, as `done: label(iter)`
    /// does. Those are the first few inputs, or the first few outputs, and the rest cannot depend on `oparg`. An output
    /// operand is written at a jump if it has been assigned, so it must be assigned on all paths to the jump or on none.
    /// An instruction has at most one `label[]`. It is an error.
    ///
    /// ```c
    /// // In a register VM of your own:
    /// inst(SKIP, (target: label --)) {
    ///     JUMP(taget);
    /// }
    /// ```
    ///
    /// Write `JUMP(name);` for a `label`, and `JUMP(name[index]);` for a `label[]`.
    name: "vm-label-operand",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let syntax = machine.syntax;
    let mut report = |token: TokenId, message: String, help: &str| {
        if context.blame(token) {
            context.report(RULE.error(syntax.span(token), message).help(help));
        }
    };
    for (body, op) in machine.bodies() {
        // `vm-malformed-word` reports a `JUMP` that does not have one argument.
        for word in
            body.uses(Role::Leave).filter(|&word| syntax.text(word) == JUMP && arguments(syntax, word).len() == 1)
        {
            if !op.is_some_and(|op| names_a_label(syntax, op.uop, word)) {
                let help = "write `JUMP(name);` for an operand `name: label`, and `JUMP(name[index]);` for a `label[]`";
                report(word, "this does not name a label operand".to_owned(), help);
            } else if body.uses(Role::SyncSp).next().is_some() {
                report(
                    word,
                    "a body that has `SYNC_SP()` cannot `JUMP`".to_owned(),
                    "move the jump to a later micro-op",
                );
            }
        }
        op.into_iter().for_each(|op| check_micro_op(syntax, op, &mut report));
    }
    for Opcode { instruction, generic, .. } in &machine.opcodes {
        let labels = || instruction.variant.operands.iter().filter(|operand| operand.place.intersects(Places::JUMPS));
        if let Some(second) = labels().filter(|label| label.place == Places::TABLE).nth(1) {
            report(second.def.name, "an instruction has at most one `label[]`".to_owned(), "join the two tables");
        }
        for label in labels() {
            let expected = operands::depths_at_jumps(syntax, generic.uops(), label.name).first().and_then(|it| it.1);
            for (def, depth) in operands::depths_at_jumps(syntax, instruction.uops(), label.name) {
                if depth.is_none() {
                    let message =
                        format!("the stack at `{}` differs from the usual one by a variable amount", label.name);
                    report(def.name, message, "leave the same arrays on the stack on both paths");
                } else if expected.is_some() && depth != expected {
                    let message = format!(
                        "`{}` jumps to `{}` with two depths of the stack",
                        generic.variant.definition, label.name
                    );
                    report(def.name, message, "leave as many items in each part, and in each member of the family");
                }
            }
        }
    }
}

fn names_a_label(syntax: &Syntax, uop: &Uop, word: TokenId) -> bool {
    let Some((label, parens)) = operands::label_of_jump(syntax, uop, word).zip(syntax.arguments(word)) else {
        return false;
    };
    let next = syntax.after(syntax.after(parens.open));
    match label.places {
        Places::TABLE => {
            syntax.kind(next) == Kind::LBracket && syntax.after(closing_bracket(syntax, next)) == parens.close
        }
        _ => next == parens.close,
    }
}

fn check_micro_op(syntax: &Syntax, op: &MicroOp, report: &mut impl FnMut(TokenId, String, &str)) {
    let uop = op.uop;
    for label in uop.operands().iter().filter(|def| def.places.intersects(Places::JUMPS)) {
        let name = syntax.text(label.name);
        if operands::left_at_jump(syntax, uop, label).is_none() {
            let help = "list the first few inputs, or the first few outputs, from the deepest";
            report(label.name, format!("a jump to `{name}` cannot leave these items on the stack"), help);
        }
        let before = |token: TokenId| syntax.code(TokenRange::new(uop.body.block.open(), token)).rev().nth(1);
        for token in mentions(syntax, &uop.body, name)
            .filter(|&token| before(token).is_none_or(|word| syntax.text(word) != JUMP))
        {
            report(token, format!("`{name}` is a label, and not a variable"), "only `JUMP` takes a label");
        }
    }
    for output in op.outputs_at_jumps.iter().filter(|output| output.status.unset && output.status.holds) {
        let is_operand = uop.operands().iter().any(|def| syntax.text(def.name) == output.name);
        let left = operands::label_of_jump(syntax, uop, output.jump)
            .and_then(|label| operands::left_at_jump(syntax, uop, label));
        if is_operand || left.is_some_and(|left| left.items.iter().any(|item| item.name == output.name)) {
            let message = format!("`{}` is assigned on only some paths to this jump", output.name);
            report(output.jump, message, "assign it on all of them");
        }
    }
}
