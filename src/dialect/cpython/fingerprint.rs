//! Recognising a generator: a hash of what its scripts mean.
//!
//! Comments, docstrings, blank lines, the width of an indent, line breaks, the choice of quotes and needless trailing
//! commas make no difference. Nor does the non-escaping list, which casegen reads as data.

use xxhash_rust::xxh3::xxh3_64;

use super::scripts::{Scripts, non_escaping_list};
use crate::syntax::{is_word_char, python};

/// Every script that has had a say in an output. Any other file matters only once one of these imports it, and
/// that changes the importer.
pub(crate) const FINGERPRINTED: [&str; 19] = [
    "analyzer.py",
    "cwriter.py",
    "generate_cases.py",
    "generators_common.py",
    "lexer.py",
    "opcode_id_generator.py",
    "opcode_metadata_generator.py",
    "optimizer_generator.py",
    "parser.py",
    "parsing.py",
    "plexer.py",
    "py_metadata_generator.py",
    "record_function_generator.py",
    "stack.py",
    "target_generator.py",
    "tier1_generator.py",
    "tier2_generator.py",
    "uop_id_generator.py",
    "uop_metadata_generator.py",
];

/// After one of these, a bracket starts a value and not a call or a subscript.
const KEYWORDS: [&str; 18] = [
    "and", "assert", "case", "del", "elif", "else", "except", "for", "if", "in", "is", "not", "or", "raise", "return",
    "while", "with", "yield",
];

pub(crate) fn fingerprint(scripts: &Scripts) -> u64 {
    let mut text = String::new();
    for script in FINGERPRINTED.iter().filter_map(|&name| scripts.0.iter().find(|script| script.name == name)) {
        text.extend([script.name, "\n"]);
        let mut indents = Vec::new();
        for line in script.lines.iter().filter(|line| non_escaping_list(line).is_none()) {
            indents.retain(|&outer| outer < line.indent);
            indents.push(line.indent);
            text.extend(indents.iter().map(|_| '\t'));
            push_canonical(&mut text, &line.tokens);
        }
    }
    xxh3_64(text.as_bytes())
}

/// Appends a line in a form that all ways to write it share.
fn push_canonical(text: &mut String, tokens: &[&str]) {
    // For each open bracket, whether the next comma could be all that makes a tuple of it, as in `(a,)` and `x[a,]`.
    let mut comma_matters = Vec::new();
    for (index, &token) in tokens.iter().enumerate() {
        let is_applied = || index > 0 && ends_operand(tokens[index - 1]);
        match token {
            "(" => comma_matters.push(!is_applied()),
            "[" => comma_matters.push(is_applied()),
            "{" => comma_matters.push(false),
            ")" | "]" | "}" => drop(comma_matters.pop()),
            "," if !comma_matters.last_mut().is_some_and(std::mem::take)
                && matches!(tokens.get(index + 1), Some(&(")" | "]" | "}"))) =>
            {
                continue;
            }
            _ => {}
        }
        match token.ends_with(['"', '\'']).then(|| python::string(token)).flatten() {
            Some(content) => text.extend([token.split(['"', '\'']).next().unwrap_or_default(), "\"", content]),
            None => text.push_str(token),
        }
        text.push('\0');
    }
    text.push('\n');
}

fn ends_operand(token: &str) -> bool {
    token.ends_with([')', ']']) || (token.ends_with(is_word_char) && !KEYWORDS.contains(&token))
}

#[cfg(test)]
mod tests {
    use super::super::scripts::Script;
    use super::*;

    fn of(text: &str) -> u64 {
        fingerprint(&Scripts(vec![Script::new("stack.py", text)]))
    }

    #[test]
    fn layout_makes_no_difference() {
        let plain = "def f(a, b):\n  if a:\n    return g([a], (a, (b,)), 'x')\n  pass";
        let dressed = "#!python\n\"\"\"Module.\n\"\"\"\n\ndef f(\n\ta,  # first\n\tb,\n):\n    r'Why.'\n    if \\\n a:\n\n\
            # odd\n        return g([a,], (a, (b,),), \"x\",)\n    pass\n\n";
        assert_eq!(of(dressed), of(plain));
    }

    #[test]
    fn meaning_makes_a_difference() {
        for (one, other) in [
            ("if a:\n  b\n  c", "if a:\n  b\nc"),
            ("x = '# a'", "x = '# b'"),
            ("x = 'a b'", "x = 'a  b'"),
            ("x = 'a'", "x = a"),
            ("x = (a,)", "x = (a)"),
            ("x = (f(a, b),)", "x = (f(a, b))"),
            ("y in (a,)", "y in (a)"),
            ("x[a,]", "x[a]"),
            ("f'{g()}'", "f'{h()}'"),
            ("x = '\\'#a'", "x = '\\'#b'"),
            ("x = f'{a}'", "x = '{a}'"),
            ("a\nb", "a b"),
            ("NON_ESCAPING_FUNCTIONS = a()", "NON_ESCAPING_FUNCTIONS = b()"),
        ] {
            assert_ne!(of(one), of(other), "{one}");
        }
    }
}
