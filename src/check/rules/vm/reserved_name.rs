use crate::analysis::vm::Machine;
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::dialect::vm::words::EXTENDED_ARG;
use crate::syntax::TokenId;

rule! {
    /// A definition takes a name that the interpreter or its C API needs.
    ///
    /// No instruction can be called `EXTENDED_ARG`, which casegen defines. One that has an emit function cannot be
    /// called `jump`, as `vm_emit_jump` exists already. A stack item or a cache entry cannot have the name of a
    /// variable that every body sees: your state, `oparg`, `this_instr`, `next_instr`, `stack_pointer` or `this_code`.
    /// It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// inst(DROP, (oparg --)) {
    /// }
    /// ```
    ///
    /// Give it another name. You need not avoid any other name in the generated code, because casegen does that for
    /// you.
    name: "vm-reserved-name",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let (syntax, set) = (machine.syntax, machine.set);
    let mut report = |name: TokenId, message: String, help: &str| {
        context.report(RULE.error(syntax.span(name), message).help(help));
    };
    let instructions = set.instructions.values().map(|it| (it.name_token, it.family.is_none()));
    let supers = set.supers.values().map(|fused| (fused.def.name, false));
    for (name, is_emitted) in instructions.chain(supers).chain(set.pseudos.values().map(|it| (it.def.name, true))) {
        match syntax.text(name) {
            EXTENDED_ARG => report(name, format!("casegen defines `{EXTENDED_ARG}`"), "remove this definition"),
            word @ ("jump" | "operands") if is_emitted && (word == "jump" || machine.config.has_operands) => {
                let message = format!("the C API already has a function `{}_emit_{word}`", machine.config.prefix);
                report(name, message, "give the instruction another name");
            }
            _ => {}
        }
    }

    let real = machine.uops.iter().map(|op| (op.uop, true));
    for (uop, sees_state) in real.chain(machine.abstract_ops.iter().map(|&uop| (uop, false))) {
        let items = uop.effect.items().map(|item| item.def.name);
        let operands =
            uop.operands().iter().map(|def| def.name).chain(uop.def.each.as_ref().map(|each| each.parameter));
        for name in items.chain(operands).chain(uop.caches.iter().map(|cache| cache.def.name)) {
            let text = syntax.text(name);
            if machine.config.is_shared_variable(text)
                && (sees_state || matches!(text, "oparg" | "this_instr" | "this_code"))
            {
                report(name, format!("this hides the interpreter's `{text}`"), "give it another name");
            }
        }
    }
}
