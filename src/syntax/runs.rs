//! The length of a run of spaces or of a word, sixteen bytes at a time.
//!
//! A loop over single bytes mispredicts its end once for each token, which is most of a lexer's time.
//! The classes have no branches, so that the compiler tests all sixteen with a few vector instructions.

/// How many bytes at the start of `bytes` are in `class`, which NUL must not be.
#[inline]
pub(super) fn leading(bytes: &[u8], class: impl Fn(u8) -> bool) -> usize {
    let mut len = 0;
    loop {
        let rest = &bytes[len..];
        let chunk = rest.first_chunk().copied().unwrap_or_else(|| padded(rest));
        let others = u128::from_le_bytes(chunk.map(|byte| if class(byte) { 0 } else { 0xFF }));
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

pub(super) fn is_space(byte: u8) -> bool {
    byte == b' '
}

pub(super) fn is_word_byte(byte: u8) -> bool {
    ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte.wrapping_sub(b'0') < 10) | (byte == b'_')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_ends_at_the_first_other_byte_wherever_it_is() {
        for (byte, place) in (0..=255u8).flat_map(|byte| (0..40).map(move |place| (byte, place))) {
            let with = |filler| (0..40).map(|index| if index == place { byte } else { filler }).collect::<Vec<_>>();
            let in_word = byte.is_ascii_alphanumeric() || byte == b'_';
            assert_eq!(leading(&with(b'x'), is_word_byte), if in_word { 40 } else { place });
            assert_eq!(leading(&with(b' '), is_space), if byte == b' ' { 40 } else { place });
        }
    }
}
