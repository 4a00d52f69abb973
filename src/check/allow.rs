//! Silencing a rule: everywhere with `--allow`, or on one line with a comment.

use rustc_hash::FxHashSet;

use super::{allow_comments, manual};
use crate::syntax::{Diagnostic, Syntax};

/// The rules and groups that are silenced everywhere.
#[derive(Clone, Default)]
pub(crate) struct Allowed(pub Vec<String>);

impl Allowed {
    /// Removes the findings that are silenced.
    pub(super) fn silence(&self, syntax: &Syntax, findings: &mut Vec<Diagnostic>) {
        let is_fatal = |finding: &Diagnostic| !manual::can_be_silenced(finding.rule);
        findings.retain(|finding| !self.0.iter().any(|name| manual::covers(name, finding.rule)) || is_fatal(finding));
        if findings.is_empty() {
            return;
        }
        let silenced: FxHashSet<_> = allow_comments::names(syntax).iter().map(|name| (name.text, name.place)).collect();
        if !silenced.is_empty() {
            findings.retain(|finding| {
                let start = finding.primary.span;
                let place = (syntax.sources.file_of(start), syntax.sources.line_up_to(start.start).0 + 1);
                let mut names = [finding.rule].into_iter().chain(manual::group_of(finding.rule));
                !names.any(|name| silenced.contains(&(name, place))) || is_fatal(finding)
            });
        }
    }
}
