use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::vm::Machine;
use crate::analysis::vm::locals::{self, Local};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::{Body, Event, EventKind, Uop};
use crate::syntax::{Stmt, Symbol, Syntax, TokenId};

rule! {
    /// A body declares a variable that hides your state, one of the interpreter's variables, or a stack item.
    ///
    /// It is a warning if a guard, an exit or an escaping call is in the variable's scope. casegen needs the hidden
    /// variable there, so it renames yours in the generated code, and a macro from your headers no longer sees it. It
    /// is an error if the variable hides an output and takes the assignment that was meant for it.
    ///
    /// ```c
    /// // In a VM of your own:
    /// inst(SHOW_OTHER, (--)) {
    ///     Machine *machine = other_machine;
    ///     print_value(machine->variables[0]);
    /// }
    /// ```
    ///
    /// Give the variable another name.
    name: "vm-hidden-name",
    checks: [Vm(check)],
    errors: Anywhere,
}

fn check(context: &mut Context, machine: &Machine) {
    let syntax = machine.syntax;
    for (body, op) in machine.bodies() {
        let items = op.iter().flat_map(|op| op.uop.effect.items());
        let operands = op.iter().flat_map(|op| op.uop.operands()).map(|def| syntax.symbol(def.name));
        let items: FxHashSet<_> = items.map(|item| item.symbol).chain(operands).collect();
        let assignments = op.map(|op| output_assignments(syntax, op.uop)).unwrap_or_default();
        let generated_code = locals::generated_code(syntax, body);
        for local @ Local { scope, .. } in locals::of(syntax, body) {
            let (name, symbol) = (syntax.text(local.name()), syntax.symbol(local.name()));
            // `vm-name-clash` reports a second declaration in the scope of the items.
            let hides_item = items.contains(&symbol) && !local.is_outermost;
            if !hides_item && !machine.config.is_shared_variable(name) {
                continue;
            }
            let span = syntax.span(local.name());
            let finding = if let Some(lost) = assignments.get(&symbol).and_then(|all| locals::first_in(all, scope)) {
                RULE.error(span, format!("this hides the output `{name}`"))
                    .also(syntax.span(lost), "so this does not assign the output")
            } else if let Some(place) = locals::first_in(&generated_code, scope) {
                RULE.warning(
                    span,
                    format!("this hides the {} `{name}`", if hides_item { "stack item" } else { "interpreter's" }),
                )
                .also(syntax.span(place), "the generated code may need it here")
            } else {
                continue;
            };
            context.report(finding.help("give the variable another name"));
        }
    }
}

/// The assignments of each new output, unless one of them is at the top level, where nothing hides the output.
fn output_assignments(syntax: &Syntax, uop: &Uop) -> FxHashMap<Symbol, Vec<TokenId>> {
    let Body { block, events, .. } = &uop.body;
    let outputs = uop.effect.outputs.iter().filter(|output| !output.is_array());
    let mut assignments: FxHashMap<_, _> = outputs.map(|output| (output.symbol, Vec::new())).collect();
    let top_level = block.stmts.iter().filter(|stmt| matches!(stmt, Stmt::Simple(_)));
    let is_assignment = |event: &&Event| matches!(event.kind, EventKind::Assign | EventKind::AddressOf);
    let sure = top_level.flat_map(|stmt| uop.body.events_in(stmt.tokens())).filter(is_assignment);
    for symbol in sure.map(|event| syntax.symbol(event.token)).chain(uop.effect.inputs.iter().map(|it| it.symbol)) {
        assignments.remove(&symbol);
    }
    for event in events.iter().filter(is_assignment) {
        assignments.entry(syntax.symbol(event.token)).and_modify(|places| places.push(event.token));
    }
    assignments
}
