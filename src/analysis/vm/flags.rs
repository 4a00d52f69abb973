//! The flags of a micro-op, which the generated tables hold for the verifier, the tools and tier 2.

use rustc_hash::FxHashSet;

use super::tokens::{is_mentioned, is_name, mentions, stack_aliases};
use super::{exits, operands, writes};
use crate::dialect::vm::Config;
use crate::dialect::vm::words::{CALL_TO, JUMPBY, RETURN_TO, SET_CACHE};
use crate::model::{Event, EventKind, Properties, Role, Uop};
use crate::syntax::{Annotations, Syntax, TokenId};

bitflags::bitflags! {
    /// The generated C API has the same names and values, after `VM_`.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Flags: u32 {
        const HAS_OPERAND = 1;
        const JUMPS_FORWARD = 1 << 1;
        const JUMPS_BACKWARD = 1 << 2;
        const CALLS = 1 << 3;
        const RETURNS = 1 << 4;
        const NO_FALL_THROUGH = 1 << 5;
        const ESCAPES = 1 << 6;
        const DEOPTS = 1 << 7;
        const FAILS = 1 << 8;
        const IS_PURE = 1 << 9;
        const IS_SPECIALIZED = 1 << 10;
        const IS_SUPER = 1 << 11;
        const IS_SPECIALIZING = 1 << 12;
        const TIER1_ONLY = 1 << 13;
        const WRITES_STACK = 1 << 14;
        const HAS_LABEL = 1 << 15;
        const CLOBBERS = 1 << 16;
        const IS_COMMUTATIVE = 1 << 17;
    }
}

pub(crate) const JUMPS: Flags = Flags::JUMPS_FORWARD.union(Flags::JUMPS_BACKWARD);
/// The flags of code that chooses which instruction runs next.
pub(crate) const BRANCHES: Flags = JUMPS.union(Flags::CALLS).union(Flags::RETURNS);

impl Flags {
    pub(super) fn of_uop(syntax: &Syntax, config: &Config, uop: &Uop, resuming_labels: &FxHashSet<&str>) -> Flags {
        let body = &uop.body;
        let has = |word| is_mentioned(syntax, body, word);
        let releases = body.uses(Role::ReleaseInputs).next().is_some() && config.release_escapes();
        let leaves_the_vm = body.events.iter().any(|event| matches!(event.kind, EventKind::Return));
        // A trace has its own copy of the caches, so it would not see the write.
        let writes_caches = has(SET_CACHE) && !uop.is(Annotations::SPECIALIZING);
        let aliases = stack_aliases(syntax, config, body);

        let mut flags: Flags = mentions(syntax, body, JUMPBY).filter_map(|word| Flags::of_jump(syntax, word)).collect();
        flags.set(Flags::HAS_OPERAND, uop.has(Properties::OPARG));
        flags.set(Flags::CALLS, has(CALL_TO));
        flags.set(Flags::RETURNS, has(RETURN_TO));
        flags.set(Flags::NO_FALL_THROUGH, !has(CALL_TO) && !exits::falls_through(syntax, body));
        flags.set(Flags::ESCAPES, releases || body.events.iter().any(Event::is_escape));
        flags.set(Flags::DEOPTS, uop.has(Properties::DEOPTS | Properties::SIDE_EXIT));
        flags.set(Flags::FAILS, uop.has(Properties::ERROR_WITH_POP | Properties::ERROR_NO_POP));
        flags.set(Flags::IS_SPECIALIZING, uop.is(Annotations::SPECIALIZING));
        let always_exits = flags.contains(Flags::NO_FALL_THROUGH) && !flags.intersects(BRANCHES);
        // A trace has one executor for a micro-op, whichever variant it came from.
        let has_variants = !uop.operands().is_empty() || uop.def.each.is_some();
        let needs_operands = has_variants || config.registers.accumulators.iter().any(|it| has(&it.name));
        flags.set(
            Flags::TIER1_ONLY,
            uop.is(Annotations::TIER1) || needs_operands || leaves_the_vm || writes_caches || always_exits,
        );
        let has_effects = flags.intersects(Flags::CALLS | Flags::RETURNS | Flags::TIER1_ONLY | Flags::IS_SPECIALIZING);
        flags.set(Flags::IS_PURE, !has_effects && aliases.is_empty() && is_pure(syntax, config, uop));
        let writes_register = uop.operands().iter().any(|def| def.is_output || def.window.is_some());
        let writes_slot = writes_register && operands::has_register_on_stack(config, uop);
        flags.set(Flags::WRITES_STACK, writes_slot || !writes::writes_through(syntax, body, aliases).is_empty());
        flags.set(Flags::HAS_LABEL, operands::has_label(uop));
        flags.set(Flags::IS_COMMUTATIVE, uop.is(Annotations::COMMUTATIVE));
        if !config.registers.accumulators.is_empty() {
            let has_items = uop.effect.items().next().is_some();
            let clobbers = flags.intersects(Flags::CALLS | Flags::RETURNS | Flags::ESCAPES)
                || operands::may_resume(syntax, body, resuming_labels)
                || operands::reaches_other_registers(syntax, config, uop)
                || (operands::registers_are_on_stack(config) && (has_items || flags.contains(Flags::WRITES_STACK)));
            flags.set(Flags::CLOBBERS, clobbers);
        }
        flags
    }

    /// Which way the `JUMPBY` at `word` goes, if it has one of the two forms that an assembler can fill in.
    pub fn of_jump(syntax: &Syntax, word: TokenId) -> Option<Flags> {
        let inside = syntax.code(syntax.arguments(word)?.inside());
        match *inside.map(|token| syntax.text(token)).collect::<Vec<_>>() {
            ["oparg"] => Some(Flags::JUMPS_FORWARD),
            ["-", "oparg"] => Some(Flags::JUMPS_BACKWARD),
            _ => None,
        }
    }
}

/// Whether a micro-op depends on nothing but its inputs, operand and caches. Either its author says so and the body
/// does not plainly contradict that, or the body names nothing else.
fn is_pure(syntax: &Syntax, config: &Config, uop: &Uop) -> bool {
    let (body, text) = (&uop.body, |token| syntax.text(token));
    let names = || body.block.tokens.iter().filter(|&token| is_name(syntax, token)).map(text);
    let items = uop.effect.items().map(|item| &*item.name);
    let words = ["oparg", "true", "false", JUMPBY, "DEAD", "INPUTS_DEAD", "DEOPT_IF", "EXIT_IF"];
    let own: FxHashSet<&str> = items.chain(uop.caches.iter().map(|cache| cache.name)).chain(words).collect();
    let may_reach_memory = |token| matches!(text(token), "->" | "[" | "*" | "static" | "struct" | "union" | "enum");
    let is_evident = names().all(|name| own.contains(name)) && !body.block.tokens.iter().any(may_reach_memory);
    let is_release = |event: &Event| config.release.as_deref() == Some(text(event.token));
    (uop.has(Properties::PURE) || is_evident)
        && body.events.iter().all(|event| !event.is_escape() || is_release(event))
        && body.uses(Role::Leave).next().is_none()
        && body.goto_targets(syntax).next().is_none()
        && !names().any(|name| matches!(name, "this_instr" | "next_instr") || config.is_state(name))
}
