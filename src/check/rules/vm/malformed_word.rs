use rustc_hash::FxHashSet;

use crate::analysis::vm::tokens::{arguments, mentions, name_argument};
use crate::analysis::vm::{Flags, Machine};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::dialect::vm::words::{CALL_TO, JUMP, JUMPBY, RETURN_TO, SPECIALIZE};
use crate::model::Role;
use crate::syntax::{Kind, Stmt, walk};

rule! {
    /// `JUMP`, `JUMPBY`, `CALL_TO`, `RETURN_TO`, `JUMP_TO_LABEL` or `SPECIALIZE` has the wrong arguments, or is not a
    /// statement of its own.
    ///
    /// casegen replaces the whole statement. A jump's distance has to be `oparg` or `-oparg`, so that the assembler can
    /// fill it in and the verifier can follow it. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// inst(JUMP_TWICE, (--)) {
    ///     JUMPBY(2 * oparg);
    /// }
    /// ```
    ///
    /// Use one of the forms that the message shows.
    name: "vm-malformed-word",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let syntax = machine.syntax;
    for (body, _) in machine.bodies() {
        let mut starts = FxHashSet::default();
        walk(&body.block.stmts, &mut |stmt| {
            starts.extend(matches!(stmt, Stmt::Simple(_)).then(|| stmt.tokens().start))
        });
        for word in body.uses(Role::Leave).chain(mentions(syntax, body, JUMPBY)) {
            let count = arguments(syntax, word).len();
            let has_one_name = count == 1 && name_argument(syntax, word, 0).is_some();
            let (fits, forms) = match syntax.text(word) {
                JUMPBY => (Flags::of_jump(syntax, word).is_some(), "`JUMPBY(oparg);` or `JUMPBY(-oparg);`"),
                CALL_TO => (matches!(count, 1 | 2), "`CALL_TO(address);` or `CALL_TO(address, top);`"),
                // `vm-label-operand` looks at the argument.
                JUMP => (count == 1, "`JUMP(label);` or `JUMP(table[index]);`"),
                RETURN_TO if !machine.has_stack => (count == 1, "`RETURN_TO(address);`"),
                RETURN_TO => {
                    (matches!(count, 2 | 3), "`RETURN_TO(address, top);` or `RETURN_TO(address, top, value);`")
                }
                SPECIALIZE => (has_one_name, "`SPECIALIZE(MEMBER);`"),
                _ => (has_one_name, "`JUMP_TO_LABEL(name);`"),
            };
            let after = syntax.arguments(word).map(|parens| syntax.kind(syntax.after(parens.close)));
            if !(fits && starts.contains(&word) && after == Some(Kind::Semi)) {
                let finding = RULE.error(syntax.span(word), format!("this `{}` is malformed", syntax.text(word)));
                context.report(finding.help(format!("it is a statement of its own: {forms}")));
            }
        }
    }
}
