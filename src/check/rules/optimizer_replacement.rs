use crate::analysis::optimizer::pairs::Pair;
use crate::analysis::optimizer::trace_edit::{Emission, OPARGS, Operand, TraceEdit};
use crate::analysis::optimizer::traced::{changes_stack, growth, is_guard, slots};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::check::wording::with_branches;
use crate::model::{CacheEntry, Properties, Uop};
use crate::syntax::{Diagnostic, Syntax, counted};

rule! {
    /// The optimizer replaces a micro-op by others that have another stack effect, or that lack their operands.
    ///
    /// On each path, what `REPLACE_OP` and `ADD_OP` put in the trace has to move the stack as the original does, and
    /// may not pop more than the original's inputs. A path that adds any micro-op loses the original, so one that
    /// adds only a guard has to add the original too. A replacement also needs a value for each of its cache entries,
    /// room for the value that it is given, and an `oparg` if it uses one. casegen follows the helper functions in
    /// the tree's C.
    ///
    /// ```c
    /// op(_SIZE, (callable, arg -- res)) {
    ///     res = SIZE(callable, arg);
    ///     INPUTS_DEAD();
    /// }
    /// op(_POP_AND_PUSH_ZERO, (value -- res)) {
    ///     PyStackRef_CLOSE(value);
    ///     res = ZERO;
    /// }
    ///
    /// // In optimizer_bytecodes.c:
    /// op(_SIZE, (callable, arg -- res)) {
    ///     if (sym_tuple_length(arg) == 0) {
    ///         REPLACE_OP(this_instr, _POP_AND_PUSH_ZERO, 0, 0);
    ///     }
    ///     res = sym_new_not_null(ctx);
    /// }
    /// ```
    ///
    /// Emit micro-ops that together have the original's effect.
    name: "optimizer-replacement",
    checks: [Set(check)],
    errors: Never,
}

fn check(context: &mut Context) {
    let syntax = context.syntax;
    for pair in context.optimizer_pairs().iter() {
        let mut edits: Vec<_> =
            pair.edits.iter().filter(|edit| !edit.is_opaque && !edit.emitted().is_empty()).collect();
        edits.sort_by_key(|edit| edit.emitted().len());
        // A micro-op that is emitted on an opaque path too may be half of an edit that spans two instructions.
        let opaque = pair.edits.iter().filter(|edit| edit.is_opaque);
        let mut blamed: Vec<_> = opaque
            .filter_map(|edit| Some(edit.emitted().last()?.token))
            .filter(|_| edits_neighbour(syntax, pair))
            .collect();
        // One wrong line spoils every path that it is on, so the shortest of those stands for them.
        for edit in edits {
            let is_new = edit.emitted().iter().all(|emission| !blamed.contains(&emission.token));
            let operands = || edit.emitted().iter().find_map(|emission| wrong_operand(syntax, pair, edit, emission));
            // A path may be for one operand without saying so. It is then wrong only if it is wrong for them all.
            let for_some = || wrong_effect(syntax, pair, edit, false).filter(|_| !pair.may_have_fixed_operand());
            let wrong = || wrong_effect(syntax, pair, edit, true).or_else(operands).or_else(for_some);
            if let Some(finding) = is_new.then(wrong).flatten() {
                blamed.extend(edit.emitted().iter().map(|emission| emission.token));
                context.report(
                    with_branches(syntax, finding, edit)
                        .also(syntax.span(pair.real.def.name), format!("the original is {}", signature(pair.real))),
                );
            }
        }
    }
}

/// Whether the definition has `this_instr[...]`.
fn edits_neighbour(syntax: &Syntax, pair: &Pair) -> bool {
    let is_indexed =
        |token| syntax.text(token) == pair.runtime.optimizer.current && syntax.text(syntax.after(token)) == "[";
    pair.own.body.block.tokens.iter().any(is_indexed)
}

/// How far the emitted micro-ops make the stack grow, and how deep they pop, for the operand with this index.
fn effect(edit: &TraceEdit, sample: usize) -> Option<(i64, i64)> {
    edit.emitted().iter().try_fold((0i64, 0), |(height, depth), Emission { uop, opargs, .. }| {
        let popped = slots(&uop.effect.inputs[uop.effect.kept()..], opargs[sample])?;
        Some((height.checked_add(growth(uop, opargs[sample])?)?, popped.checked_sub(height)?.max(depth)))
    })
}

fn wrong_effect(syntax: &Syntax, pair: &Pair, edit: &TraceEdit, for_all_operands: bool) -> Option<Diagnostic> {
    let (real, emitted) = (pair.real, edit.emitted());
    let mut problems = Vec::new();
    for (sample, oparg) in OPARGS.into_iter().enumerate().filter(|&(sample, _)| edit.is_feasible[sample]) {
        let (grown, popped) = effect(edit, sample)?;
        let (expected, inputs) = (growth(real, Some(oparg))?, slots(&real.effect.inputs, Some(oparg))?);
        let varies = growth(real, None).is_none() || emitted.iter().any(|it| growth(it.uop, None).is_none());
        let when = if varies { format!(" when `oparg` is {oparg}") } else { String::new() };
        problems.push(match () {
            _ if grown != expected => format!("changes the stack by {grown:+}, and not by {expected:+}{when}"),
            _ if popped > inputs => {
                format!("pops {}, and the original has {}{when}", counted(popped, "item"), counted(inputs, "input"))
            }
            _ if changes_stack(real)
                && !is_guard(real)
                && emitted.iter().all(|it| is_guard(it.uop) && !changes_stack(it.uop)) =>
            {
                "is only a guard".to_owned()
            }
            _ if for_all_operands => return None,
            _ => continue,
        });
    }
    let label = |emission: &Emission| match emission.is_folded {
        true => "emits the folded constant".to_owned(),
        false => format!("emits `{}` {}", emission.uop.name, signature(emission.uop)),
    };
    let (last, earlier) = emitted.split_last()?;
    let help = match emitted.iter().all(|emission| is_guard(emission.uop)) && !is_guard(real) {
        true => format!("a path that adds a micro-op loses the original: add `{}` too", real.name),
        false => "emit micro-ops that together have the effect of the original".to_owned(),
    };
    let finding = RULE.warning(syntax.span(last.token), format!("what replaces `{}` {}", real.name, problems.first()?));
    Some(earlier.iter().fold(finding.label(label(last)).help(help), |it, emission| {
        it.also(syntax.span(emission.token), label(emission))
    }))
}

fn wrong_operand(syntax: &Syntax, pair: &Pair, edit: &TraceEdit, emission: &Emission) -> Option<Diagnostic> {
    let (real, new) = (pair.real, emission.uop);
    let (before, after) = (entries(real), entries(new));
    let is_read = |entry: &CacheEntry| new.body.block.tokens.iter().any(|token| syntax.text(token) == entry.name);
    let sets_second =
        pair.own.body.block.tokens.iter().any(|it| syntax.text(it) == pair.runtime.optimizer.second_operand_member);
    let given = match emission.operand {
        Operand::CacheEntry(index) => real.caches.get(index),
        Operand::Kept => before.first().copied(),
        _ => None,
    };
    let is_always_zero = |sample: usize| !edit.is_feasible[sample] || emission.opargs[sample] == Some(0);
    let may_be_more = (1..OPARGS.len()).any(|sample| edit.is_feasible[sample]);
    let (problem, entry) = match (emission.operand, &*after, given) {
        (Operand::Zero, [first, ..], _) | (Operand::Kept, [first, ..], None) if is_read(first) => {
            (format!("gets no value for its cache entry `{}`", first.name), first.def.name)
        }
        (_, [first, ..], Some(given)) if first.size < given.size => (
            format!("has `{}/{}` for the value of `{}/{}`", first.name, first.size, given.name, given.size),
            first.def.name,
        ),
        (Operand::Zero | Operand::CacheEntry(_) | Operand::Kept, [_, second, ..], _)
            if before.len() < 2 && !sets_second && is_read(second) =>
        {
            (format!("gets no value for its cache entry `{}`", second.name), second.def.name)
        }
        (Operand::CacheEntry(_) | Operand::Other, [], _)
            if emission.opargs[0].is_some() && !new.has(Properties::OPARG) && changes_stack(new) =>
        {
            ("has no cache entry for the value that it is given".to_owned(), new.def.name)
        }
        _ if real.has(Properties::OPARG)
            && new.has(Properties::OPARG)
            && may_be_more
            && (0..OPARGS.len()).all(is_always_zero) =>
        {
            ("uses `oparg`, and gets 0 in place of the original's".to_owned(), new.def.name)
        }
        _ => return None,
    };
    Some(
        RULE.warning(syntax.span(emission.token), format!("`{}`, which replaces `{}`, {problem}", new.name, real.name))
            .also(syntax.span(entry), format!("the replacement is {}", signature(new)))
            .help("give it the `oparg` and the operand that it reads"),
    )
}

fn entries<'u, 'a>(uop: &'u Uop<'a>) -> Vec<&'u CacheEntry<'a>> {
    uop.caches.iter().filter(|entry| !entry.is_placeholder()).collect()
}

/// As in `(version/2, left, right -- res)`.
fn signature(uop: &Uop) -> String {
    let [inputs, outputs] = [&uop.effect.inputs, &uop.effect.outputs].map(|items| {
        items
            .iter()
            .map(|item| item.size.map_or_else(|| item.name.to_string(), |size| format!("{}[{size}]", item.name)))
    });
    let caches = entries(uop).into_iter().map(|entry| format!("{}/{}", entry.name, entry.size));
    let (before, after) = (caches.chain(inputs).collect::<Vec<_>>().join(", "), outputs.collect::<Vec<_>>().join(", "));
    format!("({})", format!("{before} -- {after}").trim())
}
