//! `casegen.toml`: what a VM's author says about the VM, apart from its instructions.

use std::ops::Range;

use serde::Deserialize;
use toml::Spanned;

use super::{c_names, words};
use crate::dialect::vocabulary::Pattern;
use crate::syntax::{Diagnostic, Fault, FileId, Sources, Span, is_word_char};

/// The newest format that this release reads.
const VERSION: i64 = 1;
/// A counter has twelve bits for the number of executions to wait.
const MAX_WARMUP: u32 = 4095;

const IN_A_MACRO: &str = "C that can be the body of a macro, with no `//` comment and no directive";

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
    pub directory: String,
    pub line_directives: bool,
}

/// A path relative to the configuration, and the place in the configuration that names it.
#[derive(Clone, Debug)]
pub(crate) struct InputPath {
    pub path: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct StateVariable {
    /// What stands before the name in its declaration, such as `Frame *`.
    pub ty: String,
    pub name: String,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum MemoryModel {
    #[default]
    None,
    Tracing,
    Refcount,
}

type Text = Spanned<String>;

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
    #[serde(default)]
    memory: MemoryTable,
    #[serde(default)]
    specialization: SpecializationTable,
    #[serde(default)]
    tier2: Tier2Table,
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

    /// Whether every body sees a variable called `name`: one of the interpreter's, or of the VM's state.
    pub fn is_shared_variable(&self, name: &str) -> bool {
        words::INTERPRETER_VARIABLES.contains(&name) || self.is_state(name)
    }
}

struct Reader {
    file: Span,
}

impl Reader {
    fn span(&self, range: Range<usize>) -> Span {
        Span::new(self.file.start + range.start as u32, self.file.start + range.end as u32)
    }

    fn fault(&self, range: Range<usize>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error("config", self.span(range), message)
    }

    fn deserialize<T: serde::de::DeserializeOwned>(&self, text: &str) -> Result<T, Fault> {
        toml::from_str(text).map_err(|error| {
            let message =
                error.message().replace("unknown field", "unknown key").replace("missing field", "missing key");
            self.fault(error.span().unwrap_or(0..0), message).into()
        })
    }

    fn config(&self, file: File) -> Result<Config, Fault> {
        let File { vm, memory, specialization, tier2, output, .. } = file;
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
        Ok(Config {
            prefix: self.valid(vm.prefix, is_prefix, "lower-case words joined by `_`, such as `my_vm`")?,
            definitions: each(vm.definitions.into_inner(), |path| self.input(path))?,
            includes: each(vm.includes, |header| {
                self.valid(header, is_header, "a header, such as `vm.h` or `<math.h>`")
            })?,
            value: self.valid(vm.value, is_type, "a C type")?,
            result: vm.result.map_or(Ok("int".to_owned()), |ty| self.valid(ty, is_type, "a C type"))?,
            state: self.state(vm.state)?,
            code: self.expression(vm.code)?,
            stack_aliases: each(vm.stack_aliases, name)?,
            immediates: each(vm.immediates, name)?,
            memory: model,
            release: memory.release.map(|text| self.function(text)).transpose()?,
            steal: each(memory.steal, |text| self.function(text))?,
            non_escaping: each(memory.non_escaping, |text| {
                self.valid(text, is_pattern, "a C identifier, with an optional `*` at either end")
            })?,
            spill: memory.spill.map_or(Ok(String::new()), |text| self.valid(text, fits_a_macro, IN_A_MACRO))?,
            reload: memory.reload.map_or(Ok(String::new()), |text| self.valid(text, fits_a_macro, IN_A_MACRO))?,
            warmup,
            optimizer: each(tier2.optimizer, |path| self.input(path))?,
            trace_constant: tier2
                .constant
                .map_or(Ok((model == MemoryModel::None).to_string()), |text| self.expression(text))?,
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

    fn valid(&self, text: Text, is_valid: fn(&str) -> bool, expected: &str) -> Result<String, Fault> {
        if is_valid(text.get_ref()) {
            Ok(text.into_inner())
        } else {
            Err(self.fault(text.span(), format!("expected {expected}")).into())
        }
    }

    fn function(&self, text: Text) -> Result<String, Fault> {
        if is_taken(text.get_ref()) {
            return Err(self.fault(text.span(), format!("the name `{}` is taken", text.get_ref())).into());
        }
        self.valid(text, is_identifier, "a C identifier")
    }

    fn non_empty(&self, text: Text) -> Result<String, Fault> {
        self.valid(text, |text| !text.trim().is_empty(), "a string that is not empty")
    }

    fn expression(&self, text: Text) -> Result<String, Fault> {
        self.valid(text, |text| !text.trim().is_empty() && fits_a_macro(text), IN_A_MACRO)
    }

    fn input(&self, path: Text) -> Result<InputPath, Fault> {
        Ok(InputPath { span: self.span(path.span()), path: self.non_empty(path)? })
    }

    fn state(&self, declarations: Vec<Text>) -> Result<Vec<StateVariable>, Fault> {
        let mut state: Vec<StateVariable> = Vec::new();
        for text in declarations {
            let declaration = text.get_ref().trim();
            let ty = declaration.trim_end_matches(is_word_char);
            let name = &declaration[ty.len()..];
            if !is_identifier(name) || !is_type(ty) {
                let fault = self.fault(text.span(), "expected a type and then a name, such as `Frame *frame`");
                return Err(fault.help("give an array or a function pointer a typedef").into());
            }
            if is_taken(name) || state.iter().any(|earlier| earlier.name == name) {
                return Err(self.fault(text.span(), format!("the name `{name}` is taken")).into());
            }
            state.push(StateVariable { ty: ty.trim_end().to_owned(), name: name.to_owned() });
        }
        Ok(state)
    }
}

fn each<T>(texts: Vec<Text>, read: impl Fn(Text) -> Result<T, Fault>) -> Result<Vec<T>, Fault> {
    texts.into_iter().map(read).collect()
}

/// Whether casegen or C gives `name` a meaning in every body.
fn is_taken(name: &str) -> bool {
    c_names::is_keyword(name) || words::INTERPRETER_VARIABLES.contains(&name) || words::ALL.contains(&name)
}

fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit()) && text.chars().all(is_word_char)
}

fn is_prefix(text: &str) -> bool {
    is_identifier(text) && !text.contains(char::is_uppercase) && text.split('_').all(|word| !word.is_empty())
}

fn is_pattern(text: &str) -> bool {
    let rest = text.strip_prefix('*').unwrap_or(text);
    !text.is_empty() && rest.strip_suffix('*').unwrap_or(rest).chars().all(is_word_char)
}

fn is_type(text: &str) -> bool {
    text.trim_start().starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.chars().all(|c| is_word_char(c) || c == ' ' || c == '*')
}

fn fits_a_macro(text: &str) -> bool {
    !text.contains("//") && !text.lines().any(|line| line.trim_start().starts_with('#'))
}

fn is_header(text: &str) -> bool {
    let name = text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(text);
    !name.is_empty() && !name.contains(|c: char| c.is_control() || "\"<>".contains(c))
}
