//! A stencil, and the places in it that the JIT fills in. `runtime/tables.h` has the same types in C.

pub(in super::super) struct Stencil {
    /// The usual path, and then the slow paths.
    pub bytes: Vec<u8>,
    pub hot_size: usize,
    pub patches: Vec<Patch>,
    /// The exit that the usual path leads to. Its jump is left out.
    pub falls_to: Option<Exit>,
}

#[derive(Clone, Copy)]
pub(in super::super) struct Patch {
    pub offset: usize,
    pub format: Format,
    pub source: Source,
    pub addend: i32,
}

/// How a value is written into machine code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in super::super) enum Format {
    U32,
    I32,
    U64,
    Distance,
    /// Sixteen bits, from this one up.
    ArmBits(u8),
    ArmJump,
    ArmBranch,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in super::super) enum Source {
    Hole {
        hole: Hole,
        is_scaled: bool,
    },
    Exit(Exit),
    /// An offset in the same stencil. Until the stencil is laid out, it is the index of a block.
    Stencil(usize),
    /// An offset in the shared code.
    Shared(usize),
    Symbol(usize),
    /// A symbol that is called.
    Function(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in super::super) enum Hole {
    Field { offset: usize, size: usize },
    Oparg,
    ThisInstr,
    NextInstr,
    Argument(usize),
}

/// A way out of a stencil, by its number in C.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in super::super) struct Exit(pub u32);

impl Exit {
    const NAMES: [&str; 6] = ["next", "guard", "error", "transfer", "data", "taken"];

    fn named(name: &str) -> Option<Exit> {
        let index = match name.strip_prefix("label_") {
            Some(operand) => Exit::NAMES.len() + usize::from(operand.parse::<u16>().ok()?),
            None => Exit::NAMES.iter().position(|&known| known == name)?,
        };
        Some(Exit(index as u32))
    }

    /// 2 if its code usually comes straight after the stencil, 1 for a jump, and 0 for a failure.
    pub fn rank(self) -> u8 {
        match Exit::NAMES.get(self.0 as usize) {
            Some(&("next" | "transfer")) => 2,
            Some(&("guard" | "error")) => 0,
            _ => 1,
        }
    }
}

impl Format {
    pub fn c_name(self) -> String {
        match self {
            Format::U32 => "U32".into(),
            Format::I32 => "I32".into(),
            Format::U64 => "U64".into(),
            Format::Distance => "DISTANCE".into(),
            Format::ArmBits(lowest) => format!("ARM_BITS_{lowest}"),
            Format::ArmJump => "ARM_JUMP".into(),
            Format::ArmBranch => "ARM_BRANCH".into(),
        }
    }

    pub fn is_relative(self) -> bool {
        matches!(self, Format::Distance | Format::ArmJump | Format::ArmBranch)
    }

    /// In bytes.
    pub fn size(self) -> usize {
        if self == Format::U64 { 8 } else { 4 }
    }
}

impl Source {
    /// The hole or the exit that `stencils/macros.h` gives this symbol.
    pub fn named(symbol: &str) -> Option<Source> {
        let (kind, name) = symbol.strip_prefix("casegen_")?.split_once('_')?;
        if kind == "exit" || name == "data" {
            return Exit::named(name).map(Source::Exit);
        }
        let hole = match name.split_once('_') {
            None if name == "oparg" => Hole::Oparg,
            Some(("this", "instr")) => Hole::ThisInstr,
            Some(("next", "instr")) => Hole::NextInstr,
            Some(("argument", index)) => Hole::Argument(index.parse().ok().filter(|&index| index < 3)?),
            Some(("field", rest)) => {
                let (offset, ty) = rest.split_once('_')?;
                Hole::Field { offset: offset.parse().ok()?, size: size_of_type(ty)? }
            }
            _ => return None,
        };
        Some(Source::Hole { hole, is_scaled: kind == "index" })
    }
}

fn size_of_type(ty: &str) -> Option<usize> {
    match ty.trim_start_matches('u') {
        "int8_t" => Some(1),
        "int16_t" => Some(2),
        "int32_t" | "float" => Some(4),
        "int64_t" | "double" => Some(8),
        _ => None,
    }
}
