use crate::analysis::vm::Machine;
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::Formula;
use crate::syntax::{Kind, TokenId};

rule! {
    /// The size of an array is not integer arithmetic on `oparg`.
    ///
    /// The verifier works out each instruction's stack effect from the bytecode alone, and it is compiled without your
    /// headers. It is an error.
    ///
    /// ```c
    /// // In a VM of your own:
    /// inst(CLEAR, (values[VARIABLE_COUNT] --)) {
    /// }
    /// ```
    ///
    /// Write the size with `oparg`, numbers and operators, as in `values[2 * oparg + 1]`.
    name: "vm-array-size",
    checks: [Vm(check)],
    errors: Fatal,
}

fn check(context: &mut Context, machine: &Machine) {
    let syntax = machine.syntax;
    let is_foreign = |&token: &TokenId| syntax.kind(token) == Kind::Ident && syntax.text(token) != "oparg";
    let items = machine.uops.iter().flat_map(|op| op.uop.effect.items());
    for size in items.filter_map(|item| item.def.size) {
        let finding = match size.iter().find(is_foreign) {
            Some(name) => RULE.error(syntax.span(name), "the size of an array may name only `oparg`"),
            None if Formula::parse(syntax.range_text(size)).is_some() => continue,
            None => RULE.error(syntax.range_span(size), "this size is not plain integer arithmetic"),
        };
        context.report(finding.help("the verifier works it out from the bytecode: use `oparg`, numbers and operators"));
    }
}
