//! The dialect of one VM: the common language, and the functions that its configuration names.

use super::config::{Config, MemoryModel};
use crate::dialect::{Analysis, Checks, Dialect, Properties as P, References, Role, StackRules, Vocabulary};
use crate::syntax::Grammar;

pub(super) const JUMPBY: &str = "JUMPBY";
pub(super) const CALL_TO: &str = "CALL_TO";
pub(super) const RETURN_TO: &str = "RETURN_TO";
pub(super) const JUMP_TO_LABEL: &str = "JUMP_TO_LABEL";
pub(super) const SPECIALIZE: &str = "SPECIALIZE";
pub(super) const SET_CACHE: &str = "SET_CACHE";
pub(super) const GET_CACHE: &str = "GET_CACHE";
/// Where `ERROR_IF` and `ERROR_NO_POP` go.
pub(super) const ERROR_LABEL: &str = "error";

impl Config {
    pub fn dialect(&self) -> Dialect {
        Dialect {
            name: "vm",
            grammar: Grammar {
                optional_markers: true,
                editor_directives: true,
                typed_stack_items: true,
                typed_cache_entries: true,
                pseudo_stack_effects: true,
                labels: true,
                superinstructions: true,
                switch: true,
                optional_braces: true,
                ..Grammar::default()
            },
            vocabulary: self.vocabulary(),
            analysis: Analysis::default(),
            checks: self.checks(),
            stack: StackRules { lone_conditional_branches: true, ..StackRules::default() },
            ..Dialect::default()
        }
    }

    fn checks(&self) -> Checks {
        let spills = self.memory != MemoryModel::None || !self.spill.is_empty();
        Checks {
            references: if self.memory == MemoryModel::Refcount { References::Declared } else { References::Traced },
            spills,
            refuses_escapes_in_headers: spills,
            ..Checks::default()
        }
    }

    fn vocabulary(&self) -> Vocabulary {
        let mut words = Vocabulary {
            non_escaping: self.non_escaping.iter().map(|name| name.clone().into()).collect(),
            non_escaping_by_name: &["assert", "LIKELY", "UNLIKELY", SET_CACHE, GET_CACHE, JUMPBY],
            ..Vocabulary::default()
        };
        let release_inputs = if self.memory == MemoryModel::Refcount { Role::ReleaseInputs } else { Role::InputsDead };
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
        for (name, implies) in [("oparg", P::OPARG), ("this_instr", P::THIS_INSTR), (JUMPBY, P::JUMPS)] {
            words.define(name, None, implies);
        }
        if let Some(release) = &self.release {
            words.define(release.clone(), Role::Release, P::empty());
        }
        for steal in &self.steal {
            words.define(steal.clone(), Role::Steal, P::empty());
        }
        words
    }
}
