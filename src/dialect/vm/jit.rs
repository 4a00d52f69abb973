//! `[jit]` in `casegen.toml`.

use serde::Deserialize;

use super::reader::{Reader, Text, each};
use crate::syntax::Fault;

#[derive(Clone, Debug)]
pub(crate) struct JitSettings {
    /// A C expression for the name of `code`.
    pub name: Option<String>,
    pub float: Option<FloatFunctions>,
    /// Patterns for the escaping functions that can only collect garbage.
    pub allocators: Vec<String>,
    /// The local that abstract micro-ops call `n` is the slot `n` of the code's own stack.
    pub locals_are_slots: bool,
}

impl JitSettings {
    /// The settings that are copied into the generated C.
    pub fn c_texts(&self) -> impl Iterator<Item = &String> {
        let float =
            self.float.iter().flat_map(|it| [&it.test, &it.read, &it.write].into_iter().chain(&it.abstract_type));
        self.name.iter().chain(float)
    }
}

/// The functions that tell whether a stack value holds a `double`, get it, and make a value of one.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct FloatFunctions<Name = String> {
    pub test: Name,
    pub read: Name,
    pub write: Name,
    /// A C expression for the type that abstract micro-ops give to such values.
    #[serde(rename = "type")]
    pub abstract_type: Option<Name>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(super) struct JitTable {
    name: Option<Text>,
    float: Option<FloatFunctions<Text>>,
    allocators: Vec<Text>,
    locals_are_slots: bool,
}

impl Reader {
    pub(super) fn jit(&self, table: JitTable) -> Result<JitSettings, Fault> {
        let float = |FloatFunctions { test, read, write, abstract_type }: FloatFunctions<Text>| -> Result<_, Fault> {
            let (test, read, write) = (self.function(test)?, self.function(read)?, self.function(write)?);
            let abstract_type = abstract_type.map(|text| self.expression(text)).transpose()?;
            Ok(FloatFunctions { test, read, write, abstract_type })
        };
        let name = table.name.map(|text| self.expression(text)).transpose()?;
        let allocators = each(table.allocators, |text| self.pattern(text))?;
        Ok(JitSettings {
            name,
            float: table.float.map(float).transpose()?,
            allocators,
            locals_are_slots: table.locals_are_slots,
        })
    }
}
