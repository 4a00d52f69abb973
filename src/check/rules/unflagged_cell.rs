use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::{Properties, Uop};

rule! {
    /// A micro-op works on a cell, and its flags say that its operand is a plain local.
    ///
    /// The generator sets `HAS_FREE_FLAG` only for the cell functions that it knows by name, and otherwise sets
    /// `HAS_LOCAL_FLAG`. The instruction is then in `dis.haslocal` and not in `dis.hasfree`, which misleads tools
    /// that rewrite bytecode. The flags are part of the output, so casegen keeps them and warns.
    ///
    /// ```c
    /// inst(LOAD_CELL, (-- value)) {
    ///     PyCellObject *cell = (PyCellObject *)PyStackRef_AsPyObjectBorrow(GETLOCAL(oparg));
    ///     value = _PyCell_GetStackRef(cell);
    /// }
    /// ```
    ///
    /// Add the function to the test for `has_free` in `Tools/cases_generator/analyzer.py`.
    name: "unflagged-cell",
    checks: [Uop(check)],
    errors: Never,
}

fn check(context: &mut Context, uop: &Uop) {
    let (syntax, dialect) = (context.syntax, context.dialect);
    let has_flags = dialect.output.flag_names.contains(&"FREE") && context.describes.is_none();
    let Some(runtime) = dialect.checks.runtime.filter(|_| has_flags && uop.has(Properties::LOCALS)) else { return };
    if let Some(call) = uop.body.block.tokens.iter().find(|&token| runtime.cell_functions.has(syntax.text(token))) {
        let message = format!("`{}` works on a cell, and is flagged as working on a local", syntax.text(uop.def.name));
        context.report(
            RULE.warning(syntax.span(call), message)
                .label("the generator does not know this as a cell function")
                .also(syntax.span(uop.def.name), "this gets `HAS_LOCAL_FLAG`, and not `HAS_FREE_FLAG`")
                .help("add the function to the test for `has_free` in the generator's `analyzer.py`"),
        );
    }
}
