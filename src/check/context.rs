//! What a rule can look at, and where it reports.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::analysis::c_sources::CSources;
use crate::analysis::optimizer::pairs::{self, Pair};
use crate::dialect::runtime::Runtime;
use crate::dialect::{Dialect, References};
use crate::model::{InstructionSet, Role};
use crate::syntax::{Diagnostic, Syntax, TokenId};

/// An instruction set to check.
#[derive(Clone, Copy)]
pub(crate) struct CheckedSet<'a> {
    pub set: &'a InstructionSet<'a>,
    /// If these are the optimizer's definitions, the real ones that they describe.
    pub describes: Option<&'a InstructionSet<'a>>,
    pub c_sources: &'a CSources<'a>,
}

pub(super) struct Context<'a> {
    pub set: &'a InstructionSet<'a>,
    /// If these are the optimizer's definitions, the real ones that they describe.
    pub describes: Option<&'a InstructionSet<'a>>,
    pub syntax: &'a Syntax<'a>,
    pub dialect: &'a Dialect,
    /// The tree's C and its other side files. They are empty when only errors are wanted.
    pub c_sources: &'a CSources<'a>,
    /// The name of every rule and group.
    pub rule_names: &'a [&'static str],
    pub findings: Vec<Diagnostic>,
    /// The tokens of the current body that a finding is already about.
    pub blamed: FxHashSet<TokenId>,
    /// Several rules read these, so they are worked out once.
    optimizer_pairs: Option<Rc<[Pair<'a>]>>,
}

impl<'a> Context<'a> {
    pub fn new(&CheckedSet { set, describes, c_sources }: &CheckedSet<'a>, rule_names: &'a [&'static str]) -> Self {
        let (findings, blamed, optimizer_pairs) = Default::default();
        Context {
            set,
            describes,
            syntax: set.syntax,
            dialect: set.dialect,
            c_sources,
            rule_names,
            findings,
            blamed,
            optimizer_pairs,
        }
    }

    pub fn report(&mut self, finding: Diagnostic) {
        self.findings.push(finding);
    }

    /// Marks `token` as the cause of a finding, and says whether it is the first. Rules use this to leave out
    /// the findings that only follow from an earlier one in the same body.
    pub fn blame(&mut self, token: TokenId) -> bool {
        self.blamed.insert(token)
    }

    /// The real set and the names in its runtime, if these are definitions for CPython's optimizer.
    pub fn optimized_set(&self) -> Option<(&'a InstructionSet<'a>, &'static Runtime)> {
        let checks = &self.dialect.checks;
        self.describes.zip(checks.runtime).filter(|_| checks.pairs_optimizer_definitions)
    }

    /// Each of those definitions with the real micro-op that it describes.
    pub fn optimizer_pairs(&mut self) -> Rc<[Pair<'a>]> {
        let (set, sources, Some((real, runtime))) = (self.set, self.c_sources, self.optimized_set()) else {
            return Rc::default();
        };
        Rc::clone(self.optimizer_pairs.get_or_insert_with(|| pairs::of(set, real, sources, runtime).into()))
    }

    /// What the stack items hold. The optimizer's stack holds symbols, which nobody owns.
    pub fn references(&self) -> References {
        if self.describes.is_some() { References::Traced } else { self.dialect.checks.references }
    }

    /// Whether an output may be left unassigned. In a VM's optimizer it is then an unknown value.
    pub fn has_default_outputs(&self) -> bool {
        self.describes.is_some() && !self.dialect.checks.pairs_optimizer_definitions
    }

    /// How the dialect spells the word with `role`.
    pub fn spelling(&self, role: Role) -> &'a str {
        self.dialect.vocabulary.spelling(role)
    }
}
