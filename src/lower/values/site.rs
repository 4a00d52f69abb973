//! The place in a body at which something is asked of the state.

use crate::lower::step::Var;
use crate::model::{InstructionSet, Role};
use crate::syntax::{Diagnostic, TokenId};

/// The token that is being lowered, and the rules that hold there.
#[derive(Clone, Copy)]
pub(in crate::lower) struct Site<'a> {
    pub set: &'a InstructionSet<'a>,
    /// An input holds a reference, so the body must say when it is done with it. Otherwise an input is dropped
    /// when an output needs its slot.
    pub owns_references: bool,
    pub token: TokenId,
}

impl<'a> Site<'a> {
    pub fn text(&self) -> &'a str {
        self.set.syntax.text(self.token)
    }

    pub fn fault(&self, rule: &'static str, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(rule, self.set.syntax.span(self.token), message)
    }

    /// A fault that also points at the declaration of `var`.
    pub fn fault_about(&self, rule: &'static str, var: Var, message: impl Into<String>) -> Diagnostic {
        let fault = self.fault(rule, message);
        match var.item() {
            Some(item) => fault.also(self.set.syntax.span(item.def.name), "declared here"),
            None => fault,
        }
    }

    /// The dialect's word for `role`, for use in a message.
    pub fn word_for(&self, role: Role) -> &'a str {
        self.set.dialect.vocabulary.spelling(role)
    }
}
