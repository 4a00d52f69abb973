//! Places in a text as the protocol counts them: lines from 0, and columns in UTF-16 units.

use lsp_types::{Position, Range};

/// The byte at `position`. A place beyond the end of a line or of the text means that end.
pub(super) fn offset(text: &str, position: Position) -> usize {
    let bytes = text.as_bytes();
    let mut ends = memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n"));
    let start =
        position.line.checked_sub(1).map_or(0, |before| ends.nth(before as usize).map_or(text.len(), |end| end + 1));
    let mut units = 0;
    let is_reached = |character: char| {
        units += character.len_utf16();
        units > position.character as usize || matches!(character, '\n' | '\r')
    };
    text[start..].find(is_reached).map_or(text.len(), |column| start + column)
}

pub(super) fn replace(text: &mut String, range: Range, new: &str) {
    let (start, end) = (offset(text, range.start), offset(text, range.end));
    text.replace_range(start..end.max(start), new);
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
}
