//! `[format]` in `casegen.toml`: how wide the parts of an instruction are.

use serde::Deserialize;
use toml::Spanned;

use super::reader::Reader;
use crate::syntax::Fault;

/// Each width is in bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Format {
    pub unit: i32,
    pub opcode: i32,
    /// The index of a register or of a constant.
    pub register: i32,
    /// The distance to a label.
    pub label: i32,
    /// The address of the handler, which follows the opcode with direct threading. Otherwise it is 0.
    pub handler: i32,
}

impl Format {
    /// Whether an opcode shares its unit with a byte of `oparg`, which `EXTENDED_ARG` widens. If not, `oparg` is a
    /// field of 32 bits in the instructions that name it.
    pub fn has_prefixes(self) -> bool {
        (self.unit, self.opcode, self.handler) == (2, 1, 0)
    }

    /// The bytes before an instruction's caches.
    pub fn header(self) -> i32 {
        if self.has_prefixes() { self.unit } else { self.opcode + self.handler }
    }

    /// Where the cache entry at `offset` is, in bytes from the opcode. The first is at 1.
    pub fn cache_byte(self, offset: i32) -> i32 {
        self.header() + 2 * (offset - 1)
    }
}

type Bits = Option<Spanned<i32>>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(super) struct FormatTable {
    unit: Bits,
    opcode: Bits,
    register: Bits,
    label: Bits,
    threading: Threading,
}

#[derive(Clone, Copy, Default, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
enum Threading {
    #[default]
    Indirect,
    Direct,
}

impl Reader {
    pub(super) fn format(&self, table: FormatTable) -> Result<Format, Fault> {
        let bytes = |bits: &Bits, default: i32, allowed: &[i32], expected: &str| match bits {
            Some(bits) if !allowed.contains(bits.get_ref()) => {
                Err(Fault::from(self.fault(bits.span(), format!("expected {expected}"))))
            }
            _ => Ok(bits.as_ref().map_or(default, |bits| *bits.get_ref()) / 8),
        };
        let unit = bytes(&table.unit, 16, &[8, 16, 32], "8, 16 or 32")?;
        let opcode = match unit {
            1 => bytes(&table.opcode, 8, &[8], "8, as an opcode has to fit in a unit")?,
            _ => bytes(&table.opcode, 8, &[8, 16], "8 or 16")?,
        };
        let register = bytes(&table.register, 16, &[8, 16, 32], "8, 16 or 32")?;
        let label = bytes(&table.label, 32, &[16, 32], "16 or 32")?;
        // It is as wide on every machine, so that the layout of stored code does not depend on one.
        let handler = if table.threading == Threading::Direct { 8 } else { 0 };
        Ok(Format { unit, opcode, register, label, handler })
    }
}
