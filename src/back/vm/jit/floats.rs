//! Which stack items a body uses only as floats, so that they can stay unboxed between stencils.

use crate::analysis::vm::tokens::{closing_bracket, mentions};
use crate::dialect::vm::FloatFunctions;
use crate::model::{StackItem, Uop};
use crate::syntax::{Kind, Syntax, TokenId};

#[derive(Clone, Copy)]
pub(super) struct FloatUses<'m, 'a> {
    pub syntax: &'m Syntax<'a>,
    pub functions: &'m FloatFunctions,
    pub uop: &'m Uop<'a>,
}

impl FloatUses<'_, '_> {
    /// Whether the body names the input only in `read(input)`.
    pub fn only_reads(&self, input: &StackItem) -> bool {
        self.is_every_mention(input, |name| self.is_argument_of(&self.functions.read, name))
    }

    /// Whether the body has `test(input)`.
    pub fn tests(&self, input: &StackItem) -> bool {
        mentions(self.syntax, &self.uop.body, &input.name).any(|name| self.is_argument_of(&self.functions.test, name))
    }

    /// Whether the body names the output only in `output = write(...);`.
    pub fn only_writes(&self, output: &StackItem) -> bool {
        let syntax = self.syntax;
        self.is_every_mention(output, |name| {
            let callee = syntax.after(syntax.after(name));
            syntax.kind(syntax.after(name)) == Kind::Assign
                && syntax.text(callee) == self.functions.write
                && syntax.kind(syntax.after(callee)) == Kind::LParen
                && syntax.kind(syntax.after(closing_bracket(syntax, syntax.after(callee)))) == Kind::Semi
        })
    }

    fn is_every_mention(&self, item: &StackItem, fits: impl Fn(TokenId) -> bool) -> bool {
        let mut names = mentions(self.syntax, &self.uop.body, &item.name).peekable();
        item.ty.is_none() && !item.kept && names.peek().is_some() && names.all(fits)
    }

    fn is_argument_of(&self, function: &str, name: TokenId) -> bool {
        let syntax = self.syntax;
        syntax.kind(name.previous()) == Kind::LParen
            && syntax.kind(name.next()) == Kind::RParen
            && syntax.text(name.previous().previous()) == function
    }
}
