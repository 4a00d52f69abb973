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
    let (mut lines, mut rest) = (Vec::new(), module.trim_start_matches('\u{FEFF}'));
    while !rest.is_empty() {
        let indent = rest.len() - rest.trim_start_matches([' ', '\t']).len();
        let (mut tokens, mut depth) = (Vec::new(), 0usize);
        while let Some(first) = rest.chars().next() {
            let token;
            (token, rest) = rest.split_at(token_length(rest, first));
            match first {
                '\n' if depth == 0 => break,
                '#' | '\\' => continue,
                _ if first.is_whitespace() => continue,
                '(' | '[' | '{' => depth += 1,
                ')' | ']' | '}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            tokens.push(token);
        }
        lines.extend((!tokens.is_empty()).then_some(Line { indent, tokens }));
    }
    lines
}

fn token_length(text: &str, first: char) -> usize {
    let word = text.find(|next: char| !next.is_alphanumeric() && next != '_').unwrap_or(text.len());
    let is_prefix = word <= 2 && text[..word].chars().all(|letter| "rbfutRBFUT".contains(letter));
    match first {
        '#' => text.find('\n').unwrap_or(text.len()),
        '\\' => ["\\\r\n", "\\\n"].into_iter().find(|joint| text.starts_with(joint)).map_or(1, str::len),
        _ if is_prefix && text[word..].starts_with(['"', '\'']) => word + string_length(&text[word..]),
        _ => word.max(first.len_utf8()),
    }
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
            _ if bytes[at..].starts_with(quote) => return at + quote.len(),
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
