//! Disassembling a `.pyc` file by a tree's definitions.
//!
//! [`marshal`] reads the objects, and [`operands`] works out from each instruction's body what its
//! operand means, so a fork's new opcodes need nothing more. The [`Legend`] adds what only the tree's
//! `dis` module says. The whole file is checked before any of it is listed.

mod legend;
mod listing;
mod marshal;
mod operands;
mod repr;
mod tables;

pub(crate) use legend::Legend;
pub(crate) use listing::Style;
use marshal::{Code, Object, Objects};
use operands::Opcode;

use crate::dialect::cpython::pyc::{self, Format};
use crate::model::InstructionSet;

/// The magic number, flags, and the source's time and size or its hash.
const HEADER_SIZE: usize = 16;

/// Why a file cannot be listed.
pub(crate) struct Refusal {
    /// A sentence that starts after the file's name.
    pub message: String,
    pub help: String,
}

impl Refusal {
    fn corrupt(problem: impl std::fmt::Display) -> Self {
        Refusal { message: format!("is corrupt: {problem}"), help: "compile its source again".to_owned() }
    }
}

pub(crate) struct Disassembly<'a> {
    objects: Objects<'a>,
    /// The code objects, each followed by those in its constants.
    codes: Vec<Code<'a>>,
    opcodes: Vec<Option<Opcode<'a>>>,
    legend: Legend,
}

/// One instruction of a code object. An `EXTENDED_ARG` prefix counts as an instruction.
struct Op<'o> {
    /// In bytes.
    offset: usize,
    number: u8,
    opcode: &'o Opcode<'o>,
    arg: Option<i32>,
}

impl<'a> Disassembly<'a> {
    /// `magic` is the number that the tree itself gives its files, if it says.
    pub fn new(
        set: &'a InstructionSet<'a>,
        format: &Format,
        legend: Legend,
        magic: Option<u16>,
        file: &'a [u8],
    ) -> Result<Self, Refusal> {
        check_header(format, magic, file)?;
        let (objects, root) = marshal::read(file, HEADER_SIZE).map_err(Refusal::corrupt)?;
        if !matches!(objects[root], Object::Code(_)) {
            return Err(Refusal::corrupt("it does not hold a code object"));
        }
        let mut disassembly = Disassembly { objects, codes: Vec::new(), opcodes: operands::table(set, format), legend };

        // Objects can be shared, so a few bytes could stand for a listing without end.
        let mut budget = (4 << 20) + 32 * file.len();
        let mut pending = vec![root];
        while let Some(next) = pending.pop() {
            let Object::Code(code) = &disassembly.objects[next] else { continue };
            let constants = disassembly.objects.tuple(code.constants);
            let cost = 128 + code.bytecode.len() + constants.len() + code.line_table.len() + code.exception_table.len();
            budget = budget
                .checked_sub(cost)
                .ok_or_else(|| Refusal::corrupt("its code objects repeat beyond all reason"))?;
            disassembly.decode(code)?;
            pending.extend(constants.iter().rev());
            disassembly.codes.push(**code);
        }
        Ok(disassembly)
    }

    fn decode(&self, code: &Code) -> Result<Vec<Op<'_>>, Refusal> {
        let place = |offset| format!("at offset {offset} of {}", self.objects.name(code.qualified_name));
        let (mut ops, mut offset, mut prefix) = (Vec::new(), 0, 0i32);
        while offset < code.bytecode.len() {
            let number = code.bytecode[offset];
            let opcode = self.opcodes[usize::from(number)].as_ref().ok_or_else(|| Refusal {
                message: format!("has opcode {number} {}, and no instruction has that number", place(offset)),
                help: "it is corrupt, or was compiled by a Python with other definitions: name its tree with `--root`"
                    .to_owned(),
            })?;
            let unit = code.bytecode.get(offset..offset + opcode.bytes).and_then(|units| units.get(1));
            let byte =
                unit.ok_or_else(|| Refusal::corrupt(format!("the {} {} is cut short", opcode.name, place(offset))))?;
            let arg = opcode.has_operand.then_some(prefix | i32::from(*byte));
            prefix = arg.filter(|_| opcode.name == pyc::PREFIX).map_or(0, |arg| arg << 8);
            ops.push(Op { offset, number, opcode, arg });
            offset += opcode.bytes;
        }
        Ok(ops)
    }
}

fn check_header(format: &Format, exact: Option<u16>, file: &[u8]) -> Result<(), Refusal> {
    let [low, high, b'\r', b'\n', ..] = *file else {
        let help = "`python -m py_compile FILE.py` writes one".to_owned();
        return Err(Refusal { message: "is not a .pyc file: it does not start with a magic number".to_owned(), help });
    };
    let magic = u16::from_le_bytes([low, high]);
    let series = pyc::series(magic);
    // A fork may raise the number. A lower one is from before the opcodes were settled.
    if !exact.map_or(magic >= format.magic && series.as_deref() == Some(format.series), |exact| magic == exact) {
        let source = match series {
            Some(series) if series == format.series => format!("another version of Python {series}"),
            Some(series) => format!("Python {series}"),
            None => "another version of Python".to_owned(),
        };
        let (ours, expected) = (format.series, exact.unwrap_or(format.magic));
        return Err(Refusal {
            message: format!(
                "is from {source} (magic number {magic}), but the definitions are for {ours} ({expected})"
            ),
            help: "name the tree of that version with `--root`".to_owned(),
        });
    }
    match file.get(4..HEADER_SIZE) {
        Some([0..=3, 0, 0, 0, ..]) => Ok(()),
        Some(_) => Err(Refusal::corrupt("its header has unknown flags")),
        None => Err(Refusal::corrupt("its header is cut short")),
    }
}
