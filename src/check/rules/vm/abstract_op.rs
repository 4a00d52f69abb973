use rustc_hash::FxHashSet;

use crate::analysis::vm::Machine;
use crate::check::context::Context;
use crate::check::rule::rule;

rule! {
    /// A definition in the optimizer's file does not match a real micro-op.
    ///
    /// Each one tells tier 2 what one real micro-op does to the symbols on the stack. So it needs the name of that
    /// micro-op and the same stack effect, and there can be only one. It is an error.
    ///
    /// ```c
    /// // In the optimizer of a VM of your own:
    /// op(LOAD, (index -- value)) {
    ///     value = sym_local(oparg);
    /// }
    /// ```
    ///
    /// Repeat the name, the items and the array sizes of the real micro-op.
    name: "vm-abstract-op",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let (syntax, mut described) = (machine.syntax, FxHashSet::default());
    for uop in &machine.abstract_ops {
        let name = syntax.text(uop.def.name);
        let error = |message: String| RULE.error(syntax.span(uop.def.name), message);
        let Some(real) = machine.real_op(uop) else {
            if !machine.set.broken.contains(name) {
                let (finding, known) = (error(format!("no micro-op is named `{name}`")), machine.uops.iter());
                context.report(finding.suggest(
                    name,
                    known.map(|op| op.name),
                    "only a real micro-op can be overridden",
                ));
            }
            continue;
        };
        if !uop.effect.has_shape_of(&real.uop.effect) {
            let finding = error(format!("this is not the stack effect of `{name}`"));
            let finding = finding.also(syntax.span(real.uop.def.name), "the real micro-op");
            context.report(finding.help("repeat its items and sizes"));
        }
        if !described.insert(real.name) {
            context.report(error(format!("`{name}` is overridden twice")).help("merge the two"));
        }
    }
}
