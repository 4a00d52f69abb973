//! The length of a run of spaces or of a word, sixteen bytes at a time.
//!
//! A loop over single bytes mispredicts its end once for each token, which is most of a lexer's time.

use wide::{CmpEq, CmpGt, i8x16};

/// How many bytes at the start of `bytes` are in `class`, which NUL must not be.
#[inline]
pub(super) fn leading(bytes: &[u8], class: impl Fn(i8x16) -> i8x16) -> usize {
    let mut len = 0;
    loop {
        let members = class(i8x16::new(first_bytes(&bytes[len..]).map(u8::cast_signed))).move_mask().trailing_ones();
        len += members as usize;
        if members < 16 {
            return len;
        }
    }
}

/// With NULs after them, if there are too few.
#[inline]
pub(super) fn first_bytes<const N: usize>(bytes: &[u8]) -> [u8; N] {
    #[cold]
    fn padded<const N: usize>(bytes: &[u8]) -> [u8; N] {
        let mut chunk = [0; N];
        chunk[..bytes.len()].copy_from_slice(bytes);
        chunk
    }
    bytes.first_chunk().copied().unwrap_or_else(|| padded(bytes))
}

#[inline]
pub(super) fn spaces(bytes: i8x16) -> i8x16 {
    bytes.cmp_eq(all(b' '))
}

#[inline]
pub(super) fn word_bytes(bytes: i8x16) -> i8x16 {
    let lower_case = bytes | all(0x20);
    between(lower_case, b'a', b'z') | between(bytes, b'0', b'9') | bytes.cmp_eq(all(b'_'))
}

#[inline]
fn between(bytes: i8x16, low: u8, high: u8) -> i8x16 {
    bytes.cmp_gt(all(low - 1)) & all(high + 1).cmp_gt(bytes)
}

#[inline]
fn all(byte: u8) -> i8x16 {
    i8x16::splat(byte.cast_signed())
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
