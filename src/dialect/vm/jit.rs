//! `[jit]` in `casegen.toml`.

use serde::Deserialize;

use super::reader::{Reader, Text};
use crate::syntax::Fault;

#[derive(Clone, Debug)]
pub(crate) struct JitSettings {
    /// A C expression for the name of `code`.
    pub name: Option<String>,
    pub float: Option<FloatFunctions>,
}

/// The functions that tell whether a stack value holds a `double`, get it, and make a value of one.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct FloatFunctions<Name = String> {
    pub test: Name,
    pub read: Name,
    pub write: Name,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(super) struct JitTable {
    name: Option<Text>,
    float: Option<FloatFunctions<Text>>,
}

impl Reader {
    pub(super) fn jit(&self, table: JitTable) -> Result<JitSettings, Fault> {
        let float = |FloatFunctions { test, read, write }| -> Result<_, Fault> {
            Ok(FloatFunctions { test: self.function(test)?, read: self.function(read)?, write: self.function(write)? })
        };
        let name = table.name.map(|text| self.expression(text)).transpose()?;
        Ok(JitSettings { name, float: table.float.map(float).transpose()? })
    }
}
