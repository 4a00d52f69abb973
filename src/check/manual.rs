//! The rules' names and pages.

use crate::syntax::{Diagnostic, Severity, Span};

pub(crate) struct Rule {
    pub name: &'static str,
    /// Markdown. As a doc comment gives it, each line starts with a space.
    pub(super) text: &'static str,
}

impl Rule {
    pub(super) fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.name, span, message)
    }

    pub(super) fn warning(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.error_if(false, span, message)
    }

    /// An error if the fault is `certain`, and else a warning.
    pub(super) fn error_if(&self, certain: bool, span: Span, message: impl Into<String>) -> Diagnostic {
        let severity = if certain { Severity::Error } else { Severity::Warning };
        Diagnostic { severity, ..self.error(span, message) }
    }
}

/// Defines `RULE`, whose page is the doc comment.
macro_rules! rule {
    ($(#[doc = $line:literal])+ $name:literal) => {
        $(#[doc = $line])+
        pub(in crate::check) const RULE: $crate::check::manual::Rule =
            $crate::check::manual::Rule { name: $name, text: concat!($($line, "\n"),+) };
    };
}
pub(super) use rule;
