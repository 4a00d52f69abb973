//! Instruction sets to findings.

mod manual;
mod rules;

use rustc_hash::FxHashSet;

use crate::dialect::Dialect;
use crate::model::{Body, InstructionSet, Uop};
use crate::syntax::{Diagnostic, Syntax};

/// An instruction set to check.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub set: &'a InstructionSet<'a>,
    /// If these are the optimizer's definitions, the set that they describe.
    pub describes: Option<&'a InstructionSet<'a>>,
}

/// What a rule looks at, and where it reports.
struct Checker<'a, 'f> {
    set: &'a InstructionSet<'a>,
    describes: Option<&'a InstructionSet<'a>>,
    syntax: &'a Syntax<'a>,
    dialect: &'a Dialect,
    findings: &'f mut Vec<Diagnostic>,
}

impl Checker<'_, '_> {
    fn report(&mut self, finding: Diagnostic) {
        self.findings.push(finding);
    }
}

pub(crate) fn check(subjects: &[Subject], findings: &mut Vec<Diagnostic>) {
    if let Some(finding) = subjects.iter().find_map(rules::swapped_arguments::check) {
        return findings.push(finding);
    }
    let mut seen = FxHashSet::default();
    for &Subject { set, describes } in subjects {
        let mut checker = Checker { set, describes, syntax: set.syntax, dialect: set.dialect, findings };
        rules::optimizer_signature::check(&mut checker);
        rules::recorder_order::check(&mut checker);
        let uops = set.uops.values().map(|&uop| (&uop.body, Some(uop)));
        let bodies = uops.chain(set.labels.values().map(|label| (&label.body, None::<&Uop>)));
        for (body, _) in bodies.filter(|(body, _): &(&Body, _)| seen.insert(body.block.open())) {
            rules::mixed_exits::check(&mut checker, body);
            rules::escape_in_condition::check(&mut checker, body);
            rules::assignment_in_condition::check(&mut checker, body);
        }
    }
}
