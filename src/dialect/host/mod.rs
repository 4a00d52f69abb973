//! The dialect of a cases-only project. The *host* is the interpreter that includes the cases. It keeps its own opcodes,
//! encoding, dispatch and stack, and `casegen.toml` says how it spells them.

mod config;

pub(crate) use config::{Config, Stack, is_for_host};

use super::Dialect;
use super::behaviour::{Checks, Numbering, References, StackRules};
use super::opcode_list::OpcodeList;
use super::vocabulary::{Properties as P, Role, Vocabulary};
use crate::syntax::Grammar;

/// The words that casegen acts on in a body with a stack effect.
pub(crate) const WORDS: [(&str, Role, P); 5] = [
    ("DEAD", Role::Dead, P::empty()),
    ("INPUTS_DEAD", Role::InputsDead, P::empty()),
    ("DISPATCH", Role::Dispatch, P::ALWAYS_EXITS),
    ("ERROR_IF", Role::ErrorIf, P::ERROR_WITH_POP),
    ("ERROR_NO_POP", Role::ErrorNoPop, P::ERROR_NO_POP),
];

pub(crate) fn dialect(config: Config) -> Dialect {
    Dialect {
        name: "host",
        grammar: Grammar {
            optional_markers: true,
            effectless_instructions: true,
            host_code: true,
            switch: true,
            optional_braces: true,
            ..Grammar::default()
        },
        vocabulary: vocabulary(),
        checks: Checks { references: References::Traced, ..Checks::default() },
        // The host numbers its opcodes, so casegen has a number for none of them.
        numbering: Numbering { listed: Some(OpcodeList::default()), ..Numbering::default() },
        stack: StackRules { lone_conditional_branches: true, ..StackRules::default() },
        host: Some(config),
        ..Dialect::default()
    }
}

fn vocabulary() -> Vocabulary {
    let mut vocabulary = Vocabulary::default();
    for (name, role, implies) in WORDS {
        vocabulary.define(name, role, implies);
        vocabulary.non_escaping.push(name.into());
    }
    vocabulary.define("oparg", None, P::OPARG);
    for function in ["abort", "exit", "longjmp", "__builtin_unreachable"] {
        vocabulary.define(function, Role::NoReturn, P::empty());
    }
    vocabulary
}
