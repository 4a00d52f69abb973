//! What a rule is, and the macros that define one and list them.

use super::context::Context;
use crate::analysis::items::{ItemFlow, Point};
use crate::analysis::values::Hazard;
use crate::analysis::vm::Machine;
use crate::model::{Body, Uop};
use crate::syntax::{Diagnostic, Severity, Span};

pub(super) struct Rule {
    /// What `--allow` and `casegen explain` take. Users store it, so it never changes.
    pub name: &'static str,
    /// Markdown. If it comes from a doc comment, each line starts with a space.
    pub page: &'static str,
    pub checks: &'static [Check],
    pub errors: Errors,
}

/// A function of a rule, and what it is called with.
#[derive(Clone, Copy)]
pub(super) enum Check {
    /// It is called once, to look at the text of all the files.
    Files(fn(&mut Context)),
    /// It is called for each instruction set.
    Set(fn(&mut Context)),
    /// It is called once for a user's VM, with its instruction set and its optimizer's definitions.
    Vm(fn(&mut Context, &Machine)),
    /// It is called for the body of each micro-op and label.
    Body(fn(&mut Context, &Body)),
    /// It is called for each micro-op, but not for the copies that `replicate` makes.
    Uop(fn(&mut Context, &Uop)),
    /// It is called for each body, with its control-flow graph.
    Flow(fn(&mut Context, &ItemFlow)),
    /// It is called for each point of each body, with what the stack items hold there.
    Point(fn(&mut Context, &Point)),
    /// It is called for each thing that can go wrong with a value on some path. It can only warn.
    Hazard(fn(&mut Context, &Hazard)),
}

/// Where a rule can report an error. Generation stops only for errors, so it runs no more of a rule than this.
#[derive(Clone, Copy)]
pub(super) enum Errors {
    /// The rule only warns.
    Never,
    Anywhere,
    /// Anywhere, and they leave no working code to write, so they cannot be silenced.
    Fatal,
    /// In a whole set, and in the bodies that pass this quick test.
    InBodies(fn(&Context, &Body) -> bool),
}

impl Rule {
    pub fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.error_if(true, span, message)
    }

    pub fn warning(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.error_if(false, span, message)
    }

    /// An error if the fault is `certain`, and otherwise a warning.
    pub fn error_if(&self, certain: bool, span: Span, message: impl Into<String>) -> Diagnostic {
        debug_assert!(!certain || !matches!(self.errors, Errors::Never), "{} says that it only warns", self.name);
        let severity = if certain { Severity::Error } else { Severity::Warning };
        Diagnostic { severity, ..Diagnostic::error(self.name, span, message) }
    }
}

/// Defines a file's `RULE`. The doc comment is the rule's page: one sentence that says what is wrong, then why it
/// matters, an example that trips this rule alone, and what to do about it.
macro_rules! rule {
    (
        $(#[doc = $line:literal])+
        name: $name:literal,
        checks: [$($kind:ident($check:path)),+],
        errors: $errors:ident $(($test:path))? $(,)?
    ) => {
        $(#[doc = $line])+
        pub(in crate::check) const RULE: $crate::check::rule::Rule = $crate::check::rule::Rule {
            name: $name,
            page: concat!($($line, "\n"),+),
            checks: &[$($crate::check::rule::Check::$kind($check)),+],
            errors: $crate::check::rule::Errors::$errors $(($test))?,
        };
    };
}
pub(super) use rule;

/// Declares the files of a folder of rules, and lists their rules as `ALL`.
macro_rules! rules {
    ($($file:ident,)*) => {
        $(pub(in crate::check) mod $file;)*
        pub(in crate::check) const ALL: &[$crate::check::rule::Rule] = &[$($file::RULE),*];
    };
}
pub(super) use rules;
