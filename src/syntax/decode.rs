//! Files as people save them, turned into UTF-8 with `\n` line ends.

#[derive(Default)]
pub(super) struct Decoded {
    pub text: String,
    /// The offsets in `text` of stretches of bytes that were not UTF-8. They are read as Latin-1, which
    /// is harmless in a comment; the lexer refuses them elsewhere.
    pub latin1: Vec<u32>,
}

pub(super) struct Refusal {
    pub rule: &'static str,
    pub message: String,
    pub help: &'static str,
}

impl Refusal {
    pub fn too_large(subject: &str, limit: usize) -> Self {
        Refusal {
            rule: "limit",
            message: format!("{subject} larger than the limit of {} MiB", limit >> 20),
            help: "check that the right file was named",
        }
    }

    fn encoding(message: &str) -> Self {
        Refusal { rule: "encoding", message: message.to_owned(), help: "save the definitions as UTF-8" }
    }
}

pub(super) fn decode(mut bytes: Vec<u8>) -> Result<Decoded, Refusal> {
    bytes = match bytes.as_slice() {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err(Refusal::encoding("this file is UTF-32"));
        }
        [0xEF, 0xBB, 0xBF, rest @ ..] => rest.to_vec(),
        [0xFF, 0xFE, rest @ ..] => from_utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => from_utf16(rest, u16::from_be_bytes)?,
        // C starts with ASCII, so UTF-16 without a mark shows in its first two characters.
        [1..=127, 0, 1..=127, 0, ..] => from_utf16(&bytes, u16::from_le_bytes)?,
        [0, 1..=127, 0, 1..=127, ..] => from_utf16(&bytes, u16::from_be_bytes)?,
        _ => bytes,
    };
    if memchr::memchr(0, &bytes).is_some() {
        return Err(Refusal::encoding("this file holds a NUL byte, so it is not text"));
    }
    if memchr::memchr(b'\r', &bytes).is_some() {
        bytes = with_unix_line_ends(&bytes);
    }
    Ok(match String::from_utf8(bytes) {
        Ok(text) => Decoded { text, latin1: Vec::new() },
        Err(error) => with_latin1(error.as_bytes()),
    })
}

/// The text of any other file, such as a script. `None` if it is not text.
pub(crate) fn decode_text(bytes: Vec<u8>) -> Option<String> {
    decode(bytes).ok().map(|decoded| decoded.text)
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Vec<u8>, Refusal> {
    let (pairs, odd) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    match text {
        Ok(text) if odd.is_empty() => Ok(text.into_bytes()),
        _ => Err(Refusal::encoding("this file starts as UTF-16, but is not valid UTF-16")),
    }
}

fn with_unix_line_ends(bytes: &[u8]) -> Vec<u8> {
    let mut lines = bytes.split(|&byte| byte == b'\r');
    let mut result = lines.next().unwrap_or_default().to_vec();
    for line in lines {
        result.push(b'\n');
        result.extend_from_slice(line.strip_prefix(b"\n").unwrap_or(line));
    }
    result
}

fn with_latin1(bytes: &[u8]) -> Decoded {
    let mut decoded = Decoded::default();
    for chunk in bytes.utf8_chunks() {
        decoded.text.push_str(chunk.valid());
        if !chunk.invalid().is_empty() {
            decoded.latin1.push(decoded.text.len() as u32);
            decoded.text.extend(chunk.invalid().iter().copied().map(char::from));
        }
    }
    decoded
}

#[cfg(test)]
mod tests {
    use super::decode_text;

    fn text(bytes: &[u8]) -> Option<String> {
        decode_text(bytes.to_vec())
    }

    #[test]
    fn every_form_gives_the_same_text() {
        let forms: [&[u8]; 8] = [
            b"ab\xC3\xA9\n",
            b"\xEF\xBB\xBFab\xC3\xA9\r\n",
            b"ab\xC3\xA9\r",
            b"ab\xE9\n",
            b"\xFF\xFEa\0b\0\xE9\0\r\0\n\0",
            b"\xFE\xFF\0a\0b\0\xE9\0\n",
            b"a\0b\0\xE9\0\n\0",
            b"\0a\0b\0\xE9\0\n",
        ];
        for form in forms {
            assert_eq!(text(form).as_deref(), Some("abé\n"), "{form:?}");
        }
    }

    #[test]
    fn what_is_not_text_is_refused() {
        for form in [&b"abc\0"[..], b"\xFF\xFE\0\0a\0\0\0", b"\xFF\xFEa", b"\xFF\xFE\0\xD8a\0"] {
            assert_eq!(text(form), None, "{form:?}");
        }
    }
}
