//! The length of a run of spaces or of a word, sixteen bytes at a time.
//!
//! A loop over single bytes mispredicts its end once for each token, which is most of a lexer's time.

const ONES: u128 = u128::MAX / 0xFF;
/// The top bit of each byte. A class sets it for the bytes that are its members.
const TOPS: u128 = ONES * 0x80;

/// How many bytes at the start of `bytes` are in `class`, which NUL must not be.
#[inline]
pub(super) fn leading(bytes: &[u8], class: impl Fn(u128) -> u128) -> usize {
    let mut len = 0;
    loop {
        let rest = &bytes[len..];
        let chunk = rest.first_chunk().copied().unwrap_or_else(|| padded(rest));
        let others = !class(u128::from_le_bytes(chunk)) & TOPS;
        len += others.trailing_zeros() as usize / 8;
        if others != 0 {
            return len;
        }
    }
}

#[cold]
fn padded(rest: &[u8]) -> [u8; 16] {
    let mut chunk = [0; 16];
    chunk[..rest.len()].copy_from_slice(rest);
    chunk
}

#[inline]
pub(super) fn spaces(bytes: u128) -> u128 {
    between(bytes, b' ', b' ')
}

#[inline]
pub(super) fn word_bytes(bytes: u128) -> u128 {
    let lower_case = bytes | (ONES * 0x20);
    between(lower_case, b'a', b'z') | between(bytes, b'0', b'9') | between(bytes, b'_', b'_')
}

/// With its top bit cleared, a byte can be added to without carrying into the next.
#[inline]
fn between(bytes: u128, low: u8, high: u8) -> u128 {
    let at_least = |bound: u8| (bytes & !TOPS) + ONES * u128::from(0x80 - bound);
    at_least(low) & !at_least(high + 1) & !bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_ends_at_the_first_other_byte_wherever_it_is() {
        for (byte, place) in (0..=255u8).flat_map(|byte| (0..40).map(move |place| (byte, place))) {
            let with = |filler| (0..40).map(|index| if index == place { byte } else { filler }).collect::<Vec<_>>();
            let in_word = byte.is_ascii_alphanumeric() || byte == b'_';
            assert_eq!(leading(&with(b'x'), word_bytes), if in_word { 40 } else { place });
            assert_eq!(leading(&with(b' '), spaces), if byte == b' ' { 40 } else { place });
        }
    }
}
