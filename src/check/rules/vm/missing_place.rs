use crate::analysis::vm::Machine;
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::StackItem;

rule! {
    /// A register VM has a stack item, and no instruction that pushes, or none that pops.
    ///
    /// A name with no place, such as `reg` or `imm`, is a stack item. It gives the VM a stack, and `vm_run` another
    /// parameter. If the stack can only grow or only shrink, the place was probably left out by mistake. It is a warning.
    ///
    /// ```c
    /// // In a register VM of your own:
    /// inst(SHIFT, (value: reg i64, count: u8 -- result: reg i64)) {
    ///     result = value << count;
    /// }
    /// ```
    ///
    /// Give it a place, as in `count: imm u8`.
    name: "vm-missing-place",
    checks: [Vm(check)],
    errors: Never,
}

fn check(context: &mut Context, machine: &Machine) {
    if machine.config.registers.base.is_none() || machine.names_stack_pointer() {
        return;
    }
    let effects = || machine.uops.iter().map(|op| &op.uop.effect);
    let pushes = effects().any(|it| it.outputs.len() > it.inputs.len() || it.outputs.iter().any(StackItem::is_array));
    let pops = effects().any(|effect| effect.inputs.len() > effect.kept());
    if let Some(item) = effects().flat_map(|effect| effect.items()).next().filter(|_| !(pushes && pops)) {
        let missing = if pushes { "pops" } else { "pushes" };
        let message = format!("`{}` is a stack item, and no instruction {missing} one", item.name);
        let help = format!("for a register, write `{}: reg {}`", item.name, item.ty.as_deref().unwrap_or("value"));
        context.report(RULE.warning(machine.syntax.span(item.def.name), message).help(help));
    }
}
