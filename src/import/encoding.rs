//! How a host's file is saved, so that its copy can be saved in the same way.
//!
//! Comments are often in a code page that nothing names. Each byte that is not UTF-8 therefore travels through `import`
//! as a private-use character, and is written back as the byte that it was.

/// The character that would stand for the byte 0.
const STAND_INS: u32 = 0x10_FF00;
const BYTE_ORDER_MARKS: [&[u8]; 3] = [b"\xEF\xBB\xBF", b"\xFF\xFE", b"\xFE\xFF"];

pub(crate) struct Encoding {
    has_mark: bool,
    has_crlf: bool,
}

/// The byte that `character` stands in for.
pub(super) fn foreign_byte(character: char) -> Option<u8> {
    u8::try_from(u32::from(character).checked_sub(STAND_INS)?).ok().filter(|byte| !byte.is_ascii())
}

impl Encoding {
    /// The encoding of `bytes`, and those with the stand-ins put in.
    pub fn read(bytes: Vec<u8>) -> (Encoding, Vec<u8>) {
        let count = |end: &[u8]| memchr::memmem::find_iter(&bytes, end).count();
        let has_mark = BYTE_ORDER_MARKS.iter().any(|mark| bytes.starts_with(mark));
        let encoding = Encoding { has_mark, has_crlf: 2 * count(b"\r\n") > count(b"\n") };
        // This is UTF-16, which becomes UTF-8, or it is not text.
        if bytes.contains(&0) {
            return (encoding, bytes);
        }
        let stand_in = |&byte: &u8| char::from_u32(STAND_INS + u32::from(byte));
        let mut text = String::with_capacity(bytes.len());
        for chunk in bytes.utf8_chunks() {
            for character in chunk.valid().chars() {
                match foreign_byte(character) {
                    Some(_) => text.extend(character.to_string().as_bytes().iter().filter_map(stand_in)),
                    None => text.push(character),
                }
            }
            text.extend(chunk.invalid().iter().filter_map(stand_in));
        }
        (encoding, text.into_bytes())
    }

    pub fn write(&self, text: &str) -> Vec<u8> {
        let mut bytes = if self.has_mark { BYTE_ORDER_MARKS[0].to_vec() } else { Vec::new() };
        for character in text.chars() {
            match foreign_byte(character) {
                Some(byte) => bytes.push(byte),
                None if character == '\n' && self.has_crlf => bytes.extend(b"\r\n"),
                None => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
            }
        }
        bytes
    }
}
