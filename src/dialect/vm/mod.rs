//! The dialect of a user's own VM: the language that all VMs share, and what its `casegen.toml` adds.

pub(crate) mod c_names;
mod config;
mod format;
mod jit;
mod reader;
mod registers;
pub(crate) mod words;

pub(crate) use config::{Config, InputPath};
pub(crate) use jit::FloatFunctions;
pub(crate) use reader::StateVariable;
pub(crate) use registers::{OperandType, VALUE};

use super::Dialect;
use super::behaviour::{Checks, References, StackRules};
use super::c_api::{CApi, Primitive};
use super::vocabulary::{Properties as P, Role, Vocabulary};
use crate::syntax::Grammar;
use config::MemoryModel;
use words::{CALL_TO, GET_CACHE, JUMP, JUMP_TO_LABEL, JUMPBY, RETURN_TO, SET_CACHE, SPECIALIZE};

/// A path that calls one of these ends there, so it need not assign the outputs.
const NEVER_RETURN: [&str; 8] =
    ["abort", "exit", "_Exit", "quick_exit", "longjmp", "unreachable", "__builtin_trap", "__builtin_unreachable"];

pub(crate) fn dialect(config: Config) -> Dialect {
    Dialect {
        name: "vm",
        grammar: Grammar {
            optional_markers: true,
            editor_directives: true,
            typed_stack_items: true,
            typed_cache_entries: true,
            operands: config.has_operands,
            pseudo_stack_effects: true,
            labels: true,
            superinstructions: true,
            switch: true,
            optional_braces: true,
            ..Grammar::default()
        },
        vocabulary: vocabulary(&config),
        checks: checks(&config),
        stack: StackRules { lone_conditional_branches: true, ..StackRules::default() },
        vm: Some(config),
        ..Dialect::default()
    }
}

fn checks(config: &Config) -> Checks {
    let spills = config.memory != MemoryModel::None || !config.spill.is_empty();
    Checks {
        references: if config.counts_references() { References::Declared } else { References::Traced },
        spills,
        refuses_escapes_in_headers: spills,
        c_api: CApi { primitives: &[(Primitive::Identity, "LIKELY UNLIKELY")], ..CApi::default() },
        ..Checks::default()
    }
}

fn vocabulary(config: &Config) -> Vocabulary {
    let mut words = Vocabulary {
        non_escaping: config.non_escaping.iter().map(|name| name.clone().into()).collect(),
        non_escaping_by_name: &["assert", "LIKELY", "UNLIKELY", SET_CACHE, GET_CACHE, JUMPBY],
        ..Vocabulary::default()
    };
    let release_inputs = if config.counts_references() { Role::ReleaseInputs } else { Role::InputsDead };
    for (name, role, implies) in [
        ("DEOPT_IF", Role::Deopt, P::DEOPTS),
        ("EXIT_IF", Role::SideExit, P::SIDE_EXIT),
        ("ERROR_IF", Role::ErrorIf, P::ERROR_WITH_POP),
        ("ERROR_NO_POP", Role::ErrorNoPop, P::ERROR_NO_POP),
        ("DEAD", Role::Dead, P::empty()),
        ("INPUTS_DEAD", Role::InputsDead, P::empty()),
        ("RELEASE_INPUTS", release_inputs, P::empty()),
        ("SYNC_SP", Role::SyncSp, P::SYNC_SP),
        (CALL_TO, Role::Leave, P::ALWAYS_EXITS),
        (RETURN_TO, Role::Leave, P::ALWAYS_EXITS | P::RETURNS),
        (JUMP_TO_LABEL, Role::Leave, P::ALWAYS_EXITS),
        (SPECIALIZE, Role::Leave, P::ALWAYS_EXITS),
    ] {
        words.define(name, role, implies);
        words.non_escaping.push(name.into());
    }
    if config.has_operands {
        words.define(JUMP, Role::Leave, P::ALWAYS_EXITS);
        words.non_escaping.push(JUMP.into());
    }
    let conversions = config.registers.types.values().flat_map(|ty| ty.read.iter().chain(&ty.write));
    words.non_escaping.extend(conversions.map(|function| function.clone().into()));
    for (name, implies) in [("oparg", P::OPARG), ("this_instr", P::THIS_INSTR), (JUMPBY, P::JUMPS)] {
        words.define(name, None, implies);
    }
    for function in NEVER_RETURN {
        words.define(function, Role::NoReturn, P::empty());
    }
    words.define(format!("{}_UNREACHABLE", config.prefix.to_uppercase()), Role::NoReturn, P::empty());
    if let Some(release) = &config.release {
        words.define(release.clone(), Role::Release, P::empty());
    }
    for steal in &config.steal {
        words.define(steal.clone(), Role::Steal, P::empty());
    }
    words
}
