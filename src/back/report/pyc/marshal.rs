//! Python's `marshal` format.
//!
//! No crate fits. `py-marshal` reads the code objects of Pythons before 3.11, `python_marshal` is under
//! the GPL, and RustPython's reader decodes bytecode by its own opcodes, where this has to use a tree's.
//!
//! Objects lie in one list and name each other by index, so a shared one is never copied. An object can
//! refer only to those that are complete, which leaves no cycles.

use std::ops::Index;

/// CPython's own limit.
const MAX_DEPTH: usize = 2000;
/// In a type byte: later objects may refer to this one.
const REFERABLE: u8 = 0x80;

#[derive(Clone, Copy)]
pub(super) struct Id(u32);

pub(super) enum Object<'a> {
    /// `None`, `True` and the like.
    Named(&'static str),
    Int(i64),
    /// With 15 bits in each two bytes, the lowest first.
    Long {
        negative: bool,
        digits: &'a [u8],
    },
    Float(f64),
    Complex(f64, f64),
    Bytes(&'a [u8]),
    /// UTF-8, in which surrogates may stand alone.
    Text(&'a [u8]),
    Group(Group, Box<[Id]>),
    Code(Box<Code<'a>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Group {
    Tuple,
    List,
    Set,
    FrozenSet,
    /// Keys and values take turns.
    Dict,
    FrozenDict,
    Slice,
}

#[derive(Clone, Copy)]
pub(super) struct Code<'a> {
    pub bytecode: &'a [u8],
    pub constants: Id,
    pub names: Id,
    /// Locals, cells and free variables.
    pub locals: Id,
    pub file: Id,
    pub qualified_name: Id,
    pub first_line: i32,
    pub line_table: &'a [u8],
    pub exception_table: &'a [u8],
}

pub(super) struct Objects<'a>(Vec<Object<'a>>);

impl<'a> Index<Id> for Objects<'a> {
    type Output = Object<'a>;

    fn index(&self, id: Id) -> &Object<'a> {
        &self.0[id.0 as usize]
    }
}

impl Objects<'_> {
    pub fn tuple(&self, id: Id) -> &[Id] {
        if let Object::Group(Group::Tuple, items) = &self[id] { items } else { &[] }
    }
}

/// The objects, and the one that starts at `start`; or what is wrong with them.
pub(super) fn read(bytes: &[u8], start: usize) -> Result<(Objects<'_>, Id), String> {
    let mut reader = Reader { bytes, at: start, objects: Objects(Vec::new()), referable: Vec::new(), depth: 0 };
    match reader.object() {
        Ok(root) => Ok((reader.objects, root)),
        Err(problem) => Err(format!("{problem}, at byte {}", reader.at)),
    }
}

type Read<T> = Result<T, &'static str>;

struct Reader<'a> {
    bytes: &'a [u8],
    at: usize,
    objects: Objects<'a>,
    /// `None` while an object is being read.
    referable: Vec<Option<Id>>,
    depth: usize,
}

impl<'a> Reader<'a> {
    fn take(&mut self, count: usize) -> Read<&'a [u8]> {
        let taken = self.bytes[self.at..].get(..count).ok_or("it ends in the middle of an object")?;
        self.at += count;
        Ok(taken)
    }

    fn array<const N: usize>(&mut self) -> Read<[u8; N]> {
        self.take(N).map(|bytes| std::array::from_fn(|index| bytes[index]))
    }

    fn int(&mut self) -> Read<i32> {
        self.array().map(i32::from_le_bytes)
    }

    fn float(&mut self) -> Read<f64> {
        self.array().map(f64::from_le_bytes)
    }

    fn length(&mut self, is_short: bool) -> Read<usize> {
        if is_short { Ok(self.take(1)?[0].into()) } else { self.int()?.try_into().map_err(|_| "a length is negative") }
    }

    fn string(&mut self, is_short: bool) -> Read<&'a [u8]> {
        let length = self.length(is_short)?;
        self.take(length)
    }

    fn decimal(&mut self) -> Read<f64> {
        str::from_utf8(self.string(true)?).ok().and_then(|text| text.parse().ok()).ok_or("a number is malformed")
    }

    fn object(&mut self) -> Read<Id> {
        let [byte] = self.array()?;
        let kind = byte & !REFERABLE;
        if kind == b'r' {
            let index = self.length(false)?;
            return self.referable.get(index).copied().flatten().ok_or("a reference is to no finished object");
        }
        if self.depth == MAX_DEPTH {
            return Err("objects are nested too deeply");
        }
        let slot = (byte & REFERABLE != 0 && !b"NFTS.".contains(&kind)).then(|| {
            self.referable.push(None);
            self.referable.len() - 1
        });
        self.depth += 1;
        let object = match kind {
            b'c' => self.code(),
            b'(' | b')' | b'[' | b'<' | b'>' | b'{' | b'}' | b':' => self.group(kind),
            _ => self.scalar(kind),
        }?;
        self.depth -= 1;
        let id = Id(self.objects.0.len() as u32);
        self.objects.0.push(object);
        slot.into_iter().for_each(|slot| self.referable[slot] = Some(id));
        Ok(id)
    }

    fn scalar(&mut self, kind: u8) -> Read<Object<'a>> {
        Ok(match kind {
            b'N' => Object::Named("None"),
            b'F' => Object::Named("False"),
            b'T' => Object::Named("True"),
            b'S' => Object::Named("StopIteration"),
            b'.' => Object::Named("Ellipsis"),
            b'i' => Object::Int(self.int()?.into()),
            b'I' => Object::Int(i64::from_le_bytes(self.array()?)),
            b'l' => {
                let count = self.int()?;
                Object::Long {
                    negative: count < 0,
                    digits: self.take((count.unsigned_abs() as usize).saturating_mul(2))?,
                }
            }
            b'g' => Object::Float(self.float()?),
            b'f' => Object::Float(self.decimal()?),
            b'y' => Object::Complex(self.float()?, self.float()?),
            b'x' => Object::Complex(self.decimal()?, self.decimal()?),
            b's' => Object::Bytes(self.string(false)?),
            b'u' | b't' | b'a' | b'A' => Object::Text(self.string(false)?),
            b'z' | b'Z' => Object::Text(self.string(true)?),
            _ => return Err("an object is of no known type"),
        })
    }

    fn group(&mut self, kind: u8) -> Read<Object<'a>> {
        // Grown as the items arrive: a length is only a claim.
        let mut items = Vec::new();
        if matches!(kind, b'{' | b'}') {
            while self.bytes.get(self.at) != Some(&b'0') {
                items.extend([self.object()?, self.object()?]);
            }
            self.at += 1;
        } else {
            for _ in 0..if kind == b':' { 3 } else { self.length(kind == b')')? } {
                items.push(self.object()?);
            }
        }
        let group = match kind {
            b'[' => Group::List,
            b'<' => Group::Set,
            b'>' => Group::FrozenSet,
            b'{' => Group::Dict,
            b'}' => Group::FrozenDict,
            b':' => Group::Slice,
            _ => Group::Tuple,
        };
        Ok(Object::Group(group, items.into()))
    }

    fn code(&mut self) -> Read<Object<'a>> {
        // Three counts of arguments, the stack size and the flags.
        self.take(5 * 4)?;
        let bytecode = self.bytes_field()?;
        let mut tuple = || self.field(|object| matches!(object, Object::Group(Group::Tuple, _)));
        let (constants, names, locals) = (tuple()?, tuple()?, tuple()?);
        let _kinds_of_locals = self.bytes_field()?;
        let mut text = || self.field(|object| matches!(object, Object::Text(_)));
        let (file, _name, qualified_name) = (text()?, text()?, text()?);
        let (first_line, line_table, exception_table) = (self.int()?, self.bytes_field()?, self.bytes_field()?);
        let code =
            Code { bytecode, constants, names, locals, file, qualified_name, first_line, line_table, exception_table };
        Ok(Object::Code(Box::new(code)))
    }

    fn field(&mut self, fits: fn(&Object) -> bool) -> Read<Id> {
        let id = self.object()?;
        if fits(&self.objects[id]) { Ok(id) } else { Err(WRONG_FIELD) }
    }

    fn bytes_field(&mut self) -> Read<&'a [u8]> {
        let id = self.object()?;
        if let Object::Bytes(bytes) = self.objects[id] { Ok(bytes) } else { Err(WRONG_FIELD) }
    }
}

const WRONG_FIELD: &str = "a field of a code object has the wrong type";
