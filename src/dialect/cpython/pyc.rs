//! What a series' `.pyc` files hold that its definitions do not say.

use crate::dialect::Dialect;

/// The instruction that gives the next one's operand a higher byte.
pub(crate) const PREFIX: &str = "EXTENDED_ARG";
/// The one instruction in Python's `dis.hascompare`.
pub(crate) const COMPARISON: &str = "COMPARE_OP";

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

    /// For a tree that does not say: each instruction whose operand chooses an operator, the operators, and
    /// the index of the chosen one in terms of `oparg`.
    pub fn operators(&self) -> [(&'static str, Vec<&'static str>, String); 4] {
        let binary = BINARY_OPERATORS.iter().map(|&(_, plain, _)| plain);
        let in_place = BINARY_OPERATORS.iter().map(|&(.., in_place)| in_place);
        [
            ("BINARY_OP", binary.chain(in_place).chain(["[]"]).collect(), "oparg".to_owned()),
            (COMPARISON, vec!["<", "<=", "==", "!=", ">", ">="], format!("oparg >> {}", self.comparison_shift)),
            ("IS_OP", vec!["is", "is not"], "oparg".to_owned()),
            ("CONTAINS_OP", vec!["in", "not in"], "oparg".to_owned()),
        ]
    }
}

/// The texts of the tree's files that say what operands mean. A file that the tree lacks is empty.
pub(crate) struct LegendSources {
    pub dis: String,
    pub opcode: String,
    pub opcode_module: String,
    pub operators: String,
    pub intrinsics: String,
    pub special_methods: String,
}

impl LegendSources {
    /// `read` takes a path within the tree.
    pub fn new(read: impl Fn(&str) -> String) -> Self {
        LegendSources {
            dis: read("Lib/dis.py"),
            opcode: read("Lib/opcode.py"),
            opcode_module: read("Modules/_opcode.c"),
            operators: read("Include/opcode.h"),
            intrinsics: read("Include/internal/pycore_intrinsics.h"),
            special_methods: read("Include/internal/pycore_ceval.h"),
        }
    }
}

/// In the order of their operands: the name after `NB_`, the symbol, and the symbol of the in-place form.
const BINARY_OPERATORS: [(&str, &str, &str); 13] = [
    ("ADD", "+", "+="),
    ("AND", "&", "&="),
    ("FLOOR_DIVIDE", "//", "//="),
    ("LSHIFT", "<<", "<<="),
    ("MATRIX_MULTIPLY", "@", "@="),
    ("MULTIPLY", "*", "*="),
    ("REMAINDER", "%", "%="),
    ("OR", "|", "|="),
    ("POWER", "**", "**="),
    ("RSHIFT", ">>", ">>="),
    ("SUBTRACT", "-", "-="),
    ("TRUE_DIVIDE", "/", "/="),
    ("XOR", "^", "^="),
];

/// The usual symbol for a constant such as `NB_INPLACE_ADD`.
pub(crate) fn operator_symbol(constant: &str) -> Option<&'static str> {
    let find = |name| BINARY_OPERATORS.iter().find(|operator| operator.0 == name);
    match constant.strip_prefix("NB_")? {
        "SUBSCR" => Some("[]"),
        name => find(name).map(|operator| operator.1).or_else(|| Some(find(name.strip_prefix("INPLACE_")?)?.2)),
    }
}

/// Whether a name in `builtins` is that of a function, and not of a class or a constant.
pub(crate) fn is_builtin_function(name: &str) -> bool {
    const CLASSES: &str = "bool bytearray bytes classmethod complex dict enumerate filter float frozendict frozenset \
        int list map memoryview object property range reversed set slice staticmethod str super tuple type zip";
    name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_') && !CLASSES.split(' ').any(|class| class == name)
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
