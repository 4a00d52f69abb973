//! One report for each fault, from the findings of all stages.
//!
//! Every stage goes on past a fault, so that one run shows all that is wrong. What a later stage finds
//! is dropped here if it only follows from an earlier finding, or repeats one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::allow::Allowed;
use super::context::CheckedSet;
use super::rules::{
    assignment_in_condition, conditional_release, double_release, leaked_input, release_in_loop, swapped_arguments,
    unset_output,
};
use super::run::{Wanted, run_rules};
use crate::model::InstructionSet;
use crate::syntax::{Definition, Diagnostic, Severity, Span, Syntax};
use crate::threads;

/// After one of these faults a definition is not what its author meant, so nothing else is said about it.
const MALFORMED: [&str; 2] = ["syntax", "stack-effect"];

/// These rules follow a stack item along every path, and can name the cause of a fault. The lowering knows only
/// where it got stuck. So a finding of theirs replaces an error of the lowering's that is in [`EXPLAINED`].
const EXPLAINING: [&str; 6] = [
    assignment_in_condition::RULE.name,
    conditional_release::RULE.name,
    double_release::RULE.name,
    leaked_input::RULE.name,
    release_in_loop::RULE.name,
    unset_output::RULE.name,
];
const EXPLAINED: [&str; 5] = ["divergent-paths", "leaked-input", "not-an-input", "release-order", "unset-output"];

/// Whether a rule finds an error that is not silenced. Generation waits only for this, so no rule that only
/// warns is run.
pub(crate) fn finds_errors(sets: &[CheckedSet], allowed: &Allowed) -> bool {
    let mut findings = run_rules(sets, Wanted::Errors);
    findings.retain(Diagnostic::is_error);
    sets.iter().take(1).for_each(|checked| allowed.silence(checked.set.syntax, &mut findings));
    !findings.is_empty()
}

/// Adds the findings of every rule, and the faults that `generate` meets, to the `faults` of parsing
/// and linking.
pub(crate) fn review(
    sets: &[CheckedSet],
    allowed: &Allowed,
    faults: &mut Vec<Diagnostic>,
    generate: impl FnOnce() -> Vec<Diagnostic> + Send,
) {
    let Some(syntax) = sets.first().map(|checked| checked.set.syntax) else { return };
    if keep_only_unread_files(syntax, faults) {
        return;
    }
    let (generated, mut findings) = threads::join(generate, || run_rules(sets, Wanted::Everything));
    allowed.silence(syntax, &mut findings);
    if let Some(swapped) = findings.iter().find(|finding| finding.rule == swapped_arguments::RULE.name) {
        return *faults = vec![swapped.clone()];
    }
    let (mut refusals, mut generator_warnings): (Vec<_>, Vec<_>) =
        generated.into_iter().partition(Diagnostic::is_error);
    allowed.silence(syntax, &mut generator_warnings);

    let spans = DefinitionSpans::new(syntax);
    let malformations = faults.iter().filter(|fault| MALFORMED.contains(&fault.rule));
    let malformed: FxHashSet<_> = malformations.filter_map(|fault| spans.definition_of(fault)).collect();
    for list in [&mut findings, &mut refusals, &mut generator_warnings] {
        list.retain(|found| spans.definition_of(found).is_none_or(|definition| !malformed.contains(&definition)));
    }
    let lacks_members = sets.iter().any(|checked| may_lack_members(checked.set));
    refusals.retain(|refusal| match refusal.rule {
        "deopt-without-family" => !lacks_members,
        "unknown-name" => !sets.iter().any(|it| it.set.broken.contains(syntax.sources.text(refusal.primary.span))),
        _ => true,
    });
    merge_repeats(&spans, &mut findings, &mut refusals);

    // How upstream would compile a definition is beside the point while it is faulty.
    let errors = findings.iter().chain(&refusals).filter(|found| found.is_error());
    let faulty: FxHashSet<_> = errors.filter_map(|error| spans.definition_of(error)).collect();
    generator_warnings
        .retain(|warning| spans.definition_of(warning).is_none_or(|definition| !faulty.contains(&definition)));
    faults.extend(findings.into_iter().chain(refusals).chain(generator_warnings));
}

/// Says whether a fault hid all of some file's definitions. Every use of them would then be reported as well, so
/// this keeps only that file's first fault, and the syntax errors of the other files.
fn keep_only_unread_files(syntax: &Syntax, faults: &mut Vec<Diagnostic>) -> bool {
    let unread_file = |fault: &Diagnostic| {
        Some(syntax.sources.file_of(fault.primary.span)).filter(|&file| syntax.definitions(file).is_empty())
    };
    let any = faults.iter().any(|fault| unread_file(fault).is_some());
    if any {
        let mut seen = FxHashSet::default();
        faults.retain(|fault| unread_file(fault).map_or(MALFORMED.contains(&fault.rule), |file| seen.insert(file)));
    }
    any
}

/// Whether a family that is misspelt or does not parse may be why an instruction has none.
fn may_lack_members(set: &InstructionSet) -> bool {
    let is_missing = |&name| {
        let name = set.syntax.text(name);
        !set.instructions.contains_key(name) && !set.broken.contains(name)
    };
    set.files.iter().flat_map(|&file| set.syntax.definitions(file)).any(|definition| match definition {
        Definition::Family(def) => {
            !set.families.contains_key(set.syntax.text(def.name)) || def.members.iter().any(is_missing)
        }
        Definition::Broken { name } => name.is_none_or(|name| set.instructions.contains_key(set.syntax.text(name))),
        _ => false,
    })
}

/// Drops each refusal that a finding explains. That finding is then an error, as it stops generation.
fn merge_repeats(spans: &DefinitionSpans, findings: &mut [Diagnostic], refusals: &mut Vec<Diagnostic>) {
    let items_of = |found: &Diagnostic| {
        let (definition, labels) = (spans.definition_of(found), [&found.primary].into_iter().chain(&found.secondary));
        labels.map(|label| (definition, spans.syntax.sources.text(label.span))).collect::<Vec<_>>()
    };
    let (mut by_item, mut errors) = (FxHashMap::default(), FxHashSet::default());
    for (index, finding) in findings.iter().enumerate().rev() {
        if EXPLAINING.contains(&finding.rule) {
            by_item.extend(items_of(finding).into_iter().map(|item| (item, index)));
        }
        errors.extend(finding.is_error().then_some(finding.primary.span));
    }
    refusals.retain(|refusal| {
        let items = if EXPLAINED.contains(&refusal.rule) { items_of(refusal) } else { Vec::new() };
        let explanation = items.iter().rev().find_map(|item| by_item.get(item));
        explanation.into_iter().for_each(|&index| findings[index].severity = Severity::Error);
        explanation.is_none() && !errors.contains(&refusal.primary.span)
    });
}

/// The extent of each definition that has a body, in source order.
struct DefinitionSpans<'a> {
    syntax: &'a Syntax<'a>,
    spans: Vec<Span>,
}

impl<'a> DefinitionSpans<'a> {
    fn new(syntax: &'a Syntax<'a>) -> Self {
        let definitions = syntax.sources.files().flat_map(|file| syntax.definitions(file));
        let spans = definitions.filter_map(|definition| match definition {
            Definition::Op(def) => Some(syntax.range_span(def.tokens)),
            Definition::Label(def) => Some(syntax.range_span(def.tokens)),
            _ => None,
        });
        DefinitionSpans { syntax, spans: spans.collect() }
    }

    fn definition_of(&self, found: &Diagnostic) -> Option<usize> {
        let at = found.primary.span.start;
        self.spans.partition_point(|span| span.start <= at).checked_sub(1).filter(|&index| at < self.spans[index].end)
    }
}
