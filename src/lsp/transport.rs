//! Reading the protocol's messages from a stream. A bad message costs that message and no more.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message, ResponseError};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::syntax::MAX_FILE_SIZE;

/// Room for the largest file of definitions, with its line ends and quotes escaped.
const MAX_MESSAGE: u64 = 2 * MAX_FILE_SIZE as u64;
const MAX_HEADER: u64 = 64 << 10;

/// The answer to something that is not a message. Its `id` may be null, which `lsp_server` cannot say.
#[derive(Serialize)]
pub(super) struct Rejection {
    jsonrpc: &'static str,
    id: Value,
    error: ResponseError,
}

impl Rejection {
    fn new(id: Value, code: ErrorCode, message: impl ToString) -> Self {
        let error = ResponseError { code: code as i32, message: message.to_string(), data: None };
        Rejection { jsonrpc: "2.0", id, error }
    }

    pub fn write(&self, output: &mut impl Write) -> io::Result<()> {
        let text = serde_json::to_string(self)?;
        write!(output, "Content-Length: {}\r\n\r\n{text}", text.len())?;
        output.flush()
    }
}

/// The next message, or `None` at the end of the input.
pub(super) fn read(input: &mut impl BufRead) -> io::Result<Option<Result<Message, Rejection>>> {
    let Some(length) = read_headers(input)? else { return Ok(None) };
    let (mut content, mut bytes) = (input.take(length), Vec::new());
    if length > MAX_MESSAGE {
        io::copy(&mut content, &mut io::sink())?;
        let message = format!("the message is larger than the limit of {} MiB", MAX_MESSAGE >> 20);
        return Ok(Some(Err(Rejection::new(Value::Null, ErrorCode::InvalidRequest, message))));
    }
    content.read_to_end(&mut bytes)?;
    Ok(Some(parse(bytes)))
}

/// Reads past the next headers that give a length, and returns that.
fn read_headers(input: &mut impl BufRead) -> io::Result<Option<u64>> {
    let (mut length, mut line) = (None, Vec::new());
    loop {
        line.clear();
        if input.take(MAX_HEADER).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // After a length that was too small, the rest of that message comes before the header's name.
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse().ok();
        } else if line.trim().is_empty() && length.is_some() {
            return Ok(length);
        }
    }
}

fn parse(mut bytes: Vec<u8>) -> Result<Message, Rejection> {
    replace_lone_surrogates(&mut bytes);
    let value: Value = serde_json::from_str(&String::from_utf8_lossy(&bytes))
        .map_err(|error| Rejection::new(Value::Null, ErrorCode::ParseError, error))?;
    let id = value.get("id").cloned().unwrap_or_default();
    match Message::deserialize(&value) {
        // A request with an `id` that does not fit reads as a notification, and would never be answered.
        Ok(message) if value.is_object() && (id.is_null() || !matches!(message, Message::Notification(_))) => {
            Ok(message)
        }
        _ => Err(Rejection::new(id, ErrorCode::InvalidRequest, "this is not a request, a response or a notification")),
    }
}

/// An editor's text may hold half of a UTF-16 pair, and Rust's may not. The replacement character is one
/// unit wide too, so the edit can be applied and later columns stay right.
fn replace_lone_surrogates(json: &mut [u8]) {
    let unit = |text: &[u8]| u16::from_str_radix(str::from_utf8(text.strip_prefix(b"\\u")?.get(..4)?).ok()?, 16).ok();
    let mut rest = json;
    while let Some(start) = memchr::memchr2(b'\\', 0xED, rest) {
        rest = &mut rest[start..];
        let length = match (unit(rest), &*rest) {
            (Some(0xD800..0xDC00), _) if matches!(unit(&rest[6..]), Some(0xDC00..0xE000)) => 12,
            (Some(0xD800..0xE000), _) => {
                rest[..6].copy_from_slice(b"\\ufffd");
                6
            }
            // A surrogate that is not escaped, but encoded as if it were a character.
            (_, [0xED, 0xA0..0xC0, 0x80..0xC0, ..]) => {
                rest[..3].copy_from_slice("\u{FFFD}".as_bytes());
                3
            }
            (_, [b'\\', _, ..]) => 2,
            _ => 1,
        };
        rest = &mut rest[length..];
    }
}

#[cfg(test)]
mod tests {
    use super::replace_lone_surrogates;

    #[test]
    fn only_a_surrogate_without_its_partner_is_replaced() {
        for (before, after) in [
            (&br"\ud83d\ude00 \\ud83d \u00e9"[..], r"\ud83d\ude00 \\ud83d \u00e9"),
            (br"\ud83d x \uDE00\ud83d\ud83d\ude00\", r"\ufffd x \ufffd\ufffd\ud83d\ude00\"),
            (b"\xED\xA0\xBD\xED\x9F\xBF", "\u{FFFD}\u{D7FF}"),
        ] {
            let mut json = before.to_vec();
            replace_lone_surrogates(&mut json);
            assert_eq!(String::from_utf8(json).unwrap(), after);
        }
    }
}
