//! The rules' names and pages.

use super::rules;
use crate::syntax::{Diagnostic, Severity, Span};

pub(crate) struct Rule {
    pub name: &'static str,
    /// Markdown. As a doc comment gives it, each line starts with a space.
    pub(super) text: &'static str,
}

impl Rule {
    pub(super) fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.name, span, message)
    }

    pub(super) fn warning(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.error_if(false, span, message)
    }

    /// An error if the fault is `certain`, and else a warning.
    pub(super) fn error_if(&self, certain: bool, span: Span, message: impl Into<String>) -> Diagnostic {
        let severity = if certain { Severity::Error } else { Severity::Warning };
        Diagnostic { severity, ..self.error(span, message) }
    }
}

/// Defines `RULE`, whose page is the doc comment.
macro_rules! rule {
    ($(#[doc = $line:literal])+ $name:literal) => {
        $(#[doc = $line])+
        pub(in crate::check) const RULE: $crate::check::manual::Rule =
            $crate::check::manual::Rule { name: $name, text: concat!($($line, "\n"),+) };
    };
}
pub(super) use rule;

/// The rules that other stages raise, each with a page in `pages/`.
macro_rules! pages {
    ($($name:literal),* $(,)?) => {
        &[$(Rule { name: $name, text: include_str!(concat!("pages/", $name, ".md")) }),*]
    };
}

const OTHER_STAGES: &[Rule] = pages![
    "config",
    "deopt-without-family",
    "divergent-paths",
    "encoding",
    "evaluate-pure",
    "instruction-size",
    "limit",
    "merge-conflict",
    "misplaced-word",
    "missing-marker",
    "not-an-input",
    "profile",
    "recorder",
    "release-inputs",
    "release-order",
    "stack-effect",
    "stale-output",
    "syntax",
    "too-many-opcodes",
    "unbalanced-spill",
    "unknown-name",
    "unsupported",
    "unused-cache-entry",
    "upstream-miscompiles",
    "vm"
];

fn all() -> impl Iterator<Item = &'static Rule> {
    rules::ALL.iter().chain(OTHER_STAGES)
}

/// The name of every rule that any stage raises.
pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    all().map(|rule| rule.name)
}

/// The page of the rule called `name`, as Markdown under a heading.
pub(crate) fn page(name: &str) -> Option<String> {
    let text = all().find(|rule| rule.name == name)?.text;
    let indent = if text.starts_with(' ') { " " } else { "" };
    let lines: Vec<_> = text.lines().map(|line| line.strip_prefix(indent).unwrap_or(line)).collect();
    Some(format!("# {name}\n\n{}\n", lines.join("\n")))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::fs;
    use std::path::Path;

    use snapbox::{Data, assert_data_eq};

    use super::*;

    /// The Rust in `folder` and below, without the checker's own.
    fn other_stages(folder: &Path) -> String {
        let read = |path: &Path| match path.extension() {
            None if path.is_dir() && !path.ends_with("check") => other_stages(path),
            Some(extension) if extension == "rs" => fs::read_to_string(path).unwrap(),
            _ => String::new(),
        };
        fs::read_dir(folder).unwrap().map(|entry| read(&entry.unwrap().path())).collect()
    }

    #[test]
    fn the_rules_with_pages_are_those_that_are_raised() {
        let source = other_stages(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
        let raised: BTreeSet<_> = ["error(", "warning(", "fault(", "fault_about(", "rule:", "rule ="]
            .iter()
            .flat_map(|opening| source.split(opening).skip(1))
            .filter_map(|rest| rest.trim_start().strip_prefix('"')?.split_once('"'))
            .filter(|(name, rest)| rest.starts_with([',', ';']) && !name.is_empty())
            .filter_map(|(name, _)| name.chars().all(|c| c.is_ascii_lowercase() || c == '-').then_some(name))
            .filter(|name| rules::ALL.iter().all(|rule| rule.name != *name))
            .collect();
        assert_eq!(raised, OTHER_STAGES.iter().map(|rule| rule.name).collect());
    }

    /// `SNAPSHOTS=overwrite cargo test` brings it up to date.
    #[test]
    fn the_reference_in_the_docs_is_fresh() {
        const MARK: &str =
            "<!-- The rest is generated from src/check: `SNAPSHOTS=overwrite cargo test` rewrites it. -->\n";
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/checks.md");
        let written = fs::read_to_string(&path).unwrap().split_once(MARK).unwrap().0.to_owned();
        let pages = names().collect::<BTreeSet<_>>().into_iter().map(|name| (name, page(name).unwrap()));
        let (mut table, mut sections) = ("\n| Rule | Finds |\n| --- | --- |\n".to_owned(), String::new());
        for (name, page) in pages {
            table += &format!("| [{name}](#{name}) | {} |\n", page.split("\n\n").nth(1).unwrap().replace('\n', " "));
            sections += &format!("\n##{page}");
        }
        assert_data_eq!([&written, MARK, &table, &sections].concat(), Data::read_from(&path, None).raw());
    }
}
