//! The `casegen.toml` of a cases-only project. `docs/import.md` says what each key means.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Spanned;

use crate::syntax::{Diagnostic, Fault, FileId, Sources, Span};

const VERSION: i64 = 1;
/// What stands for an instruction's name in a template.
const NAME: &str = "{name}";

#[derive(Clone, Debug)]
pub(crate) struct Config {
    /// Each path, with the place in the configuration that names it.
    pub definitions: Vec<(String, Span)>,
    case: String,
    other_cases: BTreeMap<String, String>,
    opcode: Option<String>,
    label: Option<String>,
    /// A statement without its `;`, as is `error`.
    pub dispatch: String,
    pub error: Option<String>,
    pub operand: Option<String>,
    pub computed_gotos: Option<Fetch>,
    pub stack: Option<Stack>,
    pub outputs: Outputs,
}

/// How the host gets to its next opcode.
#[derive(Clone, Debug)]
pub(crate) struct Fetch {
    pub statements: String,
    pub opcode: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Stack {
    pub value: String,
    /// A pointer, or an index into `array`.
    pub pointer: String,
    pub array: Option<String>,
    pub points_at_top: bool,
    pub grows_down: bool,
    /// The host's macros and functions that push or pop.
    pub moved_by: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Outputs {
    pub cases: String,
    pub names: Option<String>,
    pub effects: Option<String>,
    pub labels: Option<String>,
}

type Text = Spanned<String>;

/// These are read first, so that a file of another kind or version gets no error about its other keys.
#[derive(Deserialize)]
struct Heading {
    version: Option<Spanned<i64>>,
    host: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: i64,
    host: HostTable,
    output: OutputTable,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
struct HostTable {
    definitions: Spanned<Vec<Text>>,
    case: Text,
    #[serde(default)]
    cases: BTreeMap<String, String>,
    opcode: Option<Text>,
    label: Option<Text>,
    dispatch: Text,
    error: Option<Text>,
    operand: Option<Text>,
    fetch: Option<String>,
    next_opcode: Option<Text>,
    computed_gotos: Option<Spanned<bool>>,
    stack: Option<StackTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
struct StackTable {
    value: Text,
    pointer: Text,
    array: Option<Text>,
    #[serde(default)]
    points_at_top: bool,
    #[serde(default)]
    grows_down: bool,
    #[serde(default)]
    moved_by: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
struct OutputTable {
    cases: Text,
    names: Option<Text>,
    effects: Option<Text>,
    labels: Option<Text>,
}

/// Whether `text` is the configuration of a cases-only project.
pub(crate) fn is_for_host(text: &str) -> bool {
    toml::from_str::<Heading>(text).is_ok_and(|heading| heading.host.is_some())
}

impl Config {
    pub fn parse(sources: &Sources, file: FileId) -> Result<Config, Fault> {
        let reader = Reader(sources.span(file));
        let text = sources.text(reader.0);
        let version = toml::from_str::<Heading>(text).ok().and_then(|heading| heading.version);
        if let Some(version) = version.filter(|version| *version.get_ref() != VERSION) {
            let help = format!("this release of casegen reads `version = {VERSION}`");
            return Err(reader.fault(version.span(), "unknown version of this format").help(help).into());
        }
        let File { host, output, .. } = toml::from_str(text).map_err(|error| {
            reader.fault(error.span().unwrap_or(0..0), error.message().replacen(" field ", " key ", 1))
        })?;
        reader.config(host, output)
    }

    /// What starts the case of the instruction `name`.
    pub fn case(&self, name: &str) -> String {
        self.other_cases.get(name).cloned().unwrap_or_else(|| self.case.replace(NAME, name))
    }

    /// The host's constant for the instruction, if the configuration says what that is.
    pub fn opcode(&self, name: &str) -> Option<String> {
        let template = self.opcode.as_ref()?;
        let constant = self.other_cases.get(name).and_then(|case| case.strip_prefix("case ")?.strip_suffix(':'));
        Some(match (self.spelling(name), constant) {
            (None, Some(constant)) => constant.to_owned(),
            (spelling, _) => template.replace(NAME, spelling.unwrap_or(name)),
        })
    }

    /// What stands for `{name}` in the instruction's entry in `[host.cases]`, such as `0x60` in `case 0x60:`.
    fn spelling(&self, name: &str) -> Option<&str> {
        let (before, after) = self.case.split_once(NAME)?;
        self.other_cases.get(name)?.strip_prefix(before)?.strip_suffix(after).filter(|it| !it.contains(','))
    }

    /// The label of the instruction's case, if it has one.
    pub fn label(&self, name: &str) -> Option<String> {
        let own = self.computed_gotos.is_some().then(|| format!("casegen_{name}"));
        own.or_else(|| self.label.as_ref().map(|template| template.replace(NAME, self.spelling(name).unwrap_or(name))))
    }
}

/// It holds the span of the whole file.
struct Reader(Span);

impl Reader {
    fn span(&self, range: Range<usize>) -> Span {
        Span::new(self.0.start + range.start as u32, self.0.start + range.end as u32)
    }

    fn fault(&self, range: Range<usize>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error("config", self.span(range), message)
    }

    fn config(&self, host: HostTable, output: OutputTable) -> Result<Config, Fault> {
        if host.definitions.get_ref().is_empty() {
            return Err(self.fault(host.definitions.span(), "expected at least one file of definitions").into());
        }
        let computed_gotos = match (host.computed_gotos.filter(|on| *on.get_ref()), host.next_opcode, &host.opcode) {
            (None, ..) => None,
            (Some(_), Some(opcode), Some(_)) => {
                Some(Fetch { statements: host.fetch.unwrap_or_default(), opcode: self.text(opcode)? })
            }
            (Some(on), ..) => {
                let help =
                    "`next_opcode` is what the host's `switch` tests, such as `*ip++`; `opcode` is often `{name}`";
                let fault = self.fault(on.span(), "computed gotos need the keys `next_opcode` and `opcode`");
                return Err(fault.help(help).into());
            }
        };
        if let Some(labels) = output.labels.as_ref().filter(|_| host.label.is_none() && computed_gotos.is_none()) {
            let help = "say what label each case has, as in `label = \"TARGET_{name}\"`";
            return Err(self.fault(labels.span(), "a table of labels needs the key `label`").help(help).into());
        }
        let optional = |text: Option<Text>| text.map(|text| self.text(text)).transpose();
        let stack = |stack: StackTable| -> Result<_, Fault> {
            let (value, pointer, array) = (self.text(stack.value)?, self.text(stack.pointer)?, optional(stack.array)?);
            let StackTable { points_at_top, grows_down, moved_by, .. } = stack;
            Ok(Stack { value, pointer, array, points_at_top, grows_down, moved_by })
        };
        let paths = host.definitions.into_inner().into_iter();
        Ok(Config {
            definitions: paths.map(|path| (path.get_ref().clone(), self.span(path.span()))).collect(),
            case: self.template(host.case)?,
            other_cases: host.cases,
            opcode: host.opcode.map(|text| self.template(text)).transpose()?,
            label: host.label.map(|text| self.template(text)).transpose()?,
            dispatch: self.text(host.dispatch)?,
            error: optional(host.error)?,
            operand: optional(host.operand)?,
            computed_gotos,
            stack: host.stack.map(stack).transpose()?,
            outputs: Outputs {
                cases: self.text(output.cases)?,
                names: optional(output.names)?,
                effects: optional(output.effects)?,
                labels: optional(output.labels)?,
            },
        })
    }

    /// A statement may be given with its `;` or without.
    fn text(&self, text: Text) -> Result<String, Fault> {
        match text.get_ref().trim().trim_end_matches(';') {
            "" => Err(self.fault(text.span(), "expected a string that is not empty").into()),
            trimmed => Ok(trimmed.to_owned()),
        }
    }

    fn template(&self, text: Text) -> Result<String, Fault> {
        if !text.get_ref().contains(NAME) {
            return Err(self.fault(text.span(), format!("expected `{NAME}` where the instruction's name goes")).into());
        }
        Ok(text.into_inner())
    }
}
