//! What a series' `.pyc` files hold that its definitions do not say.

use crate::dialect::Dialect;

/// The instruction that gives the next one's operand a higher byte.
pub(crate) const PREFIX: &str = "EXTENDED_ARG";

/// The files in which a tree may state its magic number, and the text before the number.
pub(crate) const MAGIC_DEFINITIONS: [(&str, &str); 2] = [
    ("Include/internal/pycore_magic_number.h", "\n#define PYC_MAGIC_NUMBER "),
    ("Lib/importlib/_bootstrap_external.py", "\nMAGIC_NUMBER = ("),
];

pub(crate) struct Format {
    pub series: &'static str,
    pub magic: u16,
    /// Where an opcode's number says whether it has an operand, the first that has.
    pub first_with_operand: Option<u16>,
    /// How many bits of `COMPARE_OP`'s operand are below the comparison.
    comparison_shift: u32,
}

const FORMATS: [Format; 5] = [
    Format { series: "3.12", magic: 3531, first_with_operand: Some(90), comparison_shift: 4 },
    Format { series: "3.13", magic: 3571, first_with_operand: None, comparison_shift: 5 },
    Format { series: "3.14", magic: 3627, first_with_operand: None, comparison_shift: 5 },
    Format { series: "3.15", magic: 3666, first_with_operand: None, comparison_shift: 5 },
    Format { series: "3.16", magic: 3705, first_with_operand: None, comparison_shift: 5 },
];

impl Format {
    pub fn of(dialect: &Dialect) -> Option<&'static Format> {
        FORMATS.iter().find(|format| format.series == dialect.name)
    }

    /// The operator that an instruction applies, if its operand chooses one.
    pub fn operator(&self, instruction: &str, oparg: i64) -> Option<&'static str> {
        let (operators, index) = match instruction {
            "BINARY_OP" => ("+,&,//,<<,@,*,%,|,**,>>,-,/,^,+=,&=,//=,<<=,@=,*=,%=,|=,**=,>>=,-=,/=,^=,[]", oparg),
            "COMPARE_OP" => ("<,<=,==,!=,>,>=", oparg >> self.comparison_shift),
            "IS_OP" => ("is,is not", oparg),
            "CONTAINS_OP" => ("in,not in", oparg),
            _ => return None,
        };
        operators.split(',').nth(index.try_into().ok()?)
    }
}

/// The series that a magic number belongs to. From 3.11, each has fifty.
pub(crate) fn series(magic: u16) -> Option<String> {
    let minor = match magic {
        3400..3420 => 8,
        3420..3430 => 9,
        3430..3450 => 10,
        3450..4900 => (magic - 2900) / 50,
        _ => return None,
    };
    Some(format!("3.{minor}"))
}

#[cfg(test)]
mod tests {
    use super::super::RELEASES;
    use super::*;

    #[test]
    fn every_dialect_has_a_format_with_a_number_of_its_series() {
        for dialect in RELEASES.iter().map(|release| (release.dialect)()) {
            assert_eq!(Format::of(&dialect).and_then(|format| series(format.magic)).as_deref(), Some(dialect.name));
        }
    }
}
