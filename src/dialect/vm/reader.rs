//! Reading the values of `casegen.toml`, with the place of each fault.

use std::ops::Range;

use toml::Spanned;

use super::{c_names, words};
use crate::syntax::{Diagnostic, Fault, Span, is_word_char};

pub(super) const IN_A_MACRO: &str = "C that can be the body of a macro, with no `//` comment and no directive";

pub(super) type Text = Spanned<String>;

#[derive(Clone, Debug)]
pub(crate) struct StateVariable {
    /// What stands before the name in its declaration, such as `Frame *`.
    pub ty: String,
    pub name: String,
}

pub(super) struct Reader {
    pub file: Span,
}

impl Reader {
    pub fn span(&self, range: Range<usize>) -> Span {
        Span::new(self.file.start + range.start as u32, self.file.start + range.end as u32)
    }

    pub fn fault(&self, range: Range<usize>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error("config", self.span(range), message)
    }

    pub fn deserialize<T: serde::de::DeserializeOwned>(&self, text: &str) -> Result<T, Fault> {
        toml::from_str(text).map_err(|error| {
            let message =
                error.message().replace("unknown field", "unknown key").replace("missing field", "missing key");
            self.fault(error.span().unwrap_or(0..0), message).into()
        })
    }

    pub fn valid(&self, text: Text, is_valid: fn(&str) -> bool, expected: &str) -> Result<String, Fault> {
        if is_valid(text.get_ref()) {
            Ok(text.into_inner())
        } else {
            Err(self.fault(text.span(), format!("expected {expected}")).into())
        }
    }

    pub fn function(&self, text: Text) -> Result<String, Fault> {
        if is_taken(text.get_ref()) {
            return Err(self.fault(text.span(), format!("the name `{}` is taken", text.get_ref())).into());
        }
        self.valid(text, is_identifier, "a C identifier")
    }

    pub fn pattern(&self, text: Text) -> Result<String, Fault> {
        self.valid(text, is_pattern, "a C identifier, with an optional `*` at either end")
    }

    pub fn non_empty(&self, text: Text) -> Result<String, Fault> {
        self.valid(text, |text| !text.trim().is_empty(), "a string that is not empty")
    }

    pub fn expression(&self, text: Text) -> Result<String, Fault> {
        self.valid(text, |text| !text.trim().is_empty() && fits_a_macro(text), IN_A_MACRO)
    }

    /// Declarations of variables, whose names differ from those of `others`.
    pub fn variables(&self, declarations: Vec<Text>, others: &[StateVariable]) -> Result<Vec<StateVariable>, Fault> {
        let mut state: Vec<StateVariable> = Vec::new();
        for text in declarations {
            let declaration = text.get_ref().trim();
            let ty = declaration.trim_end_matches(is_word_char);
            let name = &declaration[ty.len()..];
            if !is_identifier(name) || !is_type(ty) {
                let fault = self.fault(text.span(), "expected a type and then a name, such as `Frame *frame`");
                return Err(fault.help("give an array or a function pointer a typedef").into());
            }
            if is_taken(name) || state.iter().chain(others).any(|earlier| earlier.name == name) {
                return Err(self.fault(text.span(), format!("the name `{name}` is taken")).into());
            }
            state.push(StateVariable { ty: ty.trim_end().to_owned(), name: name.to_owned() });
        }
        Ok(state)
    }
}

pub(super) fn each<T>(texts: Vec<Text>, read: impl Fn(Text) -> Result<T, Fault>) -> Result<Vec<T>, Fault> {
    texts.into_iter().map(read).collect()
}

/// Whether casegen or C gives `name` a meaning in every body.
fn is_taken(name: &str) -> bool {
    c_names::is_keyword(name) || words::INTERPRETER_VARIABLES.contains(&name) || words::ALL.contains(&name)
}

pub(super) fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit()) && text.chars().all(is_word_char)
}

pub(super) fn is_prefix(text: &str) -> bool {
    is_identifier(text) && !text.contains(char::is_uppercase) && text.split('_').all(|word| !word.is_empty())
}

fn is_pattern(text: &str) -> bool {
    let rest = text.strip_prefix('*').unwrap_or(text);
    !text.is_empty() && rest.strip_suffix('*').unwrap_or(rest).chars().all(is_word_char)
}

pub(super) fn is_type(text: &str) -> bool {
    text.trim_start().starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.chars().all(|c| is_word_char(c) || c == ' ' || c == '*')
}

pub(super) fn fits_a_macro(text: &str) -> bool {
    !text.contains("//") && !text.lines().any(|line| line.trim_start().starts_with('#'))
}

pub(super) fn is_header(text: &str) -> bool {
    let name = text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(text);
    !name.is_empty() && !name.contains(|c: char| c.is_control() || "\"<>".contains(c))
}
