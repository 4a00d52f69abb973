//! CPython's `refcounts.dat`, which says for each public function whether it returns a new reference.
//!
//! Its lines are `function:type:parameter:change:comment`, and the line of the result has no parameter. Its own
//! header warns that the changes of parameters do not show stealing, so only results are read.

use rustc_hash::FxHashMap;

use crate::analysis::signature::{Returns, Signature};

pub(super) fn read(text: &str) -> FxHashMap<&str, Signature> {
    let result = |line| {
        let [function, _, "", change, ..] = str::split(line, ':').collect::<Vec<_>>()[..] else { return None };
        let mut signature = Signature::default();
        // A function that makes an object fails if there is no memory for it.
        (signature.returns, signature.nullable, signature.raises) = match change {
            "+1" => (Returns::New, true, true),
            "0" => (Returns::Borrowed, false, false),
            "null" => (Returns::Null, false, true),
            _ => return None,
        };
        Some((function, signature))
    };
    text.lines().filter(|line| !line.starts_with('#')).filter_map(result).collect()
}
