//! What is known after a loop.
//!
//! Most loops leave the stack alone, so a loop is first lowered as if it were straight code. If that is wrong for
//! some way round or out, it is lowered again as an *aligned* loop: the stack is flushed before it, and each jump
//! puts the stack pointer back.

use super::jumps::{Scope, merge_exits};
use crate::lower::Lowered;
use crate::lower::correction::Correction;
use crate::lower::lowering::Lowering;
use crate::lower::values::merge::{covers, intersect_locations};
use crate::syntax::{Loop, LoopKind, Syntax};

/// Whether the body of a plain loop is a branch, which ends by moving the stack pointer back.
pub(super) fn restores_stack_pointer<T>(lowering: &Lowering<T>, stmt: &Loop) -> bool {
    stmt.kind == LoopKind::For && lowering.set.dialect.stack.for_restores_stack_pointer
}

/// Ends a plain loop. Returns whether control goes on after it, or `None` if the code is wrong on some path.
pub(super) fn end_plain<'a, T>(
    lowering: &mut Lowering<'a, T>,
    stmt: &Loop,
    mut scope: Scope<'a>,
    body_falls_through: bool,
) -> Lowered<Option<bool>> {
    if !lowering.steps.corrected.at(scope.keyword) {
        // Upstream takes every loop for straight code.
        if restores_stack_pointer(lowering, stmt) {
            lowering.merge(&mut scope.entry, scope.keyword)?;
            lowering.state = scope.entry;
        }
        return Ok(Some(body_falls_through));
    }
    if !body_falls_through {
        return Ok((stmt.endless && scope.breaks.is_empty() && scope.continues.is_empty()).then_some(false));
    }
    if restores_stack_pointer(lowering, stmt) {
        lowering.merge(&mut scope.entry, scope.keyword)?;
        if intersect_locations(&mut scope.entry, &lowering.state) {
            lowering.steps.note(Correction::Loop, scope.keyword);
        }
        lowering.state = scope.entry.clone();
    }
    let after = &lowering.state;
    let is_right = after.stack.pointer.same_as(&scope.entry.stack.pointer)
        && (covers(after, &scope.entry) || has_a_first_round(lowering.set.syntax, stmt))
        && scope.breaks.iter().chain(&scope.continues).all(|jump| covers(after, jump));
    Ok(is_right.then_some(true))
}

pub(super) fn begin_aligned<T>(lowering: &mut Lowering<T>, stmt: &Loop) {
    lowering.steps.note(Correction::Loop, stmt.header.keyword);
    // If the stack cannot be flushed here, then nothing in the loop can flush it either.
    let _ = lowering.flush(stmt.header.keyword);
    lowering.state.saved_pointer = None;
}

/// Returns whether control goes on after the loop.
pub(super) fn end_aligned<'a, T>(lowering: &mut Lowering<'a, T>, stmt: &Loop, scope: Scope<'a>) -> Lowered<bool> {
    let mut exits = scope.breaks;
    if !stmt.endless {
        exits.extend(scope.continues);
        exits.extend((!matches!(stmt.kind, LoopKind::DoWhile { .. })).then_some(scope.entry));
    }
    merge_exits(lowering, exits, scope.keyword)
}

/// Whether the header alone shows that the body is executed, as in `for (int i = 0; i < 3; i++)`.
fn has_a_first_round(syntax: &Syntax, stmt: &Loop) -> bool {
    if stmt.kind != LoopKind::For || stmt.endless {
        return stmt.endless || stmt.kind != LoopKind::While;
    }
    let words: Vec<_> = syntax.code(stmt.header.parens.inside()).map(|token| syntax.text(token)).collect();
    let mut clauses = words.split(|&word| word == ";");
    let (Some([.., counter, "=", start]), Some([tested, comparison, bound])) = (clauses.next(), clauses.next()) else {
        return false;
    };
    // A leading zero would make a number octal.
    let number = |text: &str| text.parse::<u32>().ok().filter(|number| number.to_string() == text);
    counter == tested
        && number(start).zip(number(bound)).is_some_and(|(start, bound)| match *comparison {
            "<" => start < bound,
            "<=" => start <= bound,
            ">" => start > bound,
            ">=" => start >= bound,
            "!=" => start != bound,
            _ => false,
        })
}
