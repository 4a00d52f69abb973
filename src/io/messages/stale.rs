//! A generated file that is not what it would be now.

use std::path::Path;
use std::time::Duration;

use similar::TextDiff;

/// How much of the diff is shown.
const DIFF_LINES: usize = 20;

pub(crate) struct Stale<'a> {
    pub path: &'a Path,
    /// `None` if the file is missing.
    pub old: Option<String>,
    pub new: &'a str,
}

impl Stale<'_> {
    pub(super) const RULE: &'static str = "stale-output";
    pub(super) const HELP: &'static str = "run `casegen regen`";

    pub(super) fn message(&self) -> &'static str {
        if self.old.is_some() { "this generated file is stale" } else { "this generated file is missing" }
    }

    /// The first line that differs, from 1.
    pub(super) fn first_line(&self) -> usize {
        let pairs = self.old.as_deref().unwrap_or_default().split_inclusive('\n').zip(self.new.split_inclusive('\n'));
        1 + pairs.take_while(|(old, new)| old == new).count()
    }

    /// The start of the diff from the old text to the new.
    pub(super) fn short_diff(&self) -> String {
        let name = self.path.display().to_string();
        let Some(old) = &self.old else { return format!("{name} is missing") };
        if old.replace("\r\n", "\n") == self.new {
            return format!("{name} differs only in having CRLF line ends");
        }
        let diff = TextDiff::configure().timeout(Duration::from_millis(200)).diff_lines(old.as_str(), self.new);
        let diff = diff.unified_diff().context_radius(2).header(&name, &format!("{name} (regenerated)")).to_string();
        let mut lines: Vec<_> = diff.lines().collect();
        let more = format!("... and {} more lines", lines.len().saturating_sub(DIFF_LINES));
        if lines.len() > DIFF_LINES + 1 {
            lines.splice(DIFF_LINES.., [more.as_str()]);
        }
        lines.join("\n")
    }
}
