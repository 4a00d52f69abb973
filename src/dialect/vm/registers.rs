//! `[registers]` and `[types]` in `casegen.toml`: where named operands are kept, and as what.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::reader::{Reader, StateVariable, Text, is_identifier, is_type};
use crate::syntax::{Fault, suggestion};

/// The type of an operand that states none. It is `vm.value`.
pub(crate) const VALUE: &str = "value";

/// The types that an instruction can hold as immediates.
const SCALARS: [Scalar; 10] = [
    Scalar { name: "u8", c: "uint8_t", size: 1 },
    Scalar { name: "u16", c: "uint16_t", size: 2 },
    Scalar { name: "u32", c: "uint32_t", size: 4 },
    Scalar { name: "u64", c: "uint64_t", size: 8 },
    Scalar { name: "i8", c: "int8_t", size: 1 },
    Scalar { name: "i16", c: "int16_t", size: 2 },
    Scalar { name: "i32", c: "int32_t", size: 4 },
    Scalar { name: "i64", c: "int64_t", size: 8 },
    Scalar { name: "f32", c: "float", size: 4 },
    Scalar { name: "f64", c: "double", size: 8 },
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scalar {
    pub name: &'static str,
    pub c: &'static str,
    /// In bytes.
    pub size: i32,
}

impl Scalar {
    fn named(name: &str) -> Option<Scalar> {
        SCALARS.into_iter().find(|scalar| scalar.name == name)
    }

    pub fn is_signed(self) -> bool {
        self.name.starts_with('i')
    }

    pub fn is_float(self) -> bool {
        self.name.starts_with('f')
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct OperandType {
    pub name: String,
    /// The type of the body's variable.
    pub c: String,
    /// The functions that take it out of a value and put it into one. Without them, a cast does that.
    pub read: Option<String>,
    pub write: Option<String>,
    /// An index into [`Registers::accumulators`].
    pub accumulator: Option<usize>,
    /// The field that holds it as an immediate.
    pub immediate: Option<Scalar>,
}

impl OperandType {
    /// A C type that has no entry, and is reached by casts.
    pub fn of_c(c: &str) -> Self {
        OperandType { name: c.to_owned(), c: c.to_owned(), ..OperandType::default() }
    }

    pub fn is_pointer(&self) -> bool {
        self.c.ends_with('*')
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Registers {
    /// C expressions for the first register and the first constant.
    pub base: Option<String>,
    pub constants: Option<String>,
    pub accumulators: Vec<StateVariable>,
    /// Every type that has a name, the built-in ones too.
    pub types: BTreeMap<String, OperandType>,
}

impl Registers {
    /// The type with this name, or the C pointer type that is written so.
    pub fn resolve(&self, name: &str) -> Option<OperandType> {
        let pointer = || OperandType { immediate: Scalar::named("u64"), ..OperandType::of_c(name) };
        self.types.get(name).cloned().or_else(|| name.ends_with('*').then(pointer))
    }

    /// The C of the configuration that reading and writing operands needs.
    pub fn settings(&self) -> impl Iterator<Item = &String> {
        let types = self.types.values().flat_map(|ty| [&ty.c].into_iter().chain(&ty.read).chain(&ty.write));
        let accumulators = self.accumulators.iter().flat_map(|it| [&it.ty, &it.name]);
        self.base.iter().chain(&self.constants).chain(accumulators).chain(types)
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(super) struct RegistersTable {
    base: Option<Text>,
    constants: Option<Text>,
    accumulators: Vec<Text>,
}

pub(super) type TypeTables = BTreeMap<Text, TypeTable>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(super) struct TypeTable {
    c: Option<Text>,
    read: Option<Text>,
    write: Option<Text>,
    accumulator: Option<Text>,
    immediate: Option<Text>,
}

/// The tables give an accumulator's index in a signed byte, and a machine has far fewer registers to spare.
const MAX_ACCUMULATORS: usize = 16;

impl Reader {
    pub(super) fn registers(
        &self,
        table: RegistersTable,
        declared: TypeTables,
        value: &str,
        state: &[StateVariable],
    ) -> Result<Registers, Fault> {
        if let Some(extra) = table.accumulators.get(MAX_ACCUMULATORS) {
            return Err(self.fault(extra.span(), format!("expected at most {MAX_ACCUMULATORS} accumulators")).into());
        }
        let built_in = SCALARS.into_iter().map(|it| (it.name, it.c, Some(it))).chain([(VALUE, value, None)]);
        let types = built_in.map(|(name, c, immediate)| {
            (
                name.to_owned(),
                OperandType { name: name.to_owned(), c: c.to_owned(), immediate, ..OperandType::default() },
            )
        });
        let mut registers = Registers {
            base: table.base.map(|text| self.expression(text)).transpose()?,
            constants: table.constants.map(|text| self.expression(text)).transpose()?,
            accumulators: self.variables(table.accumulators, state)?,
            types: types.collect(),
        };
        for (name, table) in declared {
            let ty = self.operand_type(name, table, &registers)?;
            registers.types.insert(ty.name.clone(), ty);
        }
        Ok(registers)
    }

    fn operand_type(&self, name: Text, table: TypeTable, known: &Registers) -> Result<OperandType, Fault> {
        let built_in = known.types.get(name.get_ref());
        let c = match (table.c, built_in) {
            (Some(c), None) => self.valid(c, is_type, "a C type")?.trim().to_owned(),
            (None, Some(built_in)) => built_in.c.clone(),
            (Some(c), Some(built_in)) => {
                let message = format!("`{}` is always `{}`", built_in.name, built_in.c);
                return Err(self.fault(c.span(), message).help("give your type another name").into());
            }
            (None, None) => {
                let fault = self.fault(name.span(), "a type of your own needs the key `c`");
                return Err(fault.help("name its C type: `c = \"double\"`").into());
            }
        };
        let accumulator = |text: Text| {
            let names = || known.accumulators.iter().map(|it| &*it.name);
            names().position(|name| name == text.get_ref()).ok_or_else(|| {
                let help = suggestion(text.get_ref(), names(), "declare it in `registers.accumulators`");
                Fault::from(self.fault(text.span(), format!("no accumulator is named `{}`", text.get_ref())).help(help))
            })
        };
        let immediate = |text: Text| {
            let expected = "expected one of `u8` to `u64`, `i8` to `i64`, `f32` and `f64`";
            Scalar::named(text.get_ref()).ok_or_else(|| Fault::from(self.fault(text.span(), expected)))
        };
        Ok(OperandType {
            c,
            read: table.read.map(|text| self.function(text)).transpose()?,
            write: table.write.map(|text| self.function(text)).transpose()?,
            accumulator: table.accumulator.map(accumulator).transpose()?,
            immediate: table.immediate.map(immediate).transpose()?.or(built_in.and_then(|ty| ty.immediate)),
            name: self.valid(name, is_identifier, "a C identifier")?,
        })
    }
}
