//! What each opcode's operand means, read from its definition.
//!
//! `JUMPBY(-oparg)` makes it a distance backward, and `GETITEM(FRAME_CO_NAMES, oparg >> 1)` makes half
//! of it an index of a name.

use crate::dialect::cpython::pyc::Format;
use crate::model::{Instruction, InstructionSet, Properties as P, Uop, evaluate, same_total};
use crate::syntax::{Kind, Syntax, TokenId, TokenRange, lexemes};

pub(super) struct Opcode<'a> {
    pub name: &'a str,
    /// The head of its family, or itself.
    pub generic: &'a str,
    /// Its size, with its cache.
    pub bytes: usize,
    pub has_operand: bool,
    pub jump: Option<Jump>,
    /// A table of the code object, and an index of it in terms of `oparg`.
    pub lookups: Vec<(Table, &'a str)>,
}

/// What an operand that is a distance in the code points at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Jump {
    Forward,
    Backward,
    /// The earlier instruction from which this one was reached. The body marks that with `JUMPBY(0)`.
    From,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Table {
    Constants,
    Names,
    Locals,
}

/// The entry of each opcode, indexed by its number.
pub(super) fn table<'a>(set: &'a InstructionSet<'a>, format: &Format) -> Vec<Option<Opcode<'a>>> {
    let opcode = |(name, number): (Option<&'a str>, u16)| {
        let name = name?;
        // A superinstruction stands in the place of its first part.
        let first_part = || set.supers.get(name)?.parts.first().map(|&part| &set[part]);
        let generic = set.instructions.get(name).or_else(first_part).map(|instruction| set.generic(instruction));
        let uses_operand = generic.is_some_and(|generic| generic.has(P::OPARG));
        let uops = || generic.into_iter().flat_map(Instruction::uops);
        let mut lookups = Vec::new();
        for lookup in uops().flat_map(|uop| lookups_in(set, uop)) {
            let is_known = |(table, index): &(Table, &str)| *table == lookup.0 && same_total(&[index], &[lookup.1]);
            lookups.extend((!lookups.iter().any(is_known)).then_some(lookup));
        }
        Some(Opcode {
            name,
            generic: generic.map_or(name, |generic| generic.name),
            bytes: 2 * generic.map_or(1, |generic| generic.size.max(1) as usize),
            has_operand: format
                .first_with_operand
                .map_or(uses_operand, |first| generic.map_or(number, |generic| generic.opcode) >= first),
            jump: uops().find_map(|uop| jump(set, uop)),
            lookups,
        })
    };
    set.opcodes.names().into_iter().zip(0..).map(opcode).collect()
}

fn words<'a>(set: &'a InstructionSet, uop: &Uop, implying: P) -> impl Iterator<Item = TokenId> + use<'a> {
    uop.body.block.tokens.iter().filter(move |&token| set.word(token).implies.intersects(implying))
}

fn jump(set: &InstructionSet, uop: &Uop) -> Option<Jump> {
    let syntax = set.syntax;
    let mut distances =
        words(set, uop, P::JUMPS).filter_map(|word| syntax.arguments(word)).map(|parens| parens.inside());
    distances.find_map(|distance| {
        let text = definition_of(syntax, uop, distance);
        let is_variable = |piece: &str| piece.starts_with(|first: char| first.is_ascii_lowercase());
        match text {
            "0" => Some(Jump::From),
            // A constant distance only skips a cache.
            _ if !lexemes(text).any(is_variable) => None,
            _ if text.trim_start_matches(['(', ' ']).starts_with('-') => Some(Jump::Backward),
            _ => Some(Jump::Forward),
        }
    })
}

fn lookups_in<'a>(set: &'a InstructionSet<'a>, uop: &Uop) -> Vec<(Table, &'a str)> {
    let syntax = set.syntax;
    let mut found = Vec::new();
    for (table, property) in [(Table::Constants, P::CONSTS), (Table::Names, P::NAMES), (Table::Locals, P::LOCALS)] {
        for word in words(set, uop, property) {
            // The index follows the word's `(`, or the `,` after it in a call.
            let index = definition_of(syntax, uop, expression_after(syntax, syntax.after(word)));
            if lexemes(index).any(|piece| piece == "oparg") && evaluate(index, 1).is_some() {
                found.push((table, index));
            }
        }
    }
    found
}

/// The tokens after `before`, up to the next `,`, `;` or unmatched `)`.
fn expression_after(syntax: &Syntax, before: TokenId) -> TokenRange {
    let (start, mut depth) = (syntax.after(before), 0);
    let mut end = start;
    loop {
        match syntax.kind(end) {
            Kind::Semi | Kind::End => break,
            Kind::Comma | Kind::RParen if depth == 0 => break,
            Kind::LParen => depth += 1,
            Kind::RParen => depth -= 1,
            _ => {}
        }
        end = end.next();
    }
    TokenRange::new(start, end)
}

/// The text of `expression`; or if it is a variable other than the operand, of what it is first given.
fn definition_of<'a>(syntax: &Syntax<'a>, uop: &Uop, expression: TokenRange) -> &'a str {
    let text = syntax.range_text(expression);
    let is_assigned = |&token: &TokenId| syntax.text(token) == text && syntax.kind(syntax.after(token)) == Kind::Assign;
    match uop.body.block.tokens.iter().find(is_assigned).filter(|_| text != "oparg") {
        Some(variable) => syntax.range_text(expression_after(syntax, syntax.after(variable))),
        None => text,
    }
}
