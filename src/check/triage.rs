//! One report for each fault, from the findings of all stages.
//!
//! Every stage goes on past a fault, so that one run shows all that is wrong. What a later stage finds
//! is dropped here if it only follows from an earlier finding, or repeats one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::rules::{
    assignment_in_condition, conditional_release, double_release, leaked_input, release_in_loop, swapped_arguments,
    unset_output,
};
use super::{Allowed, Subject, allow, run_rules};
use crate::model::InstructionSet;
use crate::syntax::{Definition, Diagnostic, Severity, Span, Syntax};
use crate::threads;

/// The faults after which a definition is not what its author meant.
const GARBLING: [&str; 2] = ["syntax", "stack-effect"];

/// The rules that follow a stack item along every path. The lowering stops at the first such fault
/// in a body, and knows only where it got stuck, so their findings stand in for its own.
const EXPLAINING: [&str; 6] = [
    assignment_in_condition::RULE.name,
    conditional_release::RULE.name,
    double_release::RULE.name,
    leaked_input::RULE.name,
    release_in_loop::RULE.name,
    unset_output::RULE.name,
];
const EXPLAINED: [&str; 5] = ["divergent-paths", "leaked-input", "not-an-input", "release-order", "unset-output"];

/// Adds the findings of every rule, and the faults that `generate` meets, to the `faults` of parsing
/// and linking.
pub(crate) fn review(
    subjects: &[Subject],
    allowed: &Allowed,
    faults: &mut Vec<Diagnostic>,
    generate: impl FnOnce() -> Vec<Diagnostic> + Send,
) {
    let Some(syntax) = subjects.first().map(|subject| subject.set.syntax) else { return };
    if keep_only_unread_files(syntax, faults) {
        return;
    }
    let (generated, mut findings) = threads::join(generate, || run_rules(subjects, true));
    findings.extend(allow::misspellings(syntax));
    allowed.silence(syntax, &mut findings);
    if findings.iter().any(|finding| finding.rule == swapped_arguments::RULE.name) {
        return *faults = findings;
    }
    let (mut refusals, mut cautions): (Vec<_>, Vec<_>) = generated.into_iter().partition(Diagnostic::is_error);
    allowed.silence(syntax, &mut cautions);

    let places = Places::new(syntax);
    let garbling = faults.iter().filter(|fault| GARBLING.contains(&fault.rule));
    let garbled: FxHashSet<_> = garbling.filter_map(|fault| places.definition_of(fault)).collect();
    for list in [&mut findings, &mut refusals, &mut cautions] {
        list.retain(|found| places.definition_of(found).is_none_or(|definition| !garbled.contains(&definition)));
    }
    let lacks_members = subjects.iter().any(|subject| may_lack_members(subject.set));
    refusals.retain(|refusal| match refusal.rule {
        "deopt-without-family" => !lacks_members,
        "unknown-name" => !subjects.iter().any(|it| it.set.broken.contains(syntax.sources.text(refusal.primary.span))),
        _ => true,
    });
    merge_repeats(&places, &mut findings, &mut refusals);

    // How upstream would compile a definition is beside the point while it is faulty.
    let errors = findings.iter().chain(&refusals).filter(|found| found.is_error());
    let faulty: FxHashSet<_> = errors.filter_map(|error| places.definition_of(error)).collect();
    cautions.retain(|caution| places.definition_of(caution).is_none_or(|definition| !faulty.contains(&definition)));
    faults.extend(findings.into_iter().chain(refusals).chain(cautions));
}

/// Says whether a fault hid all of some file's definitions. Every use of those would be reported too,
/// so this then keeps only that file's first fault, and the others' faults of parsing.
fn keep_only_unread_files(syntax: &Syntax, faults: &mut Vec<Diagnostic>) -> bool {
    let unread_file = |fault: &Diagnostic| {
        Some(syntax.sources.file_of(fault.primary.span)).filter(|&file| syntax.definitions(file).is_empty())
    };
    let any = faults.iter().any(|fault| unread_file(fault).is_some());
    if any {
        let mut seen = FxHashSet::default();
        faults.retain(|fault| unread_file(fault).map_or(GARBLING.contains(&fault.rule), |file| seen.insert(file)));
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
fn merge_repeats(places: &Places, findings: &mut [Diagnostic], refusals: &mut Vec<Diagnostic>) {
    let items_of = |found: &Diagnostic| {
        let (definition, labels) = (places.definition_of(found), [&found.primary].into_iter().chain(&found.secondary));
        labels.map(|label| (definition, places.syntax.sources.text(label.span))).collect::<Vec<_>>()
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
struct Places<'a> {
    syntax: &'a Syntax<'a>,
    spans: Vec<Span>,
}

impl<'a> Places<'a> {
    fn new(syntax: &'a Syntax<'a>) -> Self {
        let definitions = syntax.sources.files().flat_map(|file| syntax.definitions(file));
        let spans = definitions.filter_map(|definition| match definition {
            Definition::Op(def) => Some(syntax.range_span(def.tokens)),
            Definition::Label(def) => Some(syntax.range_span(def.tokens)),
            _ => None,
        });
        Places { syntax, spans: spans.collect() }
    }

    fn definition_of(&self, found: &Diagnostic) -> Option<usize> {
        let at = found.primary.span.start;
        self.spans.partition_point(|span| span.start <= at).checked_sub(1).filter(|&index| at < self.spans[index].end)
    }
}
