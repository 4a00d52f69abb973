//! Shows the path of a hazard in a finding: where the value came from, and which branches were taken.

use super::context::Context;
use super::rule::Rule;
use crate::analysis::values::{Hazard, Loss, LossKind, Origin};
use crate::syntax::{Diagnostic, Kind, Span, Syntax, TokenRange, is_in_capitals};

/// The branches nearest to the fault are the ones that explain it.
const MAX_BRANCHES: usize = 3;
/// A longer expression is not quoted in a message.
const MAX_QUOTED: usize = 40;

/// A warning at the place of `hazard`. Add the notes of the rule to it, and then give it to [`report_with_path`].
pub(super) fn warning_at(rule: &Rule, context: &Context, hazard: &Hazard, message: String) -> Diagnostic {
    rule.warning(first_line(context.syntax, hazard.at), message)
}

pub(super) fn report_with_path(context: &mut Context, hazard: &Hazard, mut finding: Diagnostic) {
    let syntax = context.syntax;
    let is_free = |finding: &Diagnostic, span: Span| {
        let mut shown = [&finding.primary].into_iter().chain(&finding.secondary);
        shown.all(|label| label.span.end <= span.start || span.end <= label.span.start)
    };
    let branches = hazard.branches.iter().rev().filter(|branch| hazard.definition.contains(branch.condition.start));
    for branch in branches.take(MAX_BRANCHES) {
        let span = first_line(syntax, branch.condition);
        if is_free(&finding, span) {
            finding = finding.also(span, format!("when this is {}", branch.holds));
        }
    }
    let definition = syntax.range_span(hazard.definition);
    let is_elsewhere = |span: Span| span.start < definition.start || definition.end < span.end;
    if let Some(instruction) = hazard.instruction.filter(|&name| name > hazard.definition.end)
        && finding.secondary.iter().any(|label| is_elsewhere(label.span))
    {
        finding = finding.also(syntax.span(instruction), "in this instruction");
    }
    finding.secondary.sort_by_key(|label| label.span);
    context.report(finding);
}

/// What a message calls the value that `hazard` is about.
pub(super) fn value_name(syntax: &Syntax, hazard: &Hazard) -> String {
    let Some(source) = hazard.source else { return "this value".to_owned() };
    let is_variable = hazard.at.iter().len() == 1
        && syntax.kind(hazard.at.start) == Kind::Ident
        && !is_in_capitals(syntax.text(hazard.at.start));
    match is_variable.then_some(hazard.at.start).or(source.name) {
        Some(name) => format!("`{}`", syntax.text(name)),
        None if source.origin == Origin::Call => format!("the result of {}", called(syntax, source.tokens)),
        None => quoted(syntax, source.tokens, "this value"),
    }
}

/// Adds where the value came from, unless that is the place of the finding itself.
pub(super) fn with_source(finding: Diagnostic, syntax: &Syntax, hazard: &Hazard, text: &str) -> Diagnostic {
    match hazard.source.map(|source| first_line(syntax, source.tokens)) {
        Some(span) if span != finding.primary.span => finding.also(span, text),
        _ => finding,
    }
}

/// Adds how the body lost its reference.
pub(super) fn with_loss(finding: Diagnostic, syntax: &Syntax, loss: Loss) -> Diagnostic {
    let text = match loss.how {
        LossKind::Released => "released here",
        LossKind::ContainerReleased => "the object that it is borrowed from is released here",
        LossKind::HandedOn => "a function takes the reference over here, even if it fails",
        LossKind::Stored => "the reference is stored here",
    };
    finding.also(first_line(syntax, loss.at), text)
}

/// What a message calls the function of a call.
pub(super) fn called(syntax: &Syntax, call: TokenRange) -> String {
    match syntax.arguments(call.start) {
        Some(arguments) if arguments.close.next() >= call.end => format!("`{}`", syntax.text(call.start)),
        _ => "a call through a pointer".to_owned(),
    }
}

pub(super) fn quoted(syntax: &Syntax, tokens: TokenRange, otherwise: &str) -> String {
    let text = syntax.range_text(tokens);
    if text.len() > MAX_QUOTED || text.contains('\n') { otherwise.to_owned() } else { format!("`{text}`") }
}

/// As much of `tokens` as is on the line where they start.
pub(super) fn first_line(syntax: &Syntax, tokens: TokenRange) -> Span {
    let line = syntax.token(tokens.start).line;
    let last = tokens.iter().take_while(|&token| syntax.token(token).line == line).last();
    syntax.span(tokens.start).to(syntax.span(last.unwrap_or(tokens.start)))
}
