//! A project's files as the editor sees them: how a span becomes a location, and a position an offset.

use lsp_types::{Location, Position, Range, Uri};

use super::{positions, uri};
use crate::syntax::{FileId, Sources, Span};

/// One of a project's inputs.
pub(super) struct File {
    pub uri: String,
    /// The editor's text starts with a byte order mark. [`Sources`] drops the mark, so the editor's columns
    /// on the first line are one higher.
    pub has_mark: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Files<'f> {
    pub sources: &'f Sources,
    /// The inputs, in the order of the sources.
    pub files: &'f [File],
}

impl Files<'_> {
    pub fn location(&self, span: Span) -> Location {
        let file = self.sources.file_of(span);
        let uri = match self.files.get(file.index()) {
            Some(input) => input.uri.clone(),
            None => uri::uri_of(&std::path::absolute(self.sources.name(file)).unwrap_or_default()),
        };
        Location { uri: Uri(uri), range: self.range(span) }
    }

    pub fn range(&self, span: Span) -> Range {
        let position = |offset| {
            let (line, before) = self.sources.line_and_column(offset);
            let margin = self.margin(self.sources.file_of(span), line as u32);
            Position { line: line as u32, character: margin + before.utf16_units }
        };
        Range { start: position(span.start), end: position(span.end) }
    }

    /// The offset in the sources of a position in `file`.
    pub fn offset(&self, file: FileId, Position { line, character }: Position) -> u32 {
        let position = Position { line, character: character.saturating_sub(self.margin(file, line)) };
        let whole = self.sources.span(file);
        whole.start + positions::offset(self.sources.text(whole), position) as u32
    }

    /// How many columns the editor has at the start of a line that the sources do not.
    fn margin(&self, file: FileId, line: u32) -> u32 {
        u32::from(line == 0 && self.files.get(file.index()).is_some_and(|input| input.has_mark))
    }
}
