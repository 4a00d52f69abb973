//! A tree's generator scripts, read as data: the names, words and lists that they hold.

use std::collections::BTreeSet;

use crate::syntax::python::{self, Line};
use crate::syntax::{is_in_capitals, is_word_char};

const NON_ESCAPING_LIST: &str = "NON_ESCAPING_FUNCTIONS";

pub(crate) struct Script<'s> {
    /// The name of its file.
    pub name: &'s str,
    /// Without its docstrings.
    pub(super) lines: Vec<Line<'s>>,
}

impl<'s> Script<'s> {
    pub fn new(name: &'s str, text: &'s str) -> Self {
        let is_plain_string = |token: &&str| python::string(token).is_some() && !token.starts_with(['f', 'F']);
        let mut lines = python::lines(text);
        lines.retain(|line| !line.tokens.iter().all(is_plain_string));
        Script { name, lines }
    }
}

/// All the scripts of one generator.
pub(crate) struct Scripts<'s>(pub Vec<Script<'s>>);

impl<'s> Scripts<'s> {
    /// The functions that the generator lists as non-escaping. `None` unless the list is there as plain strings.
    pub fn non_escaping(&self) -> Option<Vec<String>> {
        self.lines().find_map(non_escaping_list)
    }

    /// The strings in the top-level list or set called `name`.
    pub(super) fn list(&self, name: &str) -> Option<Vec<String>> {
        self.lines().find_map(|line| list_of_strings(line, name))
    }

    /// Every name in the scripts' code, such as those of classes and functions.
    pub(super) fn names(&self) -> BTreeSet<&'s str> {
        self.tokens().filter(|token| is_word(token)).collect()
    }

    /// The strings that are one word. Every word that the generator looks for in definitions is among them.
    pub(super) fn quoted_words(&self) -> BTreeSet<&'s str> {
        self.tokens().filter_map(python::string).filter(|text| is_word(text)).collect()
    }

    /// The quoted words that the generator may act on in a body: those in capitals, and those that it names beside a
    /// word that `is_known`. It leaves out the words that only set a flag.
    pub(super) fn active_words(&self, is_known: impl Fn(&str) -> bool) -> BTreeSet<&'s str> {
        let is_flag_test = |line: &Line| line.tokens.contains(&"variable_used");
        let mut words = BTreeSet::new();
        for line in self.lines().filter(|line| !is_flag_test(line) && non_escaping_list(line).is_none()) {
            let quoted = || line.tokens.iter().filter_map(|token| python::string(token)).filter(|text| is_word(text));
            let has_known = quoted().any(&is_known);
            words.extend(quoted().filter(|word| has_known || is_in_capitals(word)));
        }
        words
    }

    /// Whether `tokens` stand in a row anywhere.
    pub(super) fn has_code(&self, tokens: &[&str]) -> bool {
        self.lines().any(|line| line.tokens.windows(tokens.len()).any(|window| window == tokens))
    }

    /// Whether any string holds `text`, as the message of an error might.
    pub(super) fn has_message(&self, text: &str) -> bool {
        self.tokens().filter_map(python::string).any(|string| string.contains(text))
    }

    /// The words that the generator rewrites, each with the method that does it: `"DEAD": self.kill` or
    /// `replacers["DEAD"] = self.kill`.
    pub(super) fn rewriters(&self) -> Vec<(&'s str, &'s str)> {
        let entry = |tokens: &[&'s str]| match *tokens {
            [word, ":", "self", ".", method, "," | "}", ..] | [word, "]", "=", "self", ".", method] => {
                Some((python::string(word)?, method))
            }
            _ => None,
        };
        self.lines().flat_map(|line| (0..line.tokens.len()).filter_map(move |at| entry(&line.tokens[at..]))).collect()
    }

    /// The patterns of names that never escape, such as `sym_*`. The generator passes over each with
    /// `if name.startswith(...): continue`, in the function that looks at its non-escaping list.
    pub(super) fn non_escaping_patterns(&self) -> Vec<String> {
        let functions = self.0.iter().flat_map(|script| script.lines.split(|line| line.tokens[0] == "def"));
        let uses_list =
            |lines: &&[Line]| lines.iter().any(|it| it.indent > 0 && it.tokens.contains(&NON_ESCAPING_LIST));
        let mut patterns = Vec::new();
        for pair in functions.filter(uses_list).flat_map(|lines| lines.windows(2)) {
            let test = &pair[0].tokens;
            if test[0] == "if" && !test.contains(&"not") && pair[1].tokens == ["continue"] {
                let texts = test.iter().filter_map(|token| python::string(token)).filter(|text| is_word(text));
                match (test.contains(&"startswith"), test.contains(&"endswith")) {
                    (true, false) => patterns.extend(texts.map(|text| format!("{text}*"))),
                    (false, true) => patterns.extend(texts.map(|text| format!("*{text}"))),
                    _ => {}
                }
            }
        }
        patterns
    }

    fn lines(&self) -> impl Iterator<Item = &Line<'s>> {
        self.0.iter().flat_map(|script| &script.lines)
    }

    fn tokens(&self) -> impl Iterator<Item = &'s str> {
        self.lines().flat_map(|line| line.tokens.iter().copied())
    }
}

pub(super) fn non_escaping_list(line: &Line) -> Option<Vec<String>> {
    let mut names = list_of_strings(line, NON_ESCAPING_LIST)?;
    // casegen would take a name with `*` for a pattern. To upstream it is a name that no C function has.
    names.retain(|name| !name.contains('*'));
    Some(names)
}

/// The strings in `name = ("a", "b")`. `None` if the line holds anything that would have to be run.
fn list_of_strings(line: &Line, name: &str) -> Option<Vec<String>> {
    if line.indent > 0 || line.tokens[0] != name {
        return None;
    }
    let value = &line.tokens[line.tokens.iter().position(|&token| token == "=")? + 1..];
    let ["(" | "[" | "{", inside @ .., ")" | "]" | "}"] = value else { return None };
    let plain = |token: &&str| {
        python::string(token).filter(|text| token.starts_with(['"', '\'']) && !text.contains('\\')).map(str::to_owned)
    };
    // Python joins strings that have no comma between them.
    inside
        .split(|&token| token == ",")
        .filter(|item| !item.is_empty())
        .map(|item| item.iter().map(plain).collect())
        .collect()
}

fn is_word(text: &str) -> bool {
    !text.is_empty() && text.chars().all(is_word_char)
}

#[cfg(test)]
mod tests {
    use super::{Script, Scripts};

    fn names(script: &str) -> Option<String> {
        Scripts(vec![Script::new("analyzer.py", script)]).non_escaping().map(|names| names.join(" "))
    }

    #[test]
    fn the_list_is_read_as_python_would() {
        let script = "if NON_ESCAPING_FUNCTIONS: pass\nNON_ESCAPING_FUNCTIONS = (\n \"a\", 'b', # not \"c\" (\n \"d\"\n \"e\", \"f*\")\n";
        assert_eq!(names(script).as_deref(), Some("a b de"));
        assert_eq!(names("NON_ESCAPING_FUNCTIONS: set[str] = {'a'}").as_deref(), Some("a"));
    }

    #[test]
    fn code_is_not_a_list() {
        for list in ["(\"a\", *MORE)", "load()", "(\"a\",) + (\"b\",)", "(\"a\"", "(f\"a\")", "(\"\\x61\")"] {
            assert_eq!(names(&format!("NON_ESCAPING_FUNCTIONS = {list}")), None, "{list}");
        }
    }
}
