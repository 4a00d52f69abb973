//! Python source as logical lines of tokens, so that a tree's tables can be read without running them.
//!
//! Nothing here fails: text that is not Python gives tokens that match nothing.

/// A statement's header or a simple statement, with its continuation lines joined and its comments dropped.
pub(crate) struct Line<'s> {
    /// The width of its indentation.
    pub indent: usize,
    /// Slices of the module's text. An operator is one token for each of its characters.
    pub tokens: Vec<&'s str>,
}

/// The logical lines of `module` that hold any token.
pub(crate) fn lines(module: &str) -> Vec<Line<'_>> {
    let module = module.trim_start_matches('\u{FEFF}');
    let (bytes, mut at) = (module.as_bytes(), 0);
    let (mut lines, mut tokens) = (Vec::new(), Vec::new());
    while at < bytes.len() {
        let indent = bytes[at..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        let mut depth = 0usize;
        at += indent;
        while let Some(&first) = bytes.get(at) {
            let start = at;
            at += 1;
            match first {
                b'\n' if depth == 0 => break,
                b' ' | b'\t'..=b'\r' => continue,
                b'#' => {
                    at += memchr::memchr(b'\n', &bytes[at..]).unwrap_or(bytes.len() - at);
                    continue;
                }
                b'\\' => {
                    at += ["\r\n", "\n"].into_iter().find(|end| module[at..].starts_with(end)).map_or(0, str::len);
                    continue;
                }
                b'(' | b'[' | b'{' => depth += 1,
                b')' | b']' | b'}' => depth = depth.saturating_sub(1),
                b'"' | b'\'' => at = start + string_length(&module[start..]),
                _ if is_in_word(first) => at = start + word_or_string_length(&module[start..]),
                _ => {}
            }
            tokens.push(&module[start..at]);
        }
        if !tokens.is_empty() {
            lines.push(Line { indent, tokens: tokens.clone() });
            tokens.clear();
        }
    }
    lines
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

/// A short word, such as `f` or `rb`, can be the start of a string.
fn word_or_string_length(text: &str) -> usize {
    let word = text.bytes().take_while(|&byte| is_in_word(byte)).count();
    let is_prefix = word <= 2
        && text[word..].starts_with(['"', '\''])
        && text.bytes().take(word).all(|letter| b"rbfutRBFUT".contains(&letter));
    if is_prefix { word + string_length(&text[word..]) } else { word }
}

fn opening_quote(literal: &str) -> Option<&'static str> {
    ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| literal.starts_with(quote))
}

/// A string that is never closed ends with its line, or with the text if it has triple quotes.
fn string_length(literal: &str) -> usize {
    let (bytes, quote) = (literal.as_bytes(), opening_quote(literal).unwrap_or_default().as_bytes());
    let mut at = quote.len();
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'"' | b'\'' if bytes[at..].starts_with(quote) => return at + quote.len(),
            b'\n' if quote.len() == 1 => return at,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
    bytes.len()
}

/// What is between the quotes, if `token` is a string. Escapes are left as they are.
pub(crate) fn string(token: &str) -> Option<&str> {
    let literal = token.trim_start_matches(|letter: char| letter.is_ascii_alphabetic());
    let quote = opening_quote(literal)?;
    literal.strip_prefix(quote)?.strip_suffix(quote)
}

/// The value that the first `name = value` at the top level of a module gives.
pub(crate) fn assigned<'l, 's>(lines: &'l [Line<'s>], name: &str) -> Option<&'l [&'s str]> {
    lines.iter().filter(|line| line.indent == 0).find_map(|line| match &*line.tokens {
        [target, "=", value @ ..] if *target == name => Some(value),
        _ => None,
    })
}

/// What the commas divide inside the first brackets of `tokens`: the items of a list, a tuple or a
/// dictionary, or the arguments of a call.
pub(crate) fn items<'l, 's>(tokens: &'l [&'s str]) -> Vec<&'l [&'s str]> {
    let (mut items, mut start, mut depth) = (Vec::new(), 0, 0usize);
    for (index, &token) in tokens.iter().enumerate() {
        match (token, depth) {
            ("(" | "[" | "{", 0) => (start, depth) = (index + 1, 1),
            ("(" | "[" | "{", _) => depth += 1,
            ("," | ")" | "]" | "}", 1) => {
                items.extend((start < index).then(|| &tokens[start..index]));
                if token != "," {
                    break;
                }
                start = index + 1;
            }
            (")" | "]" | "}", 2..) => depth -= 1,
            _ => {}
        }
    }
    items
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_and_strings_join_lines_and_comments_are_dropped() {
        let lines =
            lines("'''a # b\n'c'''\r\n\n# it's\nx = [f\"#\", # )\n  (1, 'é\\''),\n]\nif a \\\n b:\n    y='open\nz");
        let shown: Vec<_> = lines.iter().map(|line| (line.indent, line.tokens.join(" "))).collect();
        let expected = [
            (0, "'''a # b\n'c'''"),
            (0, "x = [ f\"#\" , ( 1 , 'é\\'' ) , ]"),
            (0, "if a b :"),
            (4, "y = 'open"),
            (0, "z"),
        ];
        assert_eq!(shown, expected.map(|(indent, text)| (indent, text.to_owned())));
        let items = items(assigned(&lines, "x").unwrap());
        assert_eq!((items.len(), string(items[0][0]), items[1].len()), (2, Some("#"), 5));
        assert!(assigned(&lines, "y").is_none());
    }
}
