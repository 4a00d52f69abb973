//! Constants as Python writes them, up to a length.

use std::fmt::Write;

use super::marshal::{Group, Id, Object, Objects};
use crate::back::text::Put;

/// The longest text of a constant, in bytes. This also bounds the work and the recursion for objects that
/// share their parts.
const MAX_LENGTH: usize = 500;

impl Objects<'_> {
    pub fn repr(&self, id: Id) -> String {
        let mut out = String::new();
        self.write(&mut out, id);
        shortened(out)
    }

    /// A name without quotes. It too is escaped, so that a file cannot steer a terminal.
    pub fn name(&self, id: Id) -> String {
        let Object::Text(text) = self[id] else { return self.repr(id) };
        let mut out = String::new();
        code_points(text).take(MAX_LENGTH + 1).for_each(|point| escape(&mut out, point, None, true));
        shortened(out)
    }

    fn write(&self, out: &mut String, id: Id) {
        if out.len() > MAX_LENGTH {
            return;
        }
        match self[id] {
            Object::Named(name) => out.put(name),
            Object::Int(value) => out.put(value),
            Object::Long { negative, digits } => out.put((negative.then_some("-"), long(digits))),
            Object::Float(value) => out.put(float(value, ".0")),
            Object::Complex(real, imaginary) if real.to_bits() == 0 => out.put((float(imaginary, ""), "j")),
            Object::Complex(real, imaginary) => {
                let imaginary = float(imaginary, "");
                out.put(("(", float(real, ""), (!imaginary.starts_with('-')).then_some("+"), imaginary, "j)"));
            }
            Object::Bytes(bytes) => {
                out.push('b');
                quoted(out, bytes.iter().map(|&byte| byte.into()), false);
            }
            Object::Text(text) => quoted(out, code_points(text), true),
            Object::Group(group, ref items) => self.group(out, group, items),
            Object::Code(ref code) => {
                out.put(("<code object ", self.name(code.qualified_name), ", line ", code.first_line, ">"))
            }
        }
    }

    fn group(&self, out: &mut String, group: Group, items: &[Id]) {
        let (open, close) = match (group, items.len()) {
            (Group::Tuple, 1) => ("(", ",)"),
            (Group::Tuple, _) => ("(", ")"),
            (Group::List, _) => ("[", "]"),
            (Group::Set, 0) => ("set(", ")"),
            (Group::FrozenSet, 0) => ("frozenset(", ")"),
            (Group::FrozenDict, 0) => ("frozendict(", ")"),
            (Group::Set | Group::Dict, _) => ("{", "}"),
            (Group::FrozenSet, _) => ("frozenset({", "})"),
            (Group::FrozenDict, _) => ("frozendict({", "})"),
            (Group::Slice, _) => ("slice(", ")"),
        };
        out.put(open);
        for (index, &item) in items.iter().enumerate() {
            if out.len() > MAX_LENGTH {
                return;
            }
            let is_value = index % 2 == 1 && matches!(group, Group::Dict | Group::FrozenDict);
            out.put((index > 0).then_some(if is_value { ": " } else { ", " }));
            self.write(out, item);
        }
        out.put(close);
    }
}

fn shortened(mut text: String) -> String {
    if text.len() > MAX_LENGTH {
        text.truncate((0..=MAX_LENGTH).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0));
        text.push('…');
    }
    text
}

/// Decodes UTF-8 that may hold surrogates. A byte that starts no sequence stands for itself.
fn code_points(mut text: &[u8]) -> impl Iterator<Item = u32> + Clone {
    std::iter::from_fn(move || {
        let first = *text.split_off_first()?;
        let more = if (0xC0..0xF8).contains(&first) { first.leading_ones() as usize - 1 } else { 0 };
        Some(match text.split_off(..more) {
            Some(rest @ [_, ..]) => {
                rest.iter().fold(u32::from(first) & (0x3F >> more), |point, byte| point << 6 | u32::from(byte & 0x3F))
            }
            _ => first.into(),
        })
    })
}

fn quoted(out: &mut String, points: impl Iterator<Item = u32> + Clone, is_text: bool) {
    let points = points.take(MAX_LENGTH);
    let holds = |quote: char| points.clone().any(|point| point == u32::from(quote));
    let quote = if holds('\'') && !holds('"') { '"' } else { '\'' };
    out.push(quote);
    points.for_each(|point| escape(out, point, Some(quote), is_text));
    out.push(quote);
}

fn escape(out: &mut String, point: u32, quote: Option<char>, is_text: bool) {
    // Rust and Python agree on what is printable, once a combining mark has something to combine with.
    let is_printable = |character: char| is_text && String::from_iter(['a', character]).escape_debug().count() == 2;
    let _ = match char::from_u32(point) {
        Some(character) if quote.is_some_and(|quote| character == quote || character == '\\') => {
            write!(out, "\\{character}")
        }
        Some(character @ ('\n' | '\r' | '\t')) => write!(out, "{}", character.escape_default()),
        Some(character) if matches!(character, ' '..='~') || is_printable(character) => out.write_char(character),
        _ if point <= 0xFF => write!(out, "\\x{point:02x}"),
        _ if point <= 0xFFFF => write!(out, "\\u{point:04x}"),
        _ => write!(out, "\\U{point:08x}"),
    };
}

/// `whole` ends a number that has neither a fraction nor an exponent.
fn float(value: f64, whole: &str) -> String {
    let scientific = format!("{value:e}");
    match scientific.split_once('e').and_then(|(digits, exponent)| Some((digits, exponent.parse::<i32>().ok()?))) {
        None => scientific.to_lowercase(),
        Some((_, -4..16)) => format!("{value}{}", if value.fract() == 0.0 { whole } else { "" }),
        Some((digits, exponent)) => format!("{digits}e{exponent:+03}"),
    }
}

fn long(digits: &[u8]) -> String {
    const BILLION: u64 = 1_000_000_000;
    let (digits, _) = digits.as_chunks();
    if digits.len() > MAX_LENGTH / 4 {
        return format!("<integer of about {} bits>", digits.len() * 15);
    }
    // The lowest first.
    let mut billions = vec![0];
    for &digit in digits.iter().rev() {
        let mut carry = u64::from(u16::from_le_bytes(digit));
        for part in &mut billions {
            carry += *part << 15;
            (*part, carry) = (carry % BILLION, carry / BILLION);
        }
        billions.extend((carry > 0).then_some(carry));
    }
    let highest = billions.pop().unwrap_or(0).to_string();
    billions.iter().rev().fold(highest, |text, part| format!("{text}{part:09}"))
}

#[cfg(test)]
mod tests {
    use super::super::marshal::read;

    #[test]
    fn constants_read_as_in_python() {
        let float = |value: f64| [&b"g"[..], &value.to_le_bytes()].concat();
        for (bytes, expected) in [
            (&b")\x01N"[..], "(None,)"),
            (b":Ni\xFF\xFF\xFF\xFFT", "slice(None, -1, True)"),
            (b"}z\x01ai\x02\0\0\0.F0", "frozendict({'a': 2, Ellipsis: False})"),
            (b")\x02\xBE\0\0\0\0r\0\0\0\0", "(frozenset(), frozenset())"),
            (b"l\xFB\xFF\xFF\xFF\0\0\0\0\0\0\0\0\x10\0", "-18446744073709551616"),
            (b"s\x04\0\0\0'\\\n\xE9", r#"b"'\\\n\xe9""#),
            (b"u\x08\0\0\0\xC3\xA9\xED\xA0\x80\x1B\xC2\xA0", r"'é\ud800\x1b\xa0'"),
            (b"x\x010\x032.5", "2.5j"),
            (b"x\x011\x02-0", "(1-0j)"),
            (&float(1e16), "1e+16"),
            (&float(1e15), "1000000000000000.0"),
            (&float(-1.5e-5), "-1.5e-05"),
            (&float(f64::NAN), "nan"),
        ] {
            let (objects, root) = read(bytes, 0).unwrap();
            assert_eq!(objects.repr(root), expected);
        }
    }
}
