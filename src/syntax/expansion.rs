//! Refuses definitions that are small to write but huge to compile.
//!
//! A body is compiled once as a micro-op, once for each replica, and once more for each macro and superinstruction
//! that has it as a part. Each of its exits may store every stack item of that instruction. So the *expanded size* of
//! one such use is its tokens times its stack items, and the sum over all uses is limited. Later stages can then take
//! their work to be in proportion to that sum.

use rustc_hash::FxHashMap;

use super::limits::{self, MAX_DEFINITIONS, MAX_EXPANDED_SIZE, MAX_RETRIED_LOOP_DEPTH, MAX_SCALARS};
use super::{Block, Definition, Diagnostic, ItemDef, Kind, OpDef, PartDef, Signature, Stmt, Syntax, Token, TokenRange};

/// A token costs as much as this many stack items, even where there are none.
const BASE_ITEMS: u64 = 8;
/// A long token or a deep indentation counts as one more token for this many bytes.
const BYTES_PER_TOKEN: u64 = 16;

/// A call without arguments may be a word such as `DECREF_INPUTS()`, which becomes several lines for each item.
const TOKENS_PER_BARE_CALL: u64 = 16;

/// The size of a micro-op, or of a sequence of them.
#[derive(Clone, Copy, Default)]
struct Size {
    tokens: u64,
    bare_calls: u64,
    items: u64,
    /// The bytes of the items' sizes and conditions. They may all be repeated in the offset of each item.
    offset_bytes: u64,
}

impl Size {
    fn combine(self, other: Size, with: fn(u64, u64) -> u64) -> Size {
        Size {
            tokens: with(self.tokens, other.tokens),
            bare_calls: with(self.bare_calls, other.bare_calls),
            items: with(self.items, other.items),
            offset_bytes: with(self.offset_bytes, other.offset_bytes),
        }
    }

    fn expanded(self) -> u64 {
        let items = self.items.saturating_mul(1 + self.offset_bytes / (4 * BYTES_PER_TOKEN));
        let per_item = self.tokens.saturating_add(self.bare_calls.saturating_mul(TOKENS_PER_BARE_CALL));
        per_item.saturating_mul(items).saturating_add(self.tokens.saturating_mul(BASE_ITEMS))
    }
}

/// The fault, if the definitions are too many or expand too far.
pub(super) fn check(syntax: &Syntax) -> Option<Diagnostic> {
    let definitions = || syntax.sources.files().flat_map(|file| syntax.definitions(file));
    let mut count = 0;
    let place_of = |definition: &Definition| definition.name().map(|name| syntax.span(name));
    let too_many = |definition: &&Definition| {
        count += copies(definition);
        count > MAX_DEFINITIONS
    };
    if let Some(span) = definitions().filter(|definition| definition.name().is_some()).find(too_many).and_then(place_of)
    {
        let message = format!("there are more definitions than the limit of {MAX_DEFINITIONS}");
        return Some(limits::exceeded(span, message, "each copy that `replicate` makes counts as one"));
    }

    // Each kind of definition can have those of the earlier kinds as its parts.
    let mut in_order: Vec<_> = definitions().collect();
    in_order.sort_by_key(|definition| {
        (matches!(definition, Definition::Super(_)), matches!(definition, Definition::Macro(_)))
    });
    let mut sizes: FxHashMap<&str, Size> = FxHashMap::default();
    let (mut total, mut largest) = (0u64, (0, None));
    for definition in in_order {
        let size = size_of(syntax, definition, &sizes);
        let uses = copies(definition) + usize::from(matches!(definition, Definition::Op(def) if def.is_instruction));
        let expanded = size.expanded().saturating_mul(uses as u64);
        total = total.saturating_add(expanded);
        if expanded > largest.0 {
            largest = (expanded, place_of(definition));
        }
        if let (Definition::Op(_) | Definition::Macro(_), Some(name)) = (definition, definition.name()) {
            // Which of several definitions a name means depends on the output, so the largest stands for all.
            let known = sizes.entry(syntax.text(name)).or_default();
            *known = known.combine(size, u64::max);
        }
    }
    let span = largest.1.filter(|_| total > MAX_EXPANDED_SIZE)?;
    let message =
        format!("the expanded size of the definitions is {total}, which is over the limit of {MAX_EXPANDED_SIZE}");
    let help = "move code from large bodies into functions, or use fewer parts, replicas and stack items";
    Some(limits::exceeded(span, message, help).label(format!("this adds the most: {}", largest.0)))
}

/// One, and one more for each replica.
fn copies(definition: &Definition) -> usize {
    match definition {
        Definition::Op(def) => 1 + def.replicate.len(),
        _ => 1,
    }
}

fn size_of(syntax: &Syntax, definition: &Definition, sizes: &FxHashMap<&str, Size>) -> Size {
    match definition {
        Definition::Op(def) => op_size(syntax, def),
        Definition::Label(def) => Size { tokens: body_tokens(syntax, def.tokens, &def.body), ..Size::default() },
        Definition::Pseudo(def) => {
            Size { tokens: tokens(syntax, def.tokens), ..signature_size(syntax, &def.signature) }
        }
        Definition::Macro(def) | Definition::Super(def) => {
            let names = def.parts.iter().filter_map(|part| match *part {
                PartDef::Name(name) => Some(syntax.text(name)),
                PartDef::Cache(_) => None,
            });
            let own = Size { tokens: tokens(syntax, def.tokens), ..Size::default() };
            names
                .filter_map(|name| part_size(name, sizes))
                .fold(own, |sum, part| sum.combine(part, u64::saturating_add))
        }
        Definition::Family(_) | Definition::Broken { .. } => Size::default(),
    }
}

/// A part may be a replica: `_OP_3` is one of `_OP`, and `_INST_3` is one of `INST`. Or it may be a variant,
/// as `ADD_U32_RIR` is of `ADD`.
fn part_size(name: &str, sizes: &FxHashMap<&str, Size>) -> Option<Size> {
    let original = name.rsplit_once('_').map_or("", |(original, _)| original);
    let definition = original.rsplit_once('_').map_or("", |(definition, _)| definition);
    [name, original, definition, original.strip_prefix('_').unwrap_or_default()]
        .iter()
        .find_map(|name| sizes.get(name))
        .copied()
}

fn op_size(syntax: &Syntax, def: &OpDef) -> Size {
    let mut size = def.signature.as_ref().map_or_else(Size::default, |signature| signature_size(syntax, signature));
    size.tokens = body_tokens(syntax, def.tokens, &def.body);
    let is_bare_call = |pair: &&[Token]| pair[0].kind() == Kind::LParen && pair[1].kind() == Kind::RParen;
    size.bare_calls = syntax.tokens(def.body.tokens).windows(2).filter(is_bare_call).count() as u64;
    // In a replica, an array on each side of the stack effect may become scalars.
    let sides = def.signature.iter().flat_map(|signature| [&signature.inputs, &signature.outputs]);
    for side in sides.filter(|_| !def.replicate.is_empty()) {
        let scalars = |item: &ItemDef| match item.size.map(|size| syntax.range_text(size)) {
            None => 0,
            Some("oparg") => def.replicate.end,
            Some(_) => MAX_SCALARS,
        };
        size.items += u64::from(side.iter().map(scalars).max().unwrap_or(0));
    }
    size
}

fn signature_size(syntax: &Syntax, signature: &Signature) -> Size {
    let bytes = |range: Option<TokenRange>| range.map_or(0, |range| syntax.range_text(range).len() as u64);
    let mut size = Size::default();
    for item in signature.inputs.iter().chain(&signature.outputs) {
        size.items += 1 + (syntax.text(item.name).len() as u64 + bytes(item.ty)) / (2 * BYTES_PER_TOKEN);
        size.offset_bytes += item.size.or(item.condition).map_or(0, |text| bytes(Some(text)) + " + ()".len() as u64);
    }
    size
}

fn body_tokens(syntax: &Syntax, definition: TokenRange, body: &Block) -> u64 {
    tokens(syntax, definition) + nested_tokens(syntax, &body.stmts, 0)
}

/// What loops and branches without braces add to the tokens of `stmts`, which are inside `loops` loops.
fn nested_tokens(syntax: &Syntax, stmts: &[Stmt], loops: usize) -> u64 {
    let of_statement = |stmt: &Stmt| {
        // Generated braces indent each line by four more spaces.
        let braces =
            |block: &Block| if block.braced { 0 } else { block.tokens.iter().len() as u64 * 4 / BYTES_PER_TOKEN };
        let (mut added, loops) = match stmt {
            Stmt::Loop(def) if loops < MAX_RETRIED_LOOP_DEPTH => {
                (braces(&def.body) + (tokens(syntax, stmt.tokens()) << loops), loops + 1)
            }
            Stmt::Loop(def) => (braces(&def.body), loops),
            Stmt::If(def) => (braces(&def.then), loops),
            Stmt::Block(block) => (braces(block), loops),
            _ => (0, loops),
        };
        stmt.for_each_list(|list| added += nested_tokens(syntax, list, loops));
        added
    };
    stmts.iter().map(of_statement).sum()
}

/// The number of tokens in `range`, with an allowance for their length and their indentation.
fn tokens(syntax: &Syntax, range: TokenRange) -> u64 {
    let tokens = syntax.tokens(range);
    let (mut depth, mut bytes) = (0u64, syntax.range_text(range).len() as u64);
    for pair in tokens.windows(2) {
        match pair[0].kind() {
            Kind::LParen | Kind::LBrace => depth += 1,
            Kind::RParen | Kind::RBrace => depth = depth.saturating_sub(1),
            _ => {}
        }
        // Stack code adds lines after a `;`.
        let lines = u64::from(pair[1].line - pair[0].line) + u64::from(pair[0].kind() == Kind::Semi);
        bytes += 4 * depth * lines;
    }
    tokens.len() as u64 + bytes / BYTES_PER_TOKEN
}
