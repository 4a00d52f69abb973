//! Findings in a tree whose generator casegen does not know. None of them may be a false error.

use rustc_hash::FxHashSet;

use crate::dialect::Guesses;
use crate::model::InstructionSet;
use crate::syntax::{Definition, Diagnostic, Severity, Span, UNFAMILIAR_WORD};

/// The faults that are errors under any generator. All others are errors because of what some generator accepts or
/// does, which is only a guess here.
const CERTAIN: [&str; 8] = [
    "duplicate-definition",
    "encoding",
    "limit",
    "merge-conflict",
    "missing-marker",
    "swapped-arguments",
    "syntax",
    "unknown-name",
];
/// The faults that are errors if the words of a body mean what they do in a release.
const CERTAIN_IN_A_KNOWN_LANGUAGE: [&str; 2] = ["deopt-after-release", "double-release"];
/// The faults of an instruction that would not be faults if it had a family.
const FOR_WANT_OF_A_FAMILY: [&str; 2] = ["cache-layout", "deopt-without-family"];
/// The findings that say that casegen did not understand a definition.
const NOT_UNDERSTOOD: [&str; 2] = [UNFAMILIAR_WORD, "unsupported"];

/// Drops the findings about definitions that casegen does not understand, and all but the first note for each word.
pub(super) fn drop_unfounded(guesses: &Guesses, sets: &[InstructionSet], findings: &mut Vec<Diagnostic>) {
    let Some(syntax) = sets.first().map(|set| set.syntax) else { return };
    let puzzles = findings.iter().filter(|finding| NOT_UNDERSTOOD.contains(&finding.rule));
    let mut puzzles: Vec<_> = puzzles.map(|finding| finding.primary.span.start).collect();
    puzzles.sort_unstable();
    let has_puzzle =
        |span: Span| puzzles.get(puzzles.partition_point(|&at| at < span.start)).is_some_and(|&at| at < span.end);

    let definitions = syntax.sources.files().flat_map(|file| syntax.definitions(file));
    let spans = definitions.filter_map(Definition::tokens).map(|tokens| syntax.range_span(tokens));
    let mut unchecked: Vec<_> = spans.filter(|&span| has_puzzle(span)).collect();
    for instruction in sets.iter().flat_map(|set| set.instructions.values()) {
        if instruction.uops().any(|uop| has_puzzle(syntax.range_span(uop.def.tokens))) {
            unchecked.push(syntax.range_span(instruction.tokens));
        }
    }
    unchecked.sort_unstable();
    let is_unchecked = |span: Span| {
        unchecked[..unchecked.partition_point(|it| it.start <= span.start)].last().is_some_and(|it| span.start < it.end)
    };

    // A definition that was skipped may have been a family.
    let is_skipped = |definition: &Definition| matches!(definition, Definition::Broken { .. });
    let has_skipped = syntax.sources.files().flat_map(|file| syntax.definitions(file)).any(is_skipped);
    let is_orphan = |span: Span| {
        let mut orphans = sets
            .iter()
            .flat_map(|set| set.instructions.values())
            .filter(|it| it.family.is_none() && it.heads.is_none());
        orphans.any(|it| {
            it.uops()
                .map(|uop| uop.def.tokens)
                .chain([it.tokens])
                .map(|it| syntax.range_span(it))
                .any(|it| (it.start..it.end).contains(&span.start))
        })
    };

    findings.sort_by_key(|finding| finding.primary.span);
    let mut noted = FxHashSet::default();
    findings.retain(|finding| match finding.rule {
        UNFAMILIAR_WORD => noted.insert(finding.message.clone()),
        "unsupported" => true,
        rule if guesses.left_out.contains(&rule) => false,
        rule if has_skipped && FOR_WANT_OF_A_FAMILY.contains(&rule) && is_orphan(finding.primary.span) => false,
        _ => ![&finding.primary].into_iter().chain(&finding.secondary).any(|label| is_unchecked(label.span)),
    });
}

/// Makes a warning of each error that rests on a guess.
pub(super) fn soften(guesses: &Guesses, findings: &mut [Diagnostic]) {
    let is_certain =
        |rule| CERTAIN.contains(&rule) || (guesses.can_lower && CERTAIN_IN_A_KNOWN_LANGUAGE.contains(&rule));
    for finding in findings.iter_mut().filter(|finding| finding.is_error() && !is_certain(finding.rule)) {
        finding.severity = Severity::Warning;
    }
}
