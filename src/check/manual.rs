//! The manual: the name and the page of every rule, and the groups of rules.

use super::rule::{Errors, Rule};
use super::rules;

/// A group's name stands for all of its rules in `--allow`, `--deny` and comments. Its page is in `pages/`.
const GROUPS: &[(&str, &[Rule])] = &[("vm", rules::vm::ALL)];

/// Lists the names that have a page in `pages/`, and no file in `rules/`.
macro_rules! pages {
    ($($name:literal),* $(,)?) => {
        &[$(Rule { name: $name, page: include_str!(concat!("pages/", $name, ".md")), checks: &[], errors: Errors::Never }),*]
    };
}

/// The groups, and the faults that other stages report.
const OTHER_STAGES: &[Rule] = pages![
    "config",
    "deopt-without-family",
    "divergent-paths",
    "encoding",
    "evaluate-pure",
    "import",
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
    "stale-magic-number",
    "stale-output",
    "syntax",
    "too-many-opcodes",
    "unbalanced-spill",
    "unfamiliar-word",
    "unknown-name",
    "unsupported",
    "unused-cache-entry",
    "upstream-miscompiles",
    "vm"
];

/// The rules that this stage runs.
pub(super) fn rules() -> impl Iterator<Item = &'static Rule> {
    rules::ALL.iter().chain(GROUPS.iter().flat_map(|(_, members)| *members))
}

/// The name of every group, and of every rule that any stage reports.
pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    rules().chain(OTHER_STAGES).map(|rule| rule.name)
}

pub(super) fn group_of(rule: &str) -> Option<&'static str> {
    GROUPS.iter().find(|(_, members)| members.iter().any(|member| member.name == rule)).map(|(name, _)| *name)
}

pub(super) fn can_be_silenced(rule: &str) -> bool {
    !rules().any(|known| known.name == rule && matches!(known.errors, Errors::Fatal))
}

/// Whether `name`, as a user gives it, is that of `rule` or of its group.
pub(crate) fn covers(name: &str, rule: &str) -> bool {
    name == rule || group_of(rule) == Some(name)
}

/// The page of the rule or group called `name`, as Markdown under a heading.
pub(crate) fn page(name: &str) -> Option<String> {
    let text = rules().chain(OTHER_STAGES).find(|rule| rule.name == name)?.page;
    let indent = if text.starts_with(' ') { " " } else { "" };
    let lines: Vec<_> = text.lines().map(|line| line.strip_prefix(indent).unwrap_or(line)).collect();
    let mut page = format!("# {name}\n\n{}\n", lines.join("\n"));
    let members = rules().filter(|rule| group_of(rule.name) == Some(name));
    let list: String = members.map(|rule| format!("- `{}`\n", rule.name)).collect();
    if !list.is_empty() {
        page += &format!("\nThe rules of this group are:\n\n{list}");
    }
    Some(page)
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
        let raised: BTreeSet<_> =
            ["error(", "warning(", "fault(", "fault_about(", "rule:", "rule =", "WORD: &str =", "RULE: &'static str ="]
                .iter()
                .flat_map(|opening| source.split(opening).skip(1))
                .filter_map(|rest| rest.trim_start().strip_prefix('"')?.split_once('"'))
                .filter(|(name, rest)| rest.starts_with([',', ';']) && !name.is_empty())
                .filter_map(|(name, _)| name.chars().all(|c| c.is_ascii_lowercase() || c == '-').then_some(name))
                .filter(|name| rules().all(|rule| rule.name != *name))
                .chain(["stale-magic-number"])
                .chain(GROUPS.iter().map(|(name, _)| *name))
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
