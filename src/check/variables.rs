//! The C variables of a body that the checker follows.

use super::Checker;
use crate::model::{Body, StackItem, Uop};
use crate::syntax::{Kind, Symbol, TokenId};

/// An index into [`Variables`].
pub(super) type VarId = usize;

pub(super) struct Variable<'a> {
    pub name: &'a str,
    pub symbol: Symbol,
    /// Where it is declared.
    pub token: TokenId,
    /// Both are there if the stack effect has the name on both sides.
    pub input: Option<&'a StackItem<'a>>,
    pub output: Option<&'a StackItem<'a>>,
    /// For a local, the input whose object it points at without a reference of its own.
    pub borrows: Option<VarId>,
}

impl Variable<'_> {
    /// Whether it is an input that leaves the stack.
    pub fn is_popped(&self) -> bool {
        self.input.is_some_and(|input| !input.kept)
    }

    /// Whether it is an output that holds nothing until the body assigns it.
    pub fn starts_unset(&self) -> bool {
        self.input.is_none() && self.output.is_some_and(|output| !output.is_array() && output.def.condition.is_none())
    }

    pub fn is_array(&self) -> bool {
        self.input.or(self.output).is_some_and(StackItem::is_array)
    }
}

/// The inputs from the deepest, then the other outputs likewise, then the locals that borrow.
pub(super) struct Variables<'a>(pub Vec<Variable<'a>>);

impl<'a> Variables<'a> {
    pub fn of(checker: &Checker<'a, '_>, body: &Body, uop: Option<&'a Uop<'a>>) -> Self {
        let mut variables = Variables(Vec::new());
        let Some(uop) = uop else { return variables };
        let named = |items: &'a [StackItem<'a>]| items.iter().filter(|item| !item.is_placeholder());
        for input in named(&uop.effect.inputs) {
            variables.declare(checker, input.def.name).input = Some(input);
        }
        for output in named(&uop.effect.outputs) {
            variables.declare(checker, output.def.name).output = Some(output);
        }
        if checker.warns && !uop.effect.inputs.is_empty() {
            variables.add_borrowers(checker, body);
        }
        variables
    }

    pub fn find(&self, symbol: Symbol) -> Option<VarId> {
        self.0.iter().position(|variable| variable.symbol == symbol)
    }

    fn declare(&mut self, checker: &Checker<'a, '_>, token: TokenId) -> &mut Variable<'a> {
        let (name, symbol) = (checker.syntax.text(token), checker.syntax.symbol(token));
        let id = self.find(symbol).unwrap_or_else(|| {
            self.0.push(Variable { name, symbol, token, input: None, output: None, borrows: None });
            self.0.len() - 1
        });
        &mut self.0[id]
    }

    fn add_borrowers(&mut self, checker: &Checker<'a, '_>, body: &Body) {
        /// Keeps the work for each token bounded. Real bodies have a handful.
        const MAX_BORROWERS: usize = 32;
        let (syntax, limit) = (checker.syntax, self.0.len() + MAX_BORROWERS);
        for equals in body.block.tokens.iter().filter(|&token| syntax.kind(token) == Kind::Assign) {
            let local = equals.previous();
            if let Some(owner) = self.borrowed_by(checker, equals)
                && syntax.kind(local) == Kind::Ident
                && self.find(syntax.symbol(local)).is_none()
                && self.0.len() < limit
            {
                self.declare(checker, local).borrows = Some(owner);
            }
        }
    }

    /// The input, if `equals` starts `= borrow(input);`, with or without a cast.
    pub fn borrowed_by(&self, checker: &Checker, equals: TokenId) -> Option<VarId> {
        let syntax = checker.syntax;
        let cast = syntax.arguments(equals).map(|cast| cast.close);
        let function = syntax.after(cast.unwrap_or(equals));
        if !checker.dialect.checks.borrows.contains(&syntax.text(function)) {
            return None;
        }
        let arguments = syntax.arguments(function)?;
        let owner = syntax.after(arguments.open);
        let is_whole =
            syntax.after(owner) == arguments.close && syntax.kind(syntax.after(arguments.close)) == Kind::Semi;
        self.find(syntax.symbol(owner)).filter(|&id| is_whole && self.0[id].input.is_some())
    }
}
