//! A code object's tables of lines and of exception handlers. A damaged table gives what can be read of it.

use super::marshal::Code;

/// Numbers are written six bits to a byte, and this bit says that more follow.
const MORE: u8 = 0x40;

/// For each stretch of code, the offset in bytes at which it ends, and its line if it has one.
pub(super) fn lines(code: &Code) -> impl Iterator<Item = (usize, Option<i64>)> {
    let (mut end, mut line) = (0, i64::from(code.first_line));
    // Only an entry's first byte has its top bit set.
    code.line_table.chunk_by(|_, next| next & 0x80 == 0).map(move |entry| {
        let (form, units) = (entry[0] >> 3 & 15, usize::from(entry[0] & 7) + 1);
        end += 2 * units;
        line += match form {
            10..=12 => i64::from(form - 10),
            13 | 14 => {
                let bytes = entry[1..].split_inclusive(|byte| byte & MORE == 0).next().unwrap_or_default();
                let signed = number(bytes.iter().rev());
                if signed & 1 == 1 { -i64::from(signed >> 1) } else { i64::from(signed >> 1) }
            }
            _ => 0,
        };
        (end, (form != 15).then_some(line))
    })
}

/// Offsets are in bytes.
pub(super) struct Handler {
    pub start: u64,
    pub end: u64,
    pub target: u64,
    pub depth: u64,
    pub pushes_offset: bool,
}

pub(super) fn handlers(code: &Code) -> impl Iterator<Item = Handler> {
    let mut numbers =
        code.exception_table.split_inclusive(|byte| byte & MORE == 0).map(|bytes| u64::from(number(bytes.iter())));
    std::iter::from_fn(move || {
        let [start, length, target, depth] = [numbers.next()?, numbers.next()?, numbers.next()?, numbers.next()?];
        Some(Handler {
            start: 2 * start,
            end: 2 * (start + length),
            target: 2 * target,
            depth: depth >> 1,
            pushes_offset: depth & 1 == 1,
        })
    })
}

/// The number that `bytes` encode, with the highest bits first.
fn number<'b>(bytes: impl Iterator<Item = &'b u8>) -> u32 {
    bytes.fold(0, |value, byte| value << 6 | u32::from(byte & (MORE - 1)))
}
