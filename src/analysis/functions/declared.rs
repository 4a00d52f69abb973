//! Signatures that the definitions give in comments, as in `// casegen: function make_pair(steal, steal) -> new?`.

use crate::analysis::signature::{Signature, UnknownWord};
use crate::syntax::{Syntax, is_word_char};

const OPENING: &str = "casegen: function ";

pub(crate) struct Declaration<'s> {
    /// The function's name, or a pattern with `*` at either end.
    pub name: &'s str,
    pub signature: Result<Signature, UnknownWord<'s>>,
}

/// A comment may have several, one on each line.
pub(crate) fn declarations<'s>(syntax: &Syntax<'s>) -> impl Iterator<Item = Declaration<'s>> {
    let comments = syntax.comments().map(|comment| syntax.text(comment)).filter(|text| text.contains(OPENING));
    comments.flat_map(|text| text.trim_end_matches("*/").lines()).filter_map(|line| {
        let rest = line.split_once(OPENING)?.1.trim_start();
        let (name, signature) = rest.split_at(rest.find(|c| !is_word_char(c) && c != '*').unwrap_or(rest.len()));
        Some(Declaration { name, signature: Signature::parse(signature) })
    })
}
