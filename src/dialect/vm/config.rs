//! `casegen.toml`: what a VM's author says about the VM, apart from its instructions.

use serde::Deserialize;
use toml::Spanned;

use super::format::{Format, FormatTable};
use super::jit::{JitSettings, JitTable};
use super::reader::{
    IN_A_MACRO, Reader, StateVariable, Text, each, fits_a_macro, is_header, is_identifier, is_prefix, is_type,
};
use super::registers::{OperandType, Registers, RegistersTable, TypeTables};
use super::words;
use crate::dialect::vocabulary::Pattern;
use crate::syntax::{Fault, FileId, Sources, Span};

/// The newest format that this release reads.
const VERSION: i64 = 1;
/// A counter has twelve bits for the number of executions to wait.
const MAX_WARMUP: u32 = 4095;

/// `docs/vm-reference.md` says what each key means.
#[derive(Clone, Debug)]
pub(crate) struct Config {
    pub prefix: String,
    pub definitions: Vec<InputPath>,
    pub includes: Vec<String>,
    pub value: String,
    pub result: String,
    pub state: Vec<StateVariable>,
    pub code: String,
    pub stack_aliases: Vec<String>,
    pub immediates: Vec<String>,
    /// Whether definitions may have named operands. That takes some words away from C, so a VM has to ask for it.
    pub has_operands: bool,
    pub format: Format,
    pub registers: Registers,
    pub memory: MemoryModel,
    pub release: Option<String>,
    pub steal: Vec<String>,
    pub non_escaping: Vec<String>,
    pub spill: String,
    pub reload: String,
    pub warmup: u32,
    pub optimizer: Vec<InputPath>,
    /// A C condition on `value`.
    pub trace_constant: String,
    pub jit: JitSettings,
    pub directory: String,
    pub line_directives: bool,
}

/// A path relative to the configuration, and the place in the configuration that names it.
#[derive(Clone, Debug)]
pub(crate) struct InputPath {
    pub path: String,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum MemoryModel {
    #[default]
    None,
    Tracing,
    Refcount,
}

/// The version is read first, so that a file from a later release gets an error for that and not for its new keys.
#[derive(Deserialize)]
struct Versioned {
    version: Spanned<i64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: i64,
    vm: VmTable,
    format: Option<FormatTable>,
    registers: Option<RegistersTable>,
    types: Option<TypeTables>,
    #[serde(default)]
    memory: MemoryTable,
    #[serde(default)]
    specialization: SpecializationTable,
    #[serde(default)]
    tier2: Tier2Table,
    #[serde(default)]
    jit: JitTable,
    #[serde(default)]
    output: OutputTable,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
struct VmTable {
    prefix: Text,
    definitions: Spanned<Vec<Text>>,
    #[serde(default)]
    includes: Vec<Text>,
    value: Text,
    result: Option<Text>,
    #[serde(default)]
    state: Vec<Text>,
    code: Text,
    #[serde(default)]
    stack_aliases: Vec<Text>,
    #[serde(default)]
    immediates: Vec<Text>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
struct MemoryTable {
    model: Option<Spanned<MemoryModel>>,
    release: Option<Text>,
    steal: Vec<Text>,
    non_escaping: Vec<Text>,
    spill: Option<Text>,
    reload: Option<Text>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
struct SpecializationTable {
    warmup: Option<Spanned<u32>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
struct Tier2Table {
    optimizer: Vec<Text>,
    constant: Option<Text>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
struct OutputTable {
    directory: Option<Text>,
    line_directives: bool,
}

impl Config {
    /// The type of a stack item that is declared as `name`. Where operands have types, an item can have them too.
    pub fn type_of_item(&self, name: &str) -> OperandType {
        let named = self.registers.types.get(name).filter(|_| self.has_operands);
        named.cloned().unwrap_or_else(|| OperandType::of_c(name))
    }

    pub fn parse(sources: &Sources, file: FileId) -> Result<Config, Fault> {
        let reader = Reader { file: sources.span(file) };
        let text = sources.text(reader.file);
        let Versioned { version } = reader.deserialize(text)?;
        if *version.get_ref() != VERSION {
            let help = format!("this release of casegen reads `version = {VERSION}`");
            return Err(reader.fault(version.span(), "unknown version of this format").help(help).into());
        }
        reader.config(reader.deserialize(text)?)
    }

    pub fn counts_references(&self) -> bool {
        self.memory == MemoryModel::Refcount
    }

    /// Whether dropping a reference can run code that looks at the stack, as a finalizer does.
    pub fn release_escapes(&self) -> bool {
        let is_listed = |name| self.non_escaping.iter().any(|pattern| Pattern::new(pattern).matches(name));
        self.release.as_deref().is_some_and(|name| !is_listed(name))
    }

    pub fn is_state(&self, name: &str) -> bool {
        self.state.iter().any(|state| state.name == name)
    }

    /// Whether every body sees a variable called `name`: one of the interpreter's, an accumulator, or the VM's state.
    pub fn is_shared_variable(&self, name: &str) -> bool {
        words::INTERPRETER_VARIABLES.contains(&name)
            || self.is_state(name)
            || self.registers.accumulators.iter().any(|it| it.name == name)
    }
}

impl Reader {
    fn config(&self, file: File) -> Result<Config, Fault> {
        let File { vm, format, registers, types, memory, specialization, tier2, jit, output, .. } = file;
        if vm.definitions.get_ref().is_empty() {
            return Err(self.fault(vm.definitions.span(), "expected at least one file of definitions").into());
        }
        let model = self.memory_model(&memory)?;
        let warmup = match specialization.warmup {
            Some(count) if *count.get_ref() > MAX_WARMUP => {
                return Err(self.fault(count.span(), format!("expected at most {MAX_WARMUP}")).into());
            }
            count => count.map_or(2, Spanned::into_inner),
        };
        let name = |text| self.valid(text, is_identifier, "a C identifier");
        let value = self.valid(vm.value, is_type, "a C type")?;
        let state = self.variables(vm.state, &[])?;
        Ok(Config {
            has_operands: format.is_some() || registers.is_some() || types.is_some(),
            format: self.format(format.unwrap_or_default())?,
            registers: self.registers(registers.unwrap_or_default(), types.unwrap_or_default(), &value, &state)?,
            prefix: self.valid(vm.prefix, is_prefix, "lower-case words joined by `_`, such as `my_vm`")?,
            definitions: each(vm.definitions.into_inner(), |path| self.input(path))?,
            includes: each(vm.includes, |header| {
                self.valid(header, is_header, "a header, such as `vm.h` or `<math.h>`")
            })?,
            value,
            result: vm.result.map_or(Ok("int".to_owned()), |ty| self.valid(ty, is_type, "a C type"))?,
            state,
            code: self.expression(vm.code)?,
            stack_aliases: each(vm.stack_aliases, name)?,
            immediates: each(vm.immediates, name)?,
            memory: model,
            release: memory.release.map(|text| self.function(text)).transpose()?,
            steal: each(memory.steal, |text| self.function(text))?,
            non_escaping: each(memory.non_escaping, |text| self.pattern(text))?,
            spill: memory.spill.map_or(Ok(String::new()), |text| self.valid(text, fits_a_macro, IN_A_MACRO))?,
            reload: memory.reload.map_or(Ok(String::new()), |text| self.valid(text, fits_a_macro, IN_A_MACRO))?,
            warmup,
            optimizer: each(tier2.optimizer, |path| self.input(path))?,
            trace_constant: tier2
                .constant
                .map_or(Ok((model == MemoryModel::None).to_string()), |text| self.expression(text))?,
            jit: self.jit(jit)?,
            directory: output.directory.map_or(Ok("generated".to_owned()), |path| self.non_empty(path))?,
            line_directives: output.line_directives,
        })
    }

    fn memory_model(&self, memory: &MemoryTable) -> Result<MemoryModel, Fault> {
        let counted = memory.model.as_ref().filter(|model| *model.get_ref() == MemoryModel::Refcount);
        match (counted, memory.release.as_ref().or(memory.steal.first())) {
            (Some(model), _) if memory.release.is_none() => {
                let fault = self.fault(model.span(), "reference counting needs the key `release`");
                Err(fault.help("name the function that drops a reference: `release = \"decref\"`").into())
            }
            (None, Some(function)) => Err(self.fault(function.span(), "this needs `model = \"refcount\"`").into()),
            _ => Ok(memory.model.as_ref().map_or(MemoryModel::None, |model| *model.get_ref())),
        }
    }

    fn input(&self, path: Text) -> Result<InputPath, Fault> {
        Ok(InputPath { span: self.span(path.span()), path: self.non_empty(path)? })
    }
}
