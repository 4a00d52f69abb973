//! Telling where a definition starts without parsing it. The parser needs that to go on after a syntax error.

use super::parser::Parser;
use super::{Kind, Syntax, TokenId};

/// How many words may stand before a definition's keyword. The bound keeps a long row of names from being scanned
/// again from each of them.
const MAX_ANNOTATIONS: usize = 16;
/// How many tokens of a header or of an annotation's arguments are looked at.
const MAX_HEADER: usize = 256;

/// Whether a definition starts at the next token. It has to start a line, and to look like no C statement.
pub(super) fn starts_definition(parser: &Parser) -> bool {
    let syntax = parser.syntax;
    if !may_annotate(parser.peek()) || syntax.token(parser.at).line == syntax.token(parser.last).line {
        return false;
    }
    let mut word = parser.at;
    for _ in 0..MAX_ANNOTATIONS {
        // Any name may be an annotation that is misspelt. Only `replicate` and `each` are known to take arguments.
        let may_be_annotation =
            may_annotate(syntax.kind(syntax.after(word))) || matches!(syntax.text(word), "replicate" | "each");
        match may_be_annotation.then(|| word_after(syntax, word)).flatten() {
            Some(next) => word = next,
            None => break,
        }
    }
    let after_header = match syntax.text(word) {
        "inst" | "op" | "label" => Kind::LBrace,
        "macro" | "super" | "family" | "pseudo" => Kind::Assign,
        _ => return false,
    };
    // The header may be faulty too, so its parentheses are not matched.
    let mut kinds = following(syntax, word).map(|token| syntax.kind(token));
    kinds.next() == Some(Kind::LParen)
        && kinds.find(|kind| matches!(kind, Kind::Semi | Kind::RBrace | Kind::LBrace | Kind::Assign))
            == Some(after_header)
}

/// The name that follows `word` and any arguments that it has: `op` in both `pure op` and `replicate(4) op`.
pub(super) fn word_after(syntax: &Syntax, word: TokenId) -> Option<TokenId> {
    let mut depth = 0;
    let is_outside_arguments = |&token: &TokenId| {
        let was_inside = depth > 0;
        depth += syntax.kind(token).paren_change();
        !was_inside && depth <= 0
    };
    following(syntax, word).find(is_outside_arguments).filter(|&token| may_annotate(syntax.kind(token)))
}

/// Some generator may take a keyword of C for an annotation, such as `inline`.
pub(super) fn may_annotate(kind: Kind) -> bool {
    matches!(kind, Kind::Ident | Kind::Keyword)
}

/// `word` and the annotations or keyword that follow it.
pub(super) fn leading_words(syntax: &Syntax, word: TokenId) -> impl Iterator<Item = TokenId> {
    std::iter::successors(Some(word), |&word| word_after(syntax, word)).take(MAX_ANNOTATIONS)
}

fn following(syntax: &Syntax, token: TokenId) -> impl Iterator<Item = TokenId> {
    std::iter::successors(Some(syntax.after(token)), |&token| Some(syntax.after(token))).take(MAX_HEADER)
}
