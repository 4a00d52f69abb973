//! Telling new findings from those that an earlier revision already had.
//!
//! Lines move from one revision to the next, so a finding is known by its rule, its message and the definition that it
//! is in. Where one definition has several such findings, the text of their lines tells them apart.

use rustc_hash::FxHashMap;

use crate::syntax::{Diagnostic, Span, Syntax};

/// What stays the same about a finding while the text around it changes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Identity {
    rule: &'static str,
    message: String,
    /// The name of the definition that it is in, or else of its file.
    owner: String,
    /// The text of its lines without white space.
    lines: Option<String>,
}

/// The identity of each of `findings`.
pub(crate) fn identities(syntax: &Syntax, findings: &[Diagnostic]) -> Vec<Identity> {
    let sources = syntax.sources;
    let definitions = sources.files().flat_map(|file| syntax.definitions(file));
    let names: Vec<_> = definitions
        .filter_map(|definition| {
            let name = definition.name()?;
            let start = definition.tokens().map_or(name, |tokens| tokens.start);
            Some((syntax.span(start), syntax.text(name)))
        })
        .collect();
    let owner = |span: Span| {
        let before = names[..names.partition_point(|(start, _)| start.start <= span.start)].last();
        let file = sources.file_of(span);
        let file_name = || sources.name(file).rsplit(['/', '\\']).next().unwrap_or_default();
        before.filter(|(start, _)| sources.file_of(*start) == file).map_or_else(file_name, |&(_, name)| name)
    };
    let identity = |finding: &Diagnostic| Identity {
        rule: finding.rule,
        message: finding.message.clone(),
        owner: owner(finding.primary.span).to_owned(),
        lines: Some(sources.text(sources.whole_lines(finding.primary.span)).split_whitespace().collect()),
    };
    findings.iter().map(identity).collect()
}

/// For each of `new`, whether it is a finding that `old` lacks. Each old finding accounts for one new one at most.
pub(crate) fn are_new(mut old: Vec<Identity>, mut new: Vec<Identity>) -> Vec<bool> {
    let mut is_new = vec![true; new.len()];
    // The second round pairs up the findings whose lines have been edited.
    for _ in 0..2 {
        let mut unmatched: FxHashMap<Identity, usize> = FxHashMap::default();
        old.into_iter().for_each(|identity| *unmatched.entry(identity).or_default() += 1);
        for (identity, is_new) in new.iter_mut().zip(&mut is_new).filter(|(_, is_new)| **is_new) {
            if let Some(count) = unmatched.get_mut(identity).filter(|count| **count > 0) {
                (*count, *is_new) = (*count - 1, false);
            }
            identity.lines = None;
        }
        let without_lines = |(identity, count)| std::iter::repeat_n(Identity { lines: None, ..identity }, count);
        old = unmatched.into_iter().flat_map(without_lines).collect();
    }
    is_new
}
