//! Changes to the text of a body that keep its layout.

use std::ops::Range;

use crate::import::c::tokens::{indentation, line_start};
use crate::syntax::is_word_char;

pub struct Edits<'t> {
    text: &'t str,
    /// None overlaps another.
    list: Vec<(Range<usize>, String)>,
}

impl<'t> Edits<'t> {
    pub fn new(text: &'t str) -> Self {
        Edits { text, list: Vec::new() }
    }

    pub fn replace(&mut self, range: Range<usize>, text: impl Into<String>) {
        self.list.push((range, text.into()));
    }

    /// Removes a statement, and its line if nothing else is on that.
    pub fn remove(&mut self, range: Range<usize>) {
        let start = self.text[..range.start].trim_end_matches([' ', '\t']).len();
        let end = self.text.len() - self.text[range.end..].trim_start_matches([' ', '\t']).len();
        let range = match self.text[end..].starts_with('\n') {
            true if start > 0 && self.starts_line(range.start) => start - 1..end,
            true => start..end,
            false => range.start..end,
        };
        self.replace(range, "");
    }

    /// What goes between a statement at `offset` and one that is put before it.
    pub fn separator(&self, offset: usize) -> String {
        if self.starts_line(offset) { format!("\n{}", indentation(self.text, offset)) } else { " ".to_owned() }
    }

    fn starts_line(&self, offset: usize) -> bool {
        let start = line_start(self.text, offset);
        start > 0 && self.text[start..offset].trim().is_empty()
    }

    pub fn apply(mut self) -> String {
        self.list.sort_by_key(|(range, _)| (range.start, range.end));
        let (mut edited, mut copied) = (String::new(), 0);
        for (range, text) in &self.list {
            edited.push_str(&self.text[copied..range.start.max(copied)]);
            let would_join = edited.ends_with(is_word_char) && text.starts_with(is_word_char);
            edited.extend([if would_join { " " } else { "" }, text]);
            copied = range.end.max(copied);
        }
        edited + &self.text[copied..]
    }
}
