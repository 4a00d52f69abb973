//! The named behaviours. The default of each is the plain or the older way.

use super::OpcodeList;
use super::c_api::CApi;

/// How far an inferred dialect can be trusted.
#[derive(Clone, Debug)]
pub(crate) struct Guesses {
    /// Why it had to be inferred, as a message for the user.
    pub reason: String,
    /// The language is close enough to a release's for casegen to lower its bodies. Even so, the code is only like
    /// the tree's own.
    pub can_lower: bool,
    /// The rules that do not apply to this generator, as far as casegen can tell.
    pub left_out: Vec<&'static str>,
}

/// How the model reads definitions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Analysis {
    /// Releasing the inputs counts as an escape, and a block that ends in an unconditional exit does
    /// not. Otherwise any escaping call counts, and nothing else.
    pub escapes_follow_flow: bool,
    /// A jump inside a branch marks the micro-op as one whose path a trace has to guard.
    pub finds_unpredictable_jumps: bool,
    /// A replica whose body never names `oparg` has scalars in place of an array sized by it.
    pub scalarizes_replicas: bool,
    /// A micro-op with this text in its name checks the eval breaker.
    pub eval_break_name: Option<&'static str>,
    /// A cache entry that is `unused` belongs in the macro, and not at either end of an `op`.
    pub refuses_unused_cache_in_ops: bool,
    /// Family members that the definitions need not list, each with its family.
    pub implicit_members: &'static [(&'static str, &'static str)],
    /// An optimizer definition must repeat the real micro-op's names and sizes.
    pub validates_optimizer_signatures: bool,
    /// A micro-op whose name matches one of these patterns escapes, whatever it calls.
    pub escaping_names: &'static [&'static str],
    /// An instruction that skips cache entries is not pure.
    pub skips_are_impure: bool,
    /// An `inst`'s `unused` cache entries belong to its micro-op, and so to any macro that has it as a part.
    pub keeps_unused_caches: bool,
    /// A family's generic instruction is the first that it lists, and its own name means nothing.
    pub first_member_heads_family: bool,
}

/// What the checker holds definitions to.
#[derive(Clone, Debug, Default)]
pub(crate) struct Checks {
    /// The names in the runtime's C, if casegen knows them.
    pub runtime: Option<&'static super::runtime::Runtime>,
    pub references: References,
    /// The stack is written out around a statement with an escaping call.
    pub spills: bool,
    /// An escaping call in the header of a branch or a loop is an error, and not a warning.
    pub refuses_escapes_in_headers: bool,
    /// A micro-op has one exit target in a trace, so it cannot mix kinds of exit.
    pub one_kind_of_exit: bool,
    /// An optimizer definition has the exact name of a real micro-op, and repeats its header.
    pub pairs_optimizer_definitions: bool,
    /// A member of a family that moves the stack pointer itself may push a frame in the place of its result.
    pub members_push_frames: bool,
    /// A member has as many inputs and outputs as its head, and `override` is there exactly when a
    /// definition replaces another. Anything else is an error.
    pub strict_definitions: bool,
    /// The functions that give a stack value's object without a reference of its own.
    pub borrows: &'static [&'static str],
    /// The functions that take a new reference to an object.
    pub retains: &'static [&'static str],
    pub c_api: CApi,
}

/// What an input holds, and how a body shows that it is done with it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum References {
    /// A reference, which a body may hand on without a word.
    #[default]
    Implicit,
    /// A reference, which a body has to release or declare dead.
    Declared,
    /// Nothing: a collector traces the stack.
    Traced,
}

/// How instructions get their opcodes: those without an operand, those with one, the specialized
/// ones, each sorted by name, and then the instrumented ones in the order of their definitions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Numbering {
    /// Opcodes that are fixed, whether or not the instruction is defined.
    pub reserved: &'static [(&'static str, u16)],
    /// Where specialized instructions start; `None` to follow straight on.
    pub first_specialized: Option<u16>,
    pub instrumented: Option<Instrumented>,
    /// Reserved instructions that the interpreter's C file implements.
    pub external: &'static [&'static str],
    /// The opcodes, where they are listed by hand and not worked out.
    pub listed: Option<OpcodeList>,
    /// The opcodes in the tree's generated files, where casegen does not know how its generator works them out.
    pub generated: Option<Vec<(String, u16)>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Instrumented {
    pub prefix: &'static str,
    /// The opcode just above the last of them.
    pub end: u16,
}

/// How stack values get into C variables and back. Each scheme has a lowering of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Scheme {
    /// Each value is followed statement by statement, and the stack is saved around escaping calls.
    #[default]
    TracksValues,
    /// Bodies are copied token by token. Parts pass values in variables, and the stack is written at the end.
    CopiesTokens,
    /// Bodies are copied line by line, between the declarations of the inputs and the stores of the outputs.
    CopiesLines,
}

/// How the lowering moves the stack.
#[derive(Clone, Debug, Default)]
pub(crate) struct StackRules {
    /// The other rules are those of [`Scheme::TracksValues`].
    pub scheme: Scheme,
    /// `DISPATCH()` writes the stack out first.
    pub dispatch_flushes: bool,
    /// The lowering knows what the frame's saved stack pointer holds. A spill then stores it only if
    /// it has moved, and only `RELOAD_STACK()` reads it back.
    pub tracks_saved_stack_pointer: bool,
    /// An `#if` without `#else` is a branch. Otherwise it is taken to be always compiled.
    pub lone_conditional_branches: bool,
    /// A `for` body ends by moving the stack pointer back to where the loop found it.
    pub for_restores_stack_pointer: bool,
    /// A kept input that was assigned to counts as a new output, and then takes all outputs to the
    /// stack with it, assigned or not.
    pub kept_inputs_push_outputs: bool,
    /// A kept input counts as a new output if it is only in a variable that the micro-op does not name,
    /// such as a register.
    pub unnamed_inputs_push_outputs: bool,
    /// `INPUTS_DEAD()` forgets kept inputs too. One that was not yet in memory is then lost.
    pub inputs_dead_kills_kept: bool,
    /// The move of the stack pointer that reconciles an `else if` chain with its first branch goes in
    /// the last branch, which not every path passes. That is wrong, and CinderX's files hold it.
    pub adapts_chains_in_last_branch: bool,
}

/// What CPython's files hold.
#[derive(Clone, Debug, Default)]
pub(crate) struct CpythonOutput {
    /// `INSTRUCTION_SIZE` has a `u` suffix.
    pub unsigned_instruction_size: bool,
    /// One script writes the cases and their metadata, and there is no other output.
    pub single_script: bool,
    /// That metadata includes `<stdbool.h>`.
    pub metadata_includes_stdbool: bool,
    /// A micro-op has two operands for cache entries, and not one. Expansions name the kind of each.
    pub two_operands: bool,
    /// A micro-op cannot both check the eval breaker and leave in another way.
    pub eval_break_excludes_exits: bool,
    /// `MIN_SPECIALIZED_OPCODE` is defined.
    pub names_first_specialized: bool,
    /// The format and the flags in the opcode metadata are unsigned.
    pub unsigned_metadata: bool,
    /// The table of generic opcodes has entries for the unassigned ones.
    pub deopts_unassigned_opcodes: bool,
    /// The macro that selects the tail-calling interpreter; empty if there is none.
    pub tail_call_macro: &'static str,
    /// The statement after a move of the stack pointer.
    pub bounds_assertion: &'static str,
    /// Tier 2 keeps the top of the stack in registers, and has a variant of each micro-op for each
    /// number of them.
    pub caches_top_of_stack: bool,
    /// The statement at both ends of such a variant.
    pub cached_bounds_assertion: &'static str,
    /// Tier 1 records traces, through a second dispatch table and recorder micro-ops.
    pub records_traces: bool,
    /// The functions that convert a recorded value are generated from the recorders' bodies.
    pub generates_record_transforms: bool,
    /// The tree has a second interpreter for tests, built with overrides.
    pub test_interpreter: bool,
    /// The optimizer's stack holds tagged references, and its bounds are checked.
    pub optimizer_holds_references: bool,
    /// The optimizer reads each cache entry from its own operand, and not all from the first.
    pub optimizer_numbers_operands: bool,
    /// The instruction flags, from the lowest bit.
    pub flag_names: &'static [&'static str],
    /// Opcode tables are exported from the library.
    pub exports_opcode_tables: bool,
    /// Instructions with two packed operands have no micro-op of their own.
    pub omits_paired_uops: bool,
    /// Micro-op ids are enums, and not macros.
    pub uop_ids_as_enums: bool,
    /// The Python module's tables are `frozendict`s.
    pub frozen_python_tables: bool,
}
