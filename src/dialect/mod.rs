//! Dialects: what differs between CPython's series and users' own VMs, as data.
//!
//! A [`Dialect`] is a table of named behaviours, grouped by the stage that asks for them, and a
//! [`Vocabulary`]. Version numbers appear in `cpython/` and nowhere else.

mod behaviour;
mod c_api;
pub(crate) mod cpython;
pub(crate) mod host;
mod opcode_list;
pub(crate) mod runtime;
pub(crate) mod vm;
mod vocabulary;

pub(crate) use behaviour::*;
pub(crate) use c_api::{CApi, Primitive, is_listed};
pub(crate) use opcode_list::{OpcodeList, opcodes_in_header};
pub(crate) use vocabulary::{Pattern, Properties, Role, Vocabulary, Word};

use crate::syntax::Grammar;

#[derive(Clone, Debug, Default)]
pub(crate) struct Dialect {
    /// What messages call it.
    pub name: &'static str,
    pub grammar: Grammar,
    pub vocabulary: Vocabulary,
    pub analysis: Analysis,
    pub checks: Checks,
    pub numbering: Numbering,
    pub stack: StackRules,
    pub output: CpythonOutput,
    /// This is set if casegen does not know the tree's generator, and has inferred the dialect.
    pub guesses: Option<Guesses>,
    /// The configuration of a user's own VM. CPython has none.
    pub vm: Option<vm::Config>,
    /// The configuration of a cases-only project.
    pub host: Option<host::Config>,
}
