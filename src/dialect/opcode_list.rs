//! Opcodes that are read from a tree: listed by hand in 3.12's `Lib/opcode.py`, or generated in `opcode_ids.h`.

use std::borrow::Cow;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct OpcodeList {
    /// Generic, instrumented and pseudo-instructions.
    pub fixed: Vec<(Cow<'static, str>, u16)>,
    /// These take the free opcodes in turn.
    pub specialized: Vec<Cow<'static, str>>,
}

impl OpcodeList {
    /// The list in the text of a `Lib/opcode.py`, which is not run. `None` if it has no opcodes.
    pub fn from_python(module: &str) -> Option<Self> {
        let mut list = OpcodeList::default();
        let mut lines = module.lines().map(|line| line.split('#').next().unwrap_or_default());
        while let Some(line) = lines.next() {
            if line.starts_with("_specializations") {
                let table: String = lines.by_ref().take_while(|line| !line.starts_with('}')).collect();
                let families = table.split('[').skip(1).filter_map(|rest| rest.split(']').next());
                list.specialized.extend(families.flat_map(|members| members.split(',')).filter_map(string));
            }
            list.fixed.extend(definition(line));
        }
        (!list.fixed.is_empty()).then_some(list)
    }
}

/// The numbers in the text of a generated `opcode_ids.h`. `None` if it has none.
pub(crate) fn opcodes_in_header(header: &str) -> Option<Vec<(String, u16)>> {
    let opcode = |line: &str| {
        let mut words = line.strip_prefix("#define")?.split_ascii_whitespace();
        let (name, number) = (words.next()?, words.next()?.parse().ok()?);
        // These are the bounds of ranges of opcodes.
        (name != "HAVE_ARGUMENT" && !name.ends_with("_OPCODE")).then(|| (name.to_owned(), number))
    };
    Some(header.lines().filter_map(opcode).collect::<Vec<_>>()).filter(|opcodes| !opcodes.is_empty())
}

/// `def_op('NAME', 1)`, or a call of one of its siblings.
fn definition(line: &str) -> Option<(Cow<'static, str>, u16)> {
    let mut arguments = line.split_once("_op(")?.1.split([',', ')']);
    Some((string(arguments.next()?)?, arguments.next()?.trim().parse().ok()?))
}

fn string(literal: &str) -> Option<Cow<'static, str>> {
    const QUOTES: [char; 2] = ['"', '\''];
    Some(literal.trim().strip_prefix(QUOTES)?.strip_suffix(QUOTES)?.to_owned().into())
}

#[cfg(test)]
mod tests {
    use super::OpcodeList;

    #[test]
    fn calls_and_the_table_of_families_are_read() {
        let module = "def def_op(name, op):\ndef_op('A', 1) # x\n# def_op('B', 2)\npseudo_op(\"P\", 256, ['A'])\n\
            _specializations = {\n  'A': [\n    'A_2', # 'no'\n    'A_1',\n  ],\n  'C': ['C_1'],\n}\nx = ['Y']\n";
        let list = OpcodeList::from_python(module).unwrap();
        assert_eq!(list.fixed, [("A".into(), 1), ("P".into(), 256)]);
        assert_eq!(list.specialized, ["A_2", "A_1", "C_1"]);
        assert_eq!(OpcodeList::from_python("from _opcode_metadata import opmap"), None);
    }
}
