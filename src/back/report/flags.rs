//! What each flag means, and where in the definitions it comes from.

use super::description::Source;
use super::inventory::Inventory;
use super::item::Item;
use crate::model::{Event, Properties as P, Role, Uop};
use crate::syntax::{Kind, TokenId, TokenRange};

/// What to look for in a micro-op that has a flag.
#[derive(Clone, Copy)]
enum Evidence {
    /// A word that implies one of these properties.
    Implies(P),
    Words(&'static [&'static str]),
    /// A word before the definition.
    Annotation(&'static str),
    EscapingCalls,
}

use Evidence::{Annotation, EscapingCalls, Implies, Words};

const ERRORS: P = P::ERROR_WITH_POP.union(P::ERROR_NO_POP);

/// CPython's flags, then those of users' own VMs.
const FLAGS: &[(&str, &str, &[Evidence])] = &[
    ("ARG", "has an operand", &[Implies(P::OPARG)]),
    ("CONST", "reads the code's constants", &[Implies(P::CONSTS)]),
    ("NAME", "reads the code's names", &[Implies(P::NAMES)]),
    ("JUMP", "may jump", &[Implies(P::JUMPS)]),
    ("FREE", "works on a cell", &[Implies(P::FREE)]),
    ("LOCAL", "works on a local variable", &[Implies(P::LOCALS)]),
    ("EVAL_BREAK", "checks the eval breaker", &[Implies(P::EVAL_BREAK)]),
    ("DEOPT", "may fall back to the generic instruction", &[Implies(P::DEOPTS)]),
    ("PERIODIC", "may leave a trace for pending work", &[Implies(P::PERIODIC)]),
    ("EXIT", "may take a side exit", &[Implies(P::SIDE_EXIT.union(P::SIDE_EXIT_AT_END))]),
    ("ERROR", "may fail", &[Implies(ERRORS)]),
    ("ERROR_NO_POP", "may fail with its inputs still on the stack", &[Implies(P::ERROR_NO_POP)]),
    ("ESCAPES", "may run code that looks at the stack", &[EscapingCalls]),
    ("PURE", "has no side effects", &[Annotation("pure")]),
    ("PASSTHROUGH", "leaves the stack as it finds it", &[]),
    ("OPARG_AND_1", "uses only the lowest bit of its operand", &[Annotation("split"), Implies(P::OPARG)]),
    ("NO_SAVE_IP", "does not save the instruction pointer", &[Annotation("no_save_ip")]),
    ("SYNC_SP", "brings the stack pointer up to date", &[Implies(P::SYNC_SP)]),
    ("UNPREDICTABLE_JUMP", "jumps on only one side of a branch", &[Implies(P::JUMPS)]),
    ("NEEDS_GUARD_IP", "makes a trace check where it went", &[Implies(P::NEEDS_GUARD_IP), Implies(P::JUMPS)]),
    ("RECORDS_VALUE", "records a value for the optimizer", &[Implies(P::RECORDS_VALUE)]),
    ("HAS_OPERAND", "has an operand, which its whole family shares", &[Implies(P::OPARG)]),
    ("JUMPS_FORWARD", "may jump forward", &[Implies(P::JUMPS)]),
    ("JUMPS_BACKWARD", "may jump backward", &[Implies(P::JUMPS)]),
    ("CALLS", "enters other code, which comes back", &[Words(&["CALL_TO"])]),
    ("RETURNS", "goes back to the code that called", &[Implies(P::RETURNS)]),
    ("NO_FALL_THROUGH", "never goes on to the next instruction", &[Words(&["RETURN_TO", "JUMPBY", "return"])]),
    ("DEOPTS", "may fall back to the generic instruction", &[Implies(P::DEOPTS.union(P::SIDE_EXIT))]),
    ("FAILS", "may fail", &[Implies(ERRORS)]),
    ("IS_PURE", "depends only on its inputs, operand and caches", &[Annotation("pure")]),
    ("IS_SPECIALIZED", "is a member of a family", &[]),
    ("IS_SUPER", "is a superinstruction", &[]),
    ("IS_SPECIALIZING", "may specialize itself", &[Annotation("specializing")]),
    ("TIER1_ONLY", "cannot be a part of a trace", &[Annotation("tier1"), Words(&["return", "SET_CACHE"])]),
    ("WRITES_STACK", "may write to the stack through an alias", &[]),
    ("HAS_LABEL", "may jump to a label that is one of its operands", &[Words(&["JUMP"])]),
    (
        "CLOBBERS",
        "leaves no accumulator known to hold a register",
        &[EscapingCalls, Words(&["CALL_TO", "RETURN_TO", "next_instr"])],
    ),
    ("IS_COMMUTATIVE", "lets the assembler swap its first two operands", &[Annotation("commutative")]),
];

pub(crate) struct Flag<'a> {
    pub name: &'a str,
    pub meaning: &'static str,
    /// Where the flag comes from. A word that is used twice is given once.
    pub reasons: Vec<Reason>,
}

pub(crate) struct Reason {
    /// Such as "calls PyObject_GetIter".
    pub text: String,
    pub source: Source,
}

pub(super) fn meaning(flag: &str) -> &'static str {
    FLAGS.iter().find(|(name, ..)| *name == flag).map_or("", |&(_, meaning, _)| meaning)
}

impl<'a> Inventory<'a> {
    pub(super) fn explained_flags(&self, item: Item<'a>) -> Vec<Flag<'a>> {
        let uops: Vec<_> = self.uops(item).into_iter().map(|uop| (uop, self.flags(Item::Uop(uop)))).collect();
        let explain = |name: &'a str| {
            let evidence = FLAGS.iter().find(|(known, ..)| *known == name).map_or(&[][..], |entry| entry.2);
            let mut found: Vec<(String, TokenId)> = Vec::new();
            if let Item::Pseudo(pseudo) = item {
                let declared = pseudo
                    .def
                    .flags
                    .iter()
                    .filter(|&&flag| self.set.syntax.text(flag).trim_start_matches("HAS_") == name);
                found.extend(declared.map(|&flag| ("is declared".to_owned(), flag)));
            }
            for (uop, _) in uops.iter().filter(|(_, flags)| flags.contains(&name)) {
                let own = evidence.iter().map(|&evidence| self.search(uop, evidence)).find(|own| !own.is_empty());
                let whole = || {
                    (!matches!(item, Item::Uop(_)) && !uop.is_implicit())
                        .then(|| (format!("runs {}", uop.name), uop.def.name))
                };
                for reason in own.unwrap_or_else(|| whole().into_iter().collect()) {
                    found.extend(found.iter().all(|known| known.0 != reason.0).then_some(reason));
                }
            }
            let reasons = found.into_iter().map(|(text, token)| Reason { text, source: self.source(token) });
            Flag { name, meaning: meaning(name), reasons: reasons.collect() }
        };
        self.flags(item).into_iter().map(explain).collect()
    }

    fn search(&self, uop: &Uop, evidence: Evidence) -> Vec<(String, TokenId)> {
        let (syntax, def) = (self.set.syntax, uop.def);
        let matching = |verb: &str, tokens: TokenRange, wanted: &dyn Fn(TokenId) -> bool| {
            tokens
                .iter()
                .filter(|&token| wanted(token))
                .map(|token| (format!("{verb} {}", syntax.text(token)), token))
                .collect()
        };
        let after_name = TokenRange::new(def.name.next(), def.tokens.end);
        match evidence {
            Implies(wanted) => matching("uses", after_name, &|token| self.set.word(token).implies.intersects(wanted)),
            Words(words) => matching("uses", after_name, &|token| words.contains(&syntax.text(token))),
            Annotation(word) => {
                matching("is marked", TokenRange::new(def.tokens.start, def.name), &|token| syntax.text(token) == word)
            }
            EscapingCalls => {
                let mut calls = self.set.escapes_of(uop);
                // In 3.13 a call makes a micro-op escape wherever it stands, even in a condition.
                if calls.is_empty() {
                    let may_escape = |event: &&Event| event.is_escape() || event.role() == Some(Role::ReleaseInputs);
                    calls.extend(uop.body.events.iter().filter(may_escape).map(|event| event.token));
                }
                let callee =
                    |token| if syntax.kind(token) == Kind::Ident { syntax.text(token) } else { "through a pointer" };
                calls.into_iter().map(|call| (format!("calls {}", callee(call)), call)).collect()
            }
        }
    }
}
