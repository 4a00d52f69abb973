use rustc_hash::FxHashSet;

use crate::analysis::optimizer::real::{Origin, RealBody};
use crate::analysis::optimizer::shape::Shape;
use crate::analysis::optimizer::traced::{self, changes_stack, is_traced};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::dialect::runtime::Runtime;
use crate::model::{Properties, Uop};
use crate::syntax::{Diagnostic, Kind, Syntax, TokenId};

rule! {
    /// A micro-op has no optimizer definition, and what the optimizer assumes without one is wrong for it.
    ///
    /// Without a definition the optimizer takes each new output for an object that is not NULL, and keeps what it
    /// knew about an item that is both an input and an output. That is wrong if the real body pushes NULL, gives such
    /// an item another value, or pushes something that is not an object, such as a frame for the next micro-op. The
    /// optimizer also keeps what it knew about each local, which is wrong if the real body stores an object in one.
    ///
    /// ```c
    /// inst(PUSH_NOTHING, (-- res)) {
    ///     res = PyStackRef_NULL;
    /// }
    /// op(_NOP, (--)) {}
    ///
    /// // In optimizer_bytecodes.c:
    /// op(_NOP, (--)) {}
    /// ```
    ///
    /// Add a definition to `optimizer_bytecodes.c`.
    name: "missing-optimizer-case",
    checks: [Set(check)],
    errors: Never,
}

fn check(context: &mut Context) {
    // A file with no definition at all is an optimizer that has not been written yet.
    let Some((real_set, runtime)) = context.optimized_set().filter(|_| !context.set.uops.is_empty()) else { return };
    let (syntax, own_set, mut seen) = (context.syntax, context.set, FxHashSet::default());
    let own = |uop: &Uop| own_set.uops.get(&*uop.name).copied();
    let lacks_case = |uop: &Uop| is_traced(uop) && own(uop).is_none() && !own_set.broken.contains(&*uop.name);
    let names_local = |uop: &&Uop| uop.body.block.tokens.iter().any(|it| syntax.text(it) == runtime.optimizer.local);
    let follows_locals = own_set.uops.values().any(names_local);
    for instruction in traced::instructions(real_set) {
        let uops: Vec<_> = instruction.uops().collect();
        for (index, &uop) in
            uops.iter().enumerate().filter(|(_, uop)| lacks_case(uop) && !seen.contains(&uop.id)).collect::<Vec<_>>()
        {
            let consumer = uops[index + 1..].iter().find(|later| changes_stack(later)).and_then(|later| own(later));
            let finding = consumer.and_then(|consumer| not_a_symbol(syntax, runtime, uop, consumer));
            let finding = finding.or_else(|| {
                wrong_default(syntax, runtime, &RealBody::new(uop, syntax, context.c_sources, &runtime.types))
            });
            let finding = finding.or_else(|| changed_local(syntax, runtime, uop).filter(|_| follows_locals));
            if let Some(finding) = finding.filter(|_| seen.insert(uop.id)) {
                context.report(finding.help(format!("add `op({}, ...)` to the optimizer's definitions", uop.name)));
            }
        }
    }
}

/// `consumer`, the optimizer's version of a later part, takes the top output of `uop` for something else than a symbol.
fn not_a_symbol(syntax: &Syntax, runtime: &Runtime, uop: &Uop, consumer: &Uop) -> Option<Diagnostic> {
    let (output, input) = (uop.effect.outputs.last().filter(|it| !it.kept)?, consumer.effect.inputs.last()?);
    let is_cast = |&token: &TokenId| {
        let (callee, close) = (token.previous().previous(), token.previous().previous().previous());
        syntax.symbol(token) == input.symbol
            && syntax.text(callee) == runtime.optimizer.unwrap
            && (syntax.kind(close), syntax.kind(close.previous())) == (Kind::RParen, Kind::Star)
    };
    let place = input.def.ty.map(|_| input.def.name).or_else(|| consumer.body.block.tokens.iter().find(is_cast))?;
    let message = format!(
        "`{}` has no optimizer case, so `{}` gets a plain symbol for `{}`",
        uop.name, consumer.name, input.name
    );
    Some(
        RULE.warning(syntax.span(output.def.name), message)
            .label("the optimizer pushes an ordinary symbol for this")
            .also(syntax.span(place), "this takes it for a pointer to something else"),
    )
}

fn wrong_default(syntax: &Syntax, runtime: &Runtime, body: &RealBody) -> Option<Diagnostic> {
    let uop = body.uop;
    let outputs = uop.effect.outputs.iter().enumerate();
    outputs.filter(|(_, output)| !output.is_array() && output.name != runtime.optimizer.default_null).find_map(
        |(index, output)| {
            let (assumed, tokens, label) = if output.kept {
                ("keeps its value", body.reassigns(&output.name)?, "it gets another value here")
            } else {
                let null = body.values(index).into_iter().find(|value| value.origin == Origin::Shape(Shape::Null))?;
                ("is not NULL", null.tokens, "it is NULL here")
            };
            let message = format!(
                "`{}` has no optimizer case, so the optimizer assumes that `{}` {assumed}",
                uop.name, output.name
            );
            Some(RULE.warning(syntax.span(output.def.name), message).also(syntax.range_span(tokens), label))
        },
    )
}

/// The body assigns something other than NULL to a local of the frame, or takes the address of one.
fn changed_local(syntax: &Syntax, runtime: &Runtime, uop: &Uop) -> Option<Diagnostic> {
    let is_object = |value| !runtime.types.null.has(syntax.text(value));
    let stores = |&word: &TokenId| match (syntax.text(word), syntax.arguments(word)) {
        (name, Some(arguments)) if name == runtime.optimizer.set_local => is_object(arguments.close.previous()),
        (name, Some(arguments)) if name == runtime.optimizer.local => {
            let next = syntax.after(arguments.close);
            syntax.kind(word.previous()) == Kind::Amp
                || (syntax.kind(next) == Kind::Assign && is_object(syntax.after(next)))
        }
        _ => false,
    };
    // An instruction with two operands goes into a trace as the two that it stands for.
    let word = uop.body.block.tokens.iter().find(stores).filter(|_| !uop.has(Properties::PAIRED_OPARG))?;
    let message = format!("`{}` has no optimizer case, so the optimizer assumes that no local changes", uop.name);
    Some(RULE.warning(syntax.span(word), message).label("this local gets another value"))
}
