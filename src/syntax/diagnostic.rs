//! What every stage reports: a message, the places that explain it, and a fix.

use super::Span;
use super::suggestion::suggestion;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Severity {
    /// It says what casegen could not check. Nothing need be wrong.
    Note,
    Warning,
    Error,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Note => "note",
            Severity::Warning => "warning",
            Severity::Error => "error",
        }
    }
}

/// A place, and what to say beside it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Label {
    pub span: Span,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    pub severity: Severity,
    /// The stable name that `--allow` and `casegen explain` take.
    pub rule: &'static str,
    pub message: String,
    pub primary: Label,
    pub secondary: Vec<Label>,
    /// What to do about it.
    pub help: Option<String>,
}

/// The rule of [`Diagnostic::unfamiliar`].
pub(crate) const UNFAMILIAR_WORD: &str = "unfamiliar-word";

/// A diagnostic that ends the current piece of work. It is boxed to keep results small.
pub(crate) type Fault = Box<Diagnostic>;

impl Diagnostic {
    pub fn error(rule: &'static str, span: Span, message: impl Into<String>) -> Self {
        Diagnostic {
            severity: Severity::Error,
            rule,
            message: message.into(),
            primary: Label { span, text: String::new() },
            secondary: Vec::new(),
            help: None,
        }
    }

    pub fn warning(rule: &'static str, span: Span, message: impl Into<String>) -> Self {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(rule, span, message) }
    }

    /// The note for a `word` that casegen has never seen, in a tree whose generator it does not know. `what` is the
    /// place that it stands in, such as "annotation".
    pub fn unfamiliar(span: Span, word: &str, what: &str) -> Self {
        let note = Diagnostic::error(UNFAMILIAR_WORD, span, format!("casegen does not know the {what} `{word}`"));
        Diagnostic { severity: Severity::Note, ..note.help("the definitions that use it are not checked") }
    }

    /// Sets the text beside the primary span.
    pub fn label(mut self, text: impl Into<String>) -> Self {
        self.primary.text = text.into();
        self
    }

    /// Adds another place that explains the fault.
    pub fn also(mut self, span: Span, text: impl Into<String>) -> Self {
        self.secondary.push(Label { span, text: text.into() });
        self
    }

    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.help = Some(text.into());
        self
    }

    /// Helps with a [`suggestion`].
    pub fn suggest<'n>(self, name: &str, known: impl IntoIterator<Item = &'n str>, fallback: &str) -> Self {
        self.help(suggestion(name, known, fallback))
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// Sorts `diagnostics` by their places, and keeps each once.
pub(crate) fn put_in_order(diagnostics: &mut Vec<Diagnostic>) {
    diagnostics.sort_by_key(|diagnostic| (diagnostic.primary.span, diagnostic.rule, !diagnostic.is_error()));
    // Several outputs, and several instructions, may meet the same fault in one body.
    diagnostics.dedup_by_key(|diagnostic| (diagnostic.primary.span, diagnostic.rule));
}

/// Such as "1 input" or "2 inputs".
pub(crate) fn counted(count: impl ToString, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}
