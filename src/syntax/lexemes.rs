//! Splitting C text that is in no input file, such as a stack item's size or generated code.

use super::token::operator;

/// Cuts C text into words, numbers, literals, comments, white space and operators. No text is lost.
pub(crate) fn lexemes(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let first = text.chars().next()?;
        let length_of = |within: fn(char) -> bool| text.find(|next| !within(next)).unwrap_or(text.len());
        let length = match first {
            _ if is_word_char(first) => length_of(is_word_char),
            _ if first.is_whitespace() => length_of(char::is_whitespace),
            '/' if text.starts_with("//") => length_of(|next| next != '\n'),
            '/' if text.starts_with("/*") => text[2..].find("*/").map_or(text.len(), |end| end + 4),
            // This follows a quote that nothing closes. If it started a literal too, the search would be repeated.
            '\\' if text[1..].starts_with(['"', '\'']) => 2,
            '"' | '\'' => {
                let mut escaped = false;
                let ends = |next| {
                    !std::mem::replace(&mut escaped, false) && {
                        escaped = next == '\\';
                        next == first
                    }
                };
                text[1..].find(ends).map_or(1, |end| end + 2)
            }
            _ => operator(text.as_bytes()).map_or(first.len_utf8(), |(_, len)| len),
        };
        let lexeme;
        (lexeme, text) = text.split_at(length);
        Some(lexeme)
    })
}

pub(crate) fn is_word_char(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// Whether the preprocessor line `text` is `#if 0`.
pub(crate) fn is_if_zero(text: &str) -> bool {
    lexemes(&text[1..]).filter(|it| !(it.trim().is_empty() || is_comment(it))).eq(["if", "0"])
}

pub(crate) fn is_comment(lexeme: &str) -> bool {
    lexeme.starts_with("//") || lexeme.starts_with("/*")
}

/// As the names of macros are.
pub(crate) fn is_in_capitals(name: &str) -> bool {
    !name.bytes().any(|byte| byte.is_ascii_lowercase())
}

#[cfg(test)]
mod tests {
    use super::lexemes;

    #[test]
    fn a_literal_or_comment_is_one_lexeme() {
        let text = r#"a>>='\''"é\\"/*/*/é// x"#;
        assert_eq!(lexemes(text).collect::<Vec<_>>(), ["a", ">>=", r"'\''", r#""é\\""#, "/*/*/", "é", "// x"]);
    }

    #[test]
    fn an_escaped_quote_starts_no_literal() {
        assert_eq!(lexemes(r#""\"\'"#).collect::<Vec<_>>(), ["\"", r#"\""#, r"\'"]);
    }
}
