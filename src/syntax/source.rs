//! The text of the input files, and the line and column of a place in it.

use std::sync::{Arc, OnceLock};

use super::limits::{MAX_FILE_SIZE, MAX_TOTAL_SIZE};
use super::{Diagnostic, Fault, Span, decode};

/// The characters of a file are counted in blocks of this many bytes, so that a column in a long line is quick to find.
const BLOCK: usize = 256;
/// The offsets and the ids of side files start here, above those of any input.
const FIRST_OF_SIDE_FILES: u32 = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FileId(u32);

impl FileId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

struct File {
    name: String,
    span: Span,
    /// The start of each stretch of text that was not UTF-8, and was read as Latin-1.
    latin1: Vec<u32>,
    /// These are computed when a message first needs them.
    line_starts: OnceLock<Vec<u32>>,
    counts_before_block: OnceLock<Vec<Width>>,
}

/// The length of some text, as people count it and as editors do.
#[derive(Clone, Copy, Default)]
pub(crate) struct Width {
    pub characters: u32,
    pub utf16_units: u32,
}

impl Width {
    /// `bytes` may start or end within a character, which counts where it starts.
    fn plus(mut self, bytes: &[u8]) -> Width {
        for &byte in bytes.iter().filter(|&&byte| !matches!(byte, 0x80..0xC0)) {
            self.characters += 1;
            self.utf16_units += if byte >= 0xF0 { 2 } else { 1 };
        }
        self
    }
}

/// A place as people and editors count it: both numbers from 1, the column in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position {
    pub file: FileId,
    pub line: usize,
    pub column: usize,
}

/// All input files, decoded to UTF-8 with `\n` line ends and laid end to end.
#[derive(Default)]
pub(crate) struct Sources {
    text: String,
    files: Vec<File>,
    /// The first offset, and the first file's id.
    base: u32,
    /// Files that are not inputs, but that a span may point into. [`Self::files`] does not list them.
    side_files: Option<Arc<Sources>>,
}

impl Sources {
    /// Sources to [`attach`](Self::attach) to others.
    pub fn for_side_files() -> Self {
        Sources { base: FIRST_OF_SIDE_FILES, ..Sources::default() }
    }

    pub fn attach(&mut self, side_files: Arc<Sources>) {
        self.side_files = Some(side_files);
    }

    pub fn is_side_file(&self, file: FileId) -> bool {
        file.0 >= FIRST_OF_SIDE_FILES
    }

    /// The sources that an offset or a file's id belongs to.
    fn holder(&self, number: u32) -> &Sources {
        self.side_files.as_deref().filter(|_| number >= FIRST_OF_SIDE_FILES).unwrap_or(self)
    }

    fn file(&self, file: FileId) -> &File {
        let holder = self.holder(file.0);
        &holder.files[(file.0 - holder.base) as usize]
    }

    /// Adds a file under the name that messages and `#line` directives give it. A file that cannot
    /// be decoded is added empty, so that the fault has a place.
    pub fn add(&mut self, name: impl Into<String>, bytes: Vec<u8>) -> Result<FileId, Fault> {
        let decoded = if bytes.len() > MAX_FILE_SIZE {
            Err(decode::Refusal::too_large("this file is", MAX_FILE_SIZE))
        } else if self.text.len() + bytes.len() > MAX_TOTAL_SIZE {
            Err(decode::Refusal::too_large("the inputs are", MAX_TOTAL_SIZE))
        } else {
            decode::decode(bytes)
        };
        let (decoded, refusal) = match decoded {
            Ok(decoded) => (decoded, None),
            Err(refusal) => (decode::Decoded::default(), Some(refusal)),
        };
        let start = self.base + self.text.len() as u32;
        if self.text.is_empty() {
            self.text = decoded.text;
        } else {
            self.text.push_str(&decoded.text);
        }
        let span = Span::new(start, self.base + self.text.len() as u32);
        // The separator keeps the end of one file distinct from the start of the next.
        self.text.push('\n');
        self.files.push(File {
            name: name.into(),
            span,
            latin1: decoded.latin1.iter().map(|at| start + at).collect(),
            line_starts: OnceLock::new(),
            counts_before_block: OnceLock::new(),
        });
        match refusal {
            None => Ok(FileId(self.base + self.files.len() as u32 - 1)),
            Some(refusal) => Err(Diagnostic::error(refusal.rule, span, refusal.message).help(refusal.help).into()),
        }
    }

    pub fn files(&self) -> impl Iterator<Item = FileId> + use<> {
        (self.base..self.base + self.files.len() as u32).map(FileId)
    }

    pub fn name(&self, file: FileId) -> &str {
        &self.file(file).name
    }

    /// The whole of a file.
    pub fn span(&self, file: FileId) -> Span {
        self.file(file).span
    }

    pub fn text(&self, span: Span) -> &str {
        let Sources { text, base, .. } = self.holder(span.start);
        &text[(span.start - base) as usize..(span.end - base) as usize]
    }

    /// The inverse of [`Self::text`]: `part` is a slice of what that has given.
    pub fn span_of(&self, part: &str) -> Span {
        let within = |sources: &Sources| {
            let start = part.as_ptr().addr().checked_sub(sources.text.as_ptr().addr())?;
            (start + part.len() <= sources.text.len()).then(|| sources.base + start as u32)
        };
        let start = within(self).or_else(|| within(self.side_files.as_ref()?));
        debug_assert!(start.is_some(), "`{part}` is not a slice of the sources");
        start.map_or(Span::new(self.base, self.base), |start| Span::new(start, start + part.len() as u32))
    }

    pub fn file_of(&self, span: Span) -> FileId {
        let holder = self.holder(span.start);
        let after = holder.files.partition_point(|file| file.span.start <= span.start);
        FileId(holder.base + after.saturating_sub(1) as u32)
    }

    /// Where `span` starts.
    pub fn position(&self, span: Span) -> Position {
        let (line, before) = self.line_and_column(span.start);
        Position { file: self.file_of(span), line: line + 1, column: before.characters as usize + 1 }
    }

    /// The line of its file that holds `offset`, from 0, and the width of that line's text before it.
    pub fn line_and_column(&self, offset: u32) -> (usize, Width) {
        let (line, before) = self.line_up_to(offset);
        if before.len() <= BLOCK {
            return (line, Width::default().plus(before.as_bytes()));
        }
        let File { span, counts_before_block, .. } = self.file(self.file_of(Span::new(offset, offset)));
        let bytes = self.text(*span).as_bytes();
        let counts = counts_before_block.get_or_init(|| {
            let add = |sum: &mut Width, block| {
                *sum = sum.plus(block);
                Some(*sum)
            };
            [Width::default()].into_iter().chain(bytes.chunks(BLOCK).scan(Width::default(), add)).collect()
        });
        let up_to = |end: usize| counts[end / BLOCK].plus(&bytes[end - end % BLOCK..end]);
        let end = (offset - span.start) as usize;
        let (start, end) = (up_to(end - before.len()), up_to(end));
        (
            line,
            Width { characters: end.characters - start.characters, utf16_units: end.utf16_units - start.utf16_units },
        )
    }

    /// `span`, widened to the start of its first line and past the end of its last.
    pub fn whole_lines(&self, span: Span) -> Span {
        let (start, end) = (span.start - self.line_up_to(span.start).1.len() as u32, self.span(self.file_of(span)).end);
        let line_end = memchr::memchr(b'\n', self.text(Span::new(span.end, end)).as_bytes());
        Span::new(start, line_end.map_or(end, |len| span.end + len as u32 + 1))
    }

    /// The line of its file that holds `offset`, from 0, and that line's text before it.
    pub fn line_up_to(&self, offset: u32) -> (usize, &str) {
        let file = self.file_of(Span::new(offset, offset));
        let File { span, line_starts, .. } = self.file(file);
        let starts = line_starts.get_or_init(|| {
            let ends = memchr::memchr_iter(b'\n', self.text(*span).as_bytes());
            [span.start].into_iter().chain(ends.map(|at| span.start + at as u32 + 1)).collect()
        });
        let line = starts.partition_point(|&start| start <= offset) - 1;
        (line, self.text(Span::new(starts[line], offset)))
    }

    /// Whether `span` holds a byte that was not UTF-8, and was taken for Latin-1.
    pub(super) fn has_latin1(&self, file: FileId, span: Span) -> bool {
        let latin1 = &self.file(file).latin1;
        let first = latin1.partition_point(|&at| at < span.start);
        latin1.get(first).is_some_and(|&at| at < span.end)
    }
}
