//! The C variables of a body that stand for stack items, and the locals that borrow from those.

use crate::model::{Body, InstructionSet, StackItem, Uop};
use crate::syntax::{Kind, Symbol, TokenId};

/// An index into [`Variables`].
pub(crate) type VariableId = usize;

pub(crate) struct Variable<'a> {
    pub name: &'a str,
    pub symbol: Symbol,
    /// Where it is declared.
    pub token: TokenId,
    /// A name that is on both sides of the stack effect is both an input and an output.
    pub input: Option<&'a StackItem<'a>>,
    pub output: Option<&'a StackItem<'a>>,
    /// It is a named operand that the body writes, and does not read.
    pub is_output_operand: bool,
    /// For a local, the input whose object it points at without a reference of its own.
    pub borrows: Option<VariableId>,
}

impl Variable<'_> {
    /// Whether it is an input that leaves the stack.
    pub fn is_popped(&self) -> bool {
        self.input.is_some_and(|input| !input.kept)
    }

    /// Whether it is an output that holds nothing until the body assigns it.
    pub fn starts_unset(&self) -> bool {
        let is_plain = |output: &StackItem| !output.is_array() && output.def.condition.is_none();
        self.is_output_operand || (self.input.is_none() && self.output.is_some_and(is_plain))
    }

    pub fn is_array(&self) -> bool {
        self.input.or(self.output).is_some_and(StackItem::is_array)
    }
}

/// First come the inputs, then the other outputs, each from the bottom of the stack up. The locals come last.
pub(super) struct Variables<'a>(pub Vec<Variable<'a>>);

impl<'a> Variables<'a> {
    pub fn of(set: &InstructionSet<'a>, body: &Body, uop: Option<&'a Uop<'a>>) -> Self {
        let mut variables = Variables(Vec::new());
        let Some(uop) = uop else { return variables };
        let named = |items: &'a [StackItem<'a>]| items.iter().filter(|item| !item.is_placeholder());
        for input in named(&uop.effect.inputs) {
            variables.declare(set, input.def.name).input = Some(input);
        }
        for output in named(&uop.effect.outputs) {
            variables.declare(set, output.def.name).output = Some(output);
        }
        let is_read = |name| uop.operands().iter().any(|def| !def.is_output && set.syntax.symbol(def.name) == name);
        for def in uop.operands().iter().filter(|def| !is_read(set.syntax.symbol(def.name))) {
            variables.declare(set, def.name).is_output_operand = true;
        }
        if !set.dialect.checks.borrows.is_empty() && !uop.effect.inputs.is_empty() {
            variables.add_borrowers(set, body);
        }
        variables
    }

    pub fn find(&self, symbol: Symbol) -> Option<VariableId> {
        self.0.iter().position(|variable| variable.symbol == symbol)
    }

    fn declare(&mut self, set: &InstructionSet<'a>, token: TokenId) -> &mut Variable<'a> {
        let (name, symbol) = (set.syntax.text(token), set.syntax.symbol(token));
        let id = self.find(symbol).unwrap_or_else(|| {
            self.0.push(Variable {
                name,
                symbol,
                token,
                input: None,
                output: None,
                is_output_operand: false,
                borrows: None,
            });
            self.0.len() - 1
        });
        &mut self.0[id]
    }

    fn add_borrowers(&mut self, set: &InstructionSet<'a>, body: &Body) {
        /// Keeps the work for each token bounded. Real bodies have a handful.
        const MAX_BORROWERS: usize = 32;
        let (syntax, limit) = (set.syntax, self.0.len() + MAX_BORROWERS);
        for equals in body.block.tokens.iter().filter(|&token| syntax.kind(token) == Kind::Assign) {
            let local = equals.previous();
            if let Some(owner) = self.borrowed_by(set, equals)
                && syntax.kind(local) == Kind::Ident
                && self.find(syntax.symbol(local)).is_none()
                && self.0.len() < limit
            {
                self.declare(set, local).borrows = Some(owner);
            }
        }
    }

    /// The input, if `equals` starts `= borrow(input);`, with or without a cast.
    pub fn borrowed_by(&self, set: &InstructionSet, equals: TokenId) -> Option<VariableId> {
        let syntax = set.syntax;
        let cast = syntax.arguments(equals).map(|cast| cast.close);
        let function = syntax.after(cast.unwrap_or(equals));
        if !set.dialect.checks.borrows.contains(&syntax.text(function)) {
            return None;
        }
        let arguments = syntax.arguments(function)?;
        let owner = syntax.after(arguments.open);
        let is_whole =
            syntax.after(owner) == arguments.close && syntax.kind(syntax.after(arguments.close)) == Kind::Semi;
        self.find(syntax.symbol(owner)).filter(|&id| is_whole && self.0[id].input.is_some())
    }
}
