//! Instruction sets to findings.
//!
//! Each rule is a file in `rules`, and looks at one of three things: a whole set, the events of one
//! body, or each point of a body with what is known there. For the last kind, `variables` and
//! `actions` say what a statement does to the stack items, `graph` links those actions by control
//! flow, and `flow` carries the facts of `ownership` along the graph.
//!
//! `allow` applies the comments that silence a rule, `triage` merges these findings with the other
//! stages' so that each fault is shown once, and `manual` has every rule's page.

mod actions;
mod allow;
mod flow;
mod graph;
pub(crate) mod manual;
mod ownership;
mod rules;
mod triage;
mod variables;

use rustc_hash::FxHashSet;

pub(crate) use allow::Allowed;
pub(crate) use triage::review;

use crate::dialect::{Dialect, References};
use crate::model::{Body, InstructionSet, Role, Uop};
use crate::syntax::{Diagnostic, Syntax, TokenId};
use ownership::{Ownership, Point};
use rules::*;
use variables::Variables;

/// An instruction set to check.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub set: &'a InstructionSet<'a>,
    /// If these are the optimizer's definitions, the set that they describe.
    pub describes: Option<&'a InstructionSet<'a>>,
}

/// Whether a rule finds an error that is not silenced. This is all that generation waits for, so it
/// leaves out the rules that only warn, and follows only the bodies that could trip the others.
pub(crate) fn finds_errors(subjects: &[Subject], allowed: &Allowed) -> bool {
    let mut findings = run_rules(subjects, false);
    findings.retain(Diagnostic::is_error);
    subjects.iter().take(1).for_each(|subject| allowed.silence(subject.set.syntax, &mut findings));
    !findings.is_empty()
}

fn run_rules(subjects: &[Subject], warns: bool) -> Vec<Diagnostic> {
    if let Some(finding) = subjects.iter().find_map(swapped_arguments::check) {
        return vec![finding];
    }
    let (mut findings, mut seen) = (Vec::new(), FxHashSet::default());
    for &Subject { set, describes } in subjects {
        let mut checker = Checker {
            set,
            describes,
            syntax: set.syntax,
            dialect: set.dialect,
            warns,
            findings: &mut findings,
            blamed: Vec::new(),
        };
        checker.whole_set();
        // Replicas share a body, and so do the sets that share a file.
        let uops = set.uops.values().filter(|uop| uop.replica_for.is_none()).map(|&uop| (&uop.body, Some(uop)));
        for (body, uop) in uops.chain(set.labels.values().map(|label| (&label.body, None))) {
            if seen.insert(body.block.open()) {
                checker.body(body, uop);
            }
        }
    }
    findings
}

/// What a rule looks at, and where it reports.
struct Checker<'a, 'f> {
    set: &'a InstructionSet<'a>,
    describes: Option<&'a InstructionSet<'a>>,
    syntax: &'a Syntax<'a>,
    dialect: &'a Dialect,
    /// Whether warnings are wanted. A rule may report them regardless.
    warns: bool,
    findings: &'f mut Vec<Diagnostic>,
    /// The tokens of the body in hand that a finding is about: more of the same would only follow from it.
    blamed: Vec<TokenId>,
}

impl<'a> Checker<'a, '_> {
    fn whole_set(&mut self) {
        duplicate_definition::check(self);
        override_of_nothing::check(self);
        family_mismatch::check(self);
        optimizer_signature::check(self);
        recorder_order::check(self);
        deopt_after_release::check_macros(self);
        if self.warns {
            optimizer_cache::check(self);
        }
    }

    fn body(&mut self, body: &'a Body<'a>, uop: Option<&'a Uop<'a>>) {
        mixed_exits::check(self, body);
        escape_in_condition::check(self, body);
        assignment_in_condition::check(self, body);
        if let Some(uop) = uop {
            cache_entry_width::check(self, uop);
            if self.warns {
                dead_kept_input::check(self, uop);
            }
        }
        let may_fail = || double_release::may_fail(self, body) || deopt_after_release::may_fail(body);
        if !body.block.opaque && (self.warns || self.references() != References::Traced && may_fail()) {
            self.follow(body, uop);
        }
    }

    fn follow(&mut self, body: &'a Body<'a>, uop: Option<&'a Uop<'a>>) {
        let variables = Variables::of(self, body, uop);
        let graph = graph::build(self, body, &variables);
        let solution = flow::solve(&graph, Ownership::on_entry(&variables));
        self.blamed.clear();
        solution.for_each(|action, facts| {
            let point = Point { uop, body, action, facts };
            release_in_loop::check(self, &point);
            conditional_release::check(self, &point);
            double_release::check(self, &point);
            deopt_after_release::check(self, &point);
            use_after_release::check(self, &point);
            leaked_input::check(self, &point);
            unset_output::check(self, &point);
            hidden_output::check(self, &point);
        });
        if self.warns {
            unreachable_statement::check(self, body, &solution);
            uop.into_iter().for_each(|uop| unflagged_escape::check(self, uop, &graph));
        }
    }

    fn report(&mut self, finding: Diagnostic) {
        self.findings.push(finding);
    }

    /// Says whether this is the first finding in the body that is about `token`.
    fn blame(&mut self, token: TokenId) -> bool {
        let first = !self.blamed.contains(&token);
        self.blamed.extend(first.then_some(token));
        first
    }

    /// The optimizer's stack holds symbols, which nobody owns.
    fn references(&self) -> References {
        if self.describes.is_some() { References::Traced } else { self.dialect.checks.references }
    }

    /// In a VM's optimizer, an output that is not assigned is an unknown value.
    fn has_default_outputs(&self) -> bool {
        self.describes.is_some() && !self.dialect.checks.pairs_optimizer_definitions
    }

    fn spelling(&self, role: Role) -> &'a str {
        self.dialect.vocabulary.spelling(role)
    }
}
