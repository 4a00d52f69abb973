//! Definitions and statements as written. Nothing here is resolved.

use std::ops::Range;

use super::{TokenId, TokenRange};

#[derive(Debug)]
pub(crate) enum Definition {
    /// `inst` or `op`.
    Op(Box<OpDef>),
    Macro(SequenceDef),
    Super(SequenceDef),
    Family(FamilyDef),
    Pseudo(Box<PseudoDef>),
    Label(LabelDef),
    /// A definition with a syntax error, or of an unknown kind. Its name is kept so that uses of it give no more errors.
    Broken {
        name: Option<TokenId>,
    },
}

impl Definition {
    pub fn name(&self) -> Option<TokenId> {
        match self {
            Definition::Op(def) => Some(def.name),
            Definition::Macro(def) | Definition::Super(def) => Some(def.name),
            Definition::Family(def) => Some(def.name),
            Definition::Pseudo(def) => Some(def.name),
            Definition::Label(def) => Some(def.name),
            Definition::Broken { name } => *name,
        }
    }

    /// `None` if it is broken.
    pub fn tokens(&self) -> Option<TokenRange> {
        match self {
            Definition::Op(def) => Some(def.tokens),
            Definition::Macro(def) | Definition::Super(def) => Some(def.tokens),
            Definition::Family(def) => Some(def.tokens),
            Definition::Pseudo(def) => Some(def.tokens),
            Definition::Label(def) => Some(def.tokens),
            Definition::Broken { .. } => None,
        }
    }
}

#[derive(Debug)]
pub(crate) struct OpDef {
    /// The whole definition, annotations included.
    pub tokens: TokenRange,
    /// `inst`, which is an instruction as well as a micro-op.
    pub is_instruction: bool,
    pub name: TokenId,
    pub annotations: Annotations,
    /// The operands that `replicate` makes copies for; empty without it.
    pub replicate: Range<u32>,
    pub each: Option<EachDef>,
    /// `None` for an instruction that handles the stack by hand.
    pub signature: Option<Signature>,
    pub body: Block,
    /// An annotation or keyword of this definition that casegen has never seen.
    pub unfamiliar: Option<TokenId>,
    /// Its keyword is neither `inst` nor `op`, and it only has their shape.
    pub is_foreign: bool,
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Annotations: u16 {
        const OVERRIDE = 1;
        const PURE = 1 << 1;
        const SPECIALIZING = 1 << 2;
        const REPLACED = 1 << 3;
        const TIER1 = 1 << 4;
        const TIER2 = 1 << 5;
        const NO_SAVE_IP = 1 << 6;
        const REGISTER = 1 << 7;
        const SPLIT = 1 << 8;
        const SPILLED = 1 << 9;
        const COMMUTATIVE = 1 << 10;
    }
}

/// `(inputs -- outputs)`.
#[derive(Debug, Default)]
pub(crate) struct Signature {
    pub inputs: Vec<ItemDef>,
    /// The cache entries, which are written among the inputs.
    pub caches: Vec<CacheDef>,
    pub outputs: Vec<ItemDef>,
    /// The named operands of both sides, in the order written.
    pub operands: Vec<OperandDef>,
}

/// `each(T: u32, u64)`.
#[derive(Debug)]
pub(crate) struct EachDef {
    pub parameter: TokenId,
    pub types: Vec<TokenId>,
}

/// `name: reg|imm u32`.
#[derive(Debug)]
pub(crate) struct OperandDef {
    pub name: TokenId,
    pub is_output: bool,
    pub places: Places,
    pub ty: Option<TokenRange>,
    /// In `reg[length]`: a number, or the name of another operand.
    pub window: Option<TokenId>,
    /// In `label(a, b)`: the items that are on the stack at the jump, in the place of the outputs.
    pub left_at_jump: Option<Vec<TokenId>>,
}

bitflags::bitflags! {
    /// Where an operand can be. The order is that of an instruction's variants, so it never changes.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub(crate) struct Places: u8 {
        const REG = 1;
        const ACC = 1 << 1;
        const IMM = 1 << 2;
        const CONST = 1 << 3;
        const LABEL = 1 << 4;
        /// `label[]`.
        const TABLE = 1 << 5;
    }
}

impl Places {
    pub const JUMPS: Places = Places::LABEL.union(Places::TABLE);

    /// Whether the assembler chooses among several.
    pub fn is_choice(self) -> bool {
        self.bits().count_ones() > 1
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ItemDef {
    pub name: TokenId,
    pub ty: Option<TokenRange>,
    pub condition: Option<TokenRange>,
    pub size: Option<TokenRange>,
}

/// `name/size`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CacheDef {
    pub name: TokenId,
    /// In 16-bit code units. A macro may step backwards.
    pub size: i32,
    pub size_token: TokenId,
    pub ty: Option<TokenRange>,
}

/// `macro(NAME) = A + B;` or `super(NAME) = A + B;`.
#[derive(Debug)]
pub(crate) struct SequenceDef {
    pub tokens: TokenRange,
    pub name: TokenId,
    pub parts: Vec<PartDef>,
    /// Its keyword is one that casegen has never seen, and it only has the shape of a macro.
    pub is_foreign: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum PartDef {
    Name(TokenId),
    Cache(CacheDef),
}

#[derive(Debug)]
pub(crate) struct FamilyDef {
    pub tokens: TokenRange,
    pub name: TokenId,
    /// The cache size: a number, or the name of a C constant.
    pub size: Option<TokenId>,
    pub members: Vec<TokenId>,
}

#[derive(Debug)]
pub(crate) struct PseudoDef {
    pub tokens: TokenRange,
    pub name: TokenId,
    pub signature: Signature,
    pub flags: Vec<TokenId>,
    pub targets: Vec<TokenId>,
    /// `[A, B]`, all in turn, rather than `{A, B}`, one of them.
    pub is_sequence: bool,
}

#[derive(Debug)]
pub(crate) struct LabelDef {
    pub tokens: TokenRange,
    pub name: TokenId,
    pub spilled: bool,
    pub body: Block,
}

/// Comments between statements belong to no statement. Most are simple, so the others are boxed.
#[derive(Debug)]
pub(crate) enum Stmt {
    /// Anything up to and including a `;`.
    Simple(TokenRange),
    Block(Box<Block>),
    If(Box<If>),
    Loop(Box<Loop>),
    Switch(Box<Switch>),
    /// `name:`, `case X:` or `default:`.
    Label(TokenRange),
    /// `#if` to `#endif`.
    Conditional(Box<Conditional>),
    /// Any other preprocessor line.
    Directive(TokenId),
}

#[derive(Debug)]
pub(crate) struct Block {
    /// With the braces, if there are any.
    pub tokens: TokenRange,
    pub braced: bool,
    /// A body that does not parse as statements, in a dialect that allows it. All that is between its
    /// braces is one [`Stmt::Simple`], so nothing is known of its control flow.
    pub opaque: bool,
    pub stmts: Vec<Stmt>,
}

impl Block {
    pub fn open(&self) -> TokenId {
        self.tokens.start
    }

    pub fn close(&self) -> TokenId {
        self.tokens.end.previous()
    }
}

/// The parenthesised arguments after a word.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arguments {
    pub open: TokenId,
    pub close: TokenId,
}

impl Arguments {
    /// The tokens between the parentheses.
    pub fn inside(self) -> TokenRange {
        TokenRange::new(self.open.next(), self.close)
    }
}

/// A keyword and what is in the parentheses after it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Header {
    pub keyword: TokenId,
    pub parens: Arguments,
}

#[derive(Debug)]
pub(crate) struct If {
    pub header: Header,
    pub then: Block,
    /// The `else` keyword, and a [`Stmt::Block`] or a [`Stmt::If`].
    pub otherwise: Option<(TokenId, Stmt)>,
}

#[derive(Debug)]
pub(crate) struct Loop {
    pub kind: LoopKind,
    pub header: Header,
    pub body: Block,
    /// `for (;;)` or `while (1)`: only a jump leaves it.
    pub endless: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LoopKind {
    For,
    While,
    DoWhile { keyword: TokenId, semi: TokenId },
}

#[derive(Debug)]
pub(crate) struct Switch {
    pub header: Header,
    pub body: Block,
}

#[derive(Debug)]
pub(crate) struct Conditional {
    /// The `#if`, each `#elif`, and the `#else`.
    pub arms: Vec<Arm>,
    pub has_else: bool,
    pub endif: TokenId,
}

#[derive(Debug)]
pub(crate) struct Arm {
    pub directive: TokenId,
    pub stmts: Vec<Stmt>,
}

impl Stmt {
    /// Everything from the statement's first token to its last.
    pub fn tokens(&self) -> TokenRange {
        match self {
            Stmt::Simple(tokens) | Stmt::Label(tokens) => *tokens,
            Stmt::Block(block) => block.tokens,
            Stmt::If(branch) => {
                let last = branch.otherwise.as_ref().map_or(branch.then.tokens, |(_, stmt)| stmt.tokens());
                TokenRange::new(branch.header.keyword, last.end)
            }
            Stmt::Loop(loop_) => match loop_.kind {
                LoopKind::DoWhile { keyword, semi } => TokenRange::inclusive(keyword, semi),
                _ => TokenRange::new(loop_.header.keyword, loop_.body.tokens.end),
            },
            Stmt::Switch(switch) => TokenRange::new(switch.header.keyword, switch.body.tokens.end),
            Stmt::Conditional(conditional) => {
                let first = conditional.arms.first().map_or(conditional.endif, |arm| arm.directive);
                TokenRange::inclusive(first, conditional.endif)
            }
            Stmt::Directive(token) => TokenRange::single(*token),
        }
    }

    /// The parenthesised part of an `if`, a loop or a `switch`.
    pub fn header(&self) -> Option<Header> {
        match self {
            Stmt::If(branch) => Some(branch.header),
            Stmt::Loop(loop_) => Some(loop_.header),
            Stmt::Switch(switch) => Some(switch.header),
            _ => None,
        }
    }

    /// Calls `visit` on each list of statements directly inside this one.
    pub fn for_each_list<'t>(&'t self, mut visit: impl FnMut(&'t [Stmt])) {
        match self {
            Stmt::Block(block) => visit(&block.stmts),
            Stmt::If(branch) => {
                visit(&branch.then.stmts);
                if let Some((_, otherwise)) = &branch.otherwise {
                    visit(std::slice::from_ref(otherwise));
                }
            }
            Stmt::Loop(loop_) => visit(&loop_.body.stmts),
            Stmt::Switch(switch) => visit(&switch.body.stmts),
            Stmt::Conditional(conditional) => conditional.arms.iter().for_each(|arm| visit(&arm.stmts)),
            Stmt::Simple(_) | Stmt::Label(_) | Stmt::Directive(_) => {}
        }
    }
}

/// Calls `visit` on each of `stmts` and on every statement within, in source order.
pub(crate) fn walk<'t>(stmts: &'t [Stmt], visit: &mut impl FnMut(&'t Stmt)) {
    for stmt in stmts {
        visit(stmt);
        stmt.for_each_list(|list| walk(list, visit));
    }
}
