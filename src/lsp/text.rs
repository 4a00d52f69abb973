//! Places and file names as the protocol has them: lines from 0, columns in UTF-16 units, and URIs.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::io::paths::with_forward_slashes;
use crate::syntax::{Sources, Span};

#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub(super) struct Position {
    line: usize,
    character: usize,
}

#[derive(Clone, Copy, Deserialize, Serialize)]
pub(super) struct Range {
    start: Position,
    end: Position,
}

/// The byte at `position`. A place beyond the end of a line or of the text means that end.
pub(super) fn offset(text: &str, position: Position) -> usize {
    let bytes = text.as_bytes();
    let mut ends = memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n"));
    let start = position.line.checked_sub(1).map_or(0, |before| ends.nth(before).map_or(text.len(), |end| end + 1));
    let mut units = 0;
    let is_reached = |character: char| {
        units += character.len_utf16();
        units > position.character || matches!(character, '\n' | '\r')
    };
    text[start..].find(is_reached).map_or(text.len(), |column| start + column)
}

/// Without a range, all of the text.
pub(super) fn replace(text: &mut String, range: Option<Range>, new: &str) {
    let (start, end) = range.map_or((0, text.len()), |range| (offset(text, range.start), offset(text, range.end)));
    text.replace_range(start..end.max(start), new);
}

pub(super) fn range(sources: &Sources, span: Span) -> Range {
    let position = |offset| {
        let (line, before) = sources.line_up_to(offset);
        Position { line, character: before.encode_utf16().count() }
    };
    Range { start: position(span.start), end: position(span.end) }
}

/// The file that a `file:` URI names.
pub(super) fn path_of(uri: &str) -> Option<PathBuf> {
    let path = uri
        .strip_prefix("file://")
        .map(|rest| rest.strip_prefix("localhost").unwrap_or(rest))
        .or(uri.strip_prefix("file:"))?;
    let mut pieces = path.split('%');
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        bytes.push(u8::from_str_radix(piece.get(..2)?, 16).ok()?);
        bytes.extend(&piece.as_bytes()[2..]);
    }
    let path = String::from_utf8(bytes).ok()?;
    // On Windows, `/C:/tree` is `C:/tree`.
    Some(if cfg!(windows) && path.get(2..3) == Some(":") { path.get(1..)?.into() } else { path.into() })
}

/// `path` is absolute.
pub(super) fn uri_of(path: &Path) -> String {
    let mut uri = "file:///".to_owned();
    for byte in with_forward_slashes(path).trim_start_matches('/').bytes() {
        let is_plain = byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte);
        let _ = if is_plain { uri.write_char(byte.into()) } else { write!(uri, "%{byte:02X}") };
    }
    uri
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_utf16_units_and_stop_at_the_end_of_the_line() {
        let text = "a😀é=\r\nb\rc\n";
        let places =
            [(0, 1, 1), (0, 2, 1), (0, 3, 5), (0, 4, 7), (0, 99, 8), (1, 0, 10), (2, 1, 13), (3, 0, 14), (9, 9, 14)];
        for (line, character, expected) in places {
            assert_eq!(offset(text, Position { line, character }), expected, "{line}:{character}");
        }
    }

    #[test]
    fn a_path_survives_being_a_uri() {
        let path = Path::new("/a b/é%#.c");
        assert_eq!(uri_of(path), "file:///a%20b/%C3%A9%25%23.c");
        assert_eq!(path_of(&uri_of(path)).as_deref(), Some(path));
        assert_eq!(path_of("untitled:1"), None);
    }
}
