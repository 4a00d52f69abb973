//! Which micro-ops tier 2 has, and in which variants.

use crate::back::text::{Put, Text};
use crate::lower::tier2::Registers;
use crate::model::{InstructionSet, Properties, StackItem, Uop};
use crate::syntax::{Annotations, Kind, Stmt, Syntax, Token, TokenRange, walk};

/// How many values from the top of the stack tier 2 can keep in registers.
pub(super) const REGISTERS: u8 = 3;
/// The micro-op that changes how many values are in registers.
pub(super) const SPILL_OR_RELOAD: &str = "_SPILL_OR_RELOAD";
/// Each variant is a copy in the JIT, so a body with more tokens than this gets only one.
const LARGE: usize = 120;

/// Why tier 2 cannot execute `uop`, as words that follow "because it".
pub(super) fn obstacle(set: &InstructionSet, uop: &Uop) -> Option<&'static str> {
    let output = &set.dialect.output;
    let operands = uop.caches.iter().filter(|cache| !cache.is_placeholder()).count();
    let checks = output.eval_break_excludes_exits && uop.has(Properties::EVAL_BREAK);
    if uop.name == "_SAVE_RETURN_OFFSET" {
        None
    } else if uop.name.contains("INSTRUMENTED") {
        Some("is instrumented")
    } else if uop.is(Annotations::REPLACED) {
        Some("is replaced")
    } else if uop.name == "INTERPRETER_EXIT" || uop.name == "JUMP_BACKWARD" {
        Some("has tier 1 control flow")
    } else if uop.has(Properties::THIS_INSTR) {
        Some("uses the 'this_instr' variable")
    } else if operands > 1 && !output.two_operands {
        Some("has unused cache entries")
    } else if operands > 2 {
        Some("has too many cache entries")
    } else if uop.properties.contains(Properties::ERROR_WITH_POP | Properties::ERROR_NO_POP) {
        Some("has both popping and not-popping errors")
    } else if checks && uop.has(Properties::ERROR_WITH_POP | Properties::ERROR_NO_POP) {
        Some("has error handling and eval-breaker check")
    } else if checks && uop.has(Properties::SIDE_EXIT) {
        Some("exits and eval-breaker check")
    } else if checks && uop.has(Properties::DEOPTS) {
        Some("deopts and eval-breaker check")
    } else {
        None
    }
}

/// Whether the executor and the optimizer mention `uop` at all.
pub(super) fn is_candidate(uop: &Uop) -> bool {
    !uop.is_tier1_only() && !uop.has(Properties::PAIRED_OPARG)
}

/// Whether `uop` has an id.
pub(super) fn is_numbered(set: &InstructionSet, uop: &Uop) -> bool {
    if set.dialect.output.omits_paired_uops { is_candidate(uop) } else { !uop.is_tier1_only() }
}

/// The name of a variant.
pub(super) struct Variant<'a>(pub &'a str, pub Registers);

impl Text for Variant<'_> {
    fn append_to(&self, out: &mut String) {
        out.put((self.0, "_r", self.1.on_entry, self.1.on_exit));
    }
}

/// The variants of `uop`, in ascending order.
pub(super) fn variants(syntax: &Syntax, uop: &Uop) -> Vec<Registers> {
    let registers = |on_entry, on_exit, on_side_exit| Registers { on_entry, on_exit, on_side_exit };
    let counts = 0..=REGISTERS;
    match &*uop.name {
        _ if uop.has(Properties::RECORDS_VALUE) => return Vec::new(),
        SPILL_OR_RELOAD => return spills_and_reloads().collect(),
        "_DEOPT" | "_HANDLE_PENDING_AND_DEOPT" | "_EXIT_TRACE" | "_DYNAMIC_EXIT" => {
            return counts.map(|entry| registers(entry, 0, 0)).collect();
        }
        "_START_EXECUTOR" | "_JUMP_TO_TOP" | "_COLD_EXIT" | "_ERROR_POP_N" => return vec![registers(0, 0, 0)],
        _ => {}
    }
    let scalars_on_top = |items: &[StackItem]| {
        items.iter().rev().take_while(|item| !item.is_array()).take(REGISTERS.into()).count() as u8
    };
    let (inputs, outputs) = (scalars_on_top(&uop.effect.inputs), scalars_on_top(&uop.effect.outputs));
    let exits_at_end = uop.has(Properties::SYNC_SP | Properties::SIDE_EXIT_AT_END);
    let variant = |entry, exit| registers(entry, exit, if exits_at_end { exit } else { entry });
    let has_array = uop.effect.items().any(StackItem::is_array);
    if has_array || uop.has(Properties::ESCAPES | Properties::SYNC_SP) || is_large(syntax, uop) {
        return vec![variant(inputs, outputs)];
    }
    // Registers below the inputs pass through, as long as the outputs fit above them.
    counts
        .map(|entry| variant(entry, outputs + entry.saturating_sub(inputs)))
        .filter(|variant| variant.on_exit <= REGISTERS)
        .collect()
}

/// A variant from each number of registers to each other.
pub(super) fn spills_and_reloads() -> impl Iterator<Item = Registers> {
    let from = |on_entry| (0..=REGISTERS).map(move |on_exit| Registers { on_entry, on_exit, on_side_exit: on_entry });
    (0..=REGISTERS).flat_map(from).filter(|variant| variant.on_entry != variant.on_exit)
}

/// Whether the body has more than [`LARGE`] tokens. Oddity: `#else`, `#endif` and comments between statements are not
/// counted, and a few literals count as several tokens.
pub(super) fn is_large(syntax: &Syntax, uop: &Uop) -> bool {
    let block = uop.body.block;
    let weight = |tokens: TokenRange| -> usize {
        let of_token = |token: &Token| match token.kind() {
            Kind::Number | Kind::Literal => literal_weight(syntax.sources.text(token.span)),
            _ => 1,
        };
        syntax.tokens(tokens).iter().map(of_token).sum()
    };
    if weight(block.tokens) <= LARGE {
        return false;
    }
    let mut count = 2;
    walk(&block.stmts, &mut |stmt| {
        count += match stmt {
            Stmt::Block(_) => 2,
            Stmt::Conditional(conditional) => conditional.arms.len() - usize::from(conditional.has_else),
            Stmt::If(branch) => 5 + weight(branch.header.parens.inside()) + usize::from(branch.otherwise.is_some()),
            _ => stmt.header().map_or_else(|| weight(stmt.tokens()), |header| 5 + weight(header.parens.inside())),
        }
    });
    count > LARGE
}

fn literal_weight(text: &str) -> usize {
    match text.as_bytes() {
        [b'\'', b'\\', ..] => 4,
        [b'0', b'x' | b'X', digits @ ..] if !digits.iter().all(u8::is_ascii_hexdigit) => 2,
        [b'0'..=b'9', .., b'l' | b'L', b'u' | b'U'] => 2,
        _ => 1,
    }
}
