//! The words that mean something in a body.

use std::borrow::Cow;

bitflags::bitflags! {
    /// What is inferred about a micro-op, and from its parts about an instruction.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Properties: u32 {
        const OPARG = 1;
        const CONSTS = 1 << 1;
        const NAMES = 1 << 2;
        const JUMPS = 1 << 3;
        const FREE = 1 << 4;
        const LOCALS = 1 << 5;
        const EVAL_BREAK = 1 << 6;
        const DEOPTS = 1 << 7;
        const PERIODIC = 1 << 8;
        const SIDE_EXIT = 1 << 9;
        const SIDE_EXIT_AT_END = 1 << 10;
        /// Can fail after its inputs are gone.
        const ERROR_WITH_POP = 1 << 11;
        /// Can fail with its inputs still on the stack.
        const ERROR_NO_POP = 1 << 12;
        const ESCAPES = 1 << 13;
        const PURE = 1 << 14;
        const NO_SAVE_IP = 1 << 15;
        const SYNC_SP = 1 << 16;
        const UNPREDICTABLE_JUMP = 1 << 17;
        const NEEDS_GUARD_IP = 1 << 18;
        const RECORDS_VALUE = 1 << 19;
        /// Never reaches the end of its body. A word implies this only outside all inner blocks.
        const ALWAYS_EXITS = 1 << 20;
        const THIS_INSTR = 1 << 21;
        const PREV_INSTR = 1 << 22;
        const OPCODE = 1 << 23;
        /// Takes two operands packed in one, and so stands for two other instructions.
        const PAIRED_OPARG = 1 << 24;
        /// Leaves for good with a stack pointer of its own, which drops the inputs.
        const RETURNS = 1 << 25;
        /// Has a copy for each value of the operand's lowest bit, which tier 2 runs in its place.
        const SPLIT = 1 << 26;
    }
}

/// What a word does to the stack or to control flow. The examples are CPython's spellings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// `DEOPT_IF(condition);`
    Deopt,
    /// `EXIT_IF(condition);`
    SideExit,
    /// `AT_END_EXIT_IF(condition);` leaves with the stack as the micro-op would.
    SideExitAtEnd,
    /// `HANDLE_PENDING_AND_DEOPT_IF(condition);`
    PeriodicExit,
    /// `ERROR_IF(condition);`
    ErrorIf,
    /// `ERROR_NO_POP();`
    ErrorNoPop,
    /// `DECREF_INPUTS();`
    ReleaseInputs,
    /// `DEAD(input);`
    Dead,
    /// `INPUTS_DEAD();`
    InputsDead,
    /// `SYNC_SP();`
    SyncSp,
    /// `SAVE_STACK();`
    SaveStack,
    /// `RELOAD_STACK();`
    ReloadStack,
    /// `PyStackRef_CLOSE(input)` drops a reference.
    Release,
    /// `PyStackRef_CLOSE_SPECIALIZED(input, deallocator)` drops one with a known deallocator.
    ReleaseWith,
    /// `PyStackRef_AsPyObjectSteal(input)` takes a reference over.
    Steal,
    /// `DISPATCH()` goes on to the next instruction.
    Dispatch,
    /// `DISPATCH_INLINED(frame)` leaves, having seen to the stack itself.
    Leave,
    /// `Py_UNREACHABLE();` ends a path.
    Unreachable,
    /// `Py_FatalError(text)` never returns, but code is generated as if it did.
    NoReturn,
    /// `TIER1_TO_TIER2(executor)`
    EnterTrace,
    /// `GOTO_TIER_ONE(target)` leaves a trace, with nothing in registers.
    LeaveTrace,
    /// `INSTRUCTION_SIZE`
    InstructionSize,
    /// `stack_pointer`
    StackPointer,
    /// `RECORD_VALUE(value);`
    RecordValue,
    /// `REPLACE_OPCODE_IF_EVALUATES_PURE(input, ..., output);`
    EvaluatePure,
    /// `IP_OFFSET_OF(uop);`
    IpOffset,
    /// `CHECK_EVAL_BREAKER();` moves behind the stores if it ends a body.
    EvalBreak,
    /// `PREDICT(instruction);` moves there too.
    Predict,
}

impl Role {
    /// Whether the word takes a condition, and leaves if it holds.
    pub fn is_guard(self) -> bool {
        matches!(self, Role::Deopt | Role::SideExit | Role::SideExitAtEnd | Role::PeriodicExit | Role::ErrorIf)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Word {
    pub role: Option<Role>,
    /// What a body that names the word is taken to do.
    pub implies: Properties,
}

/// In each list, a name with `*` at either end is a [`Pattern`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Vocabulary {
    /// An exact name wins over a pattern, and a later entry over an earlier one.
    pub words: Vec<(Cow<'static, str>, Word)>,
    /// The functions that are listed as never escaping. A CPython tree may bring its own list.
    pub non_escaping: Vec<Cow<'static, str>>,
    /// Those that are known by their names never to escape.
    pub non_escaping_by_name: &'static [&'static str],
    /// If there are any, only these can escape.
    pub may_escape: &'static [&'static str],
    /// A name without a lower-case letter is a macro that does not escape.
    pub capitals_never_escape: bool,
    /// The deallocators with which [`Role::ReleaseWith`] runs no other code.
    pub quiet_deallocators: &'static [&'static str],
    /// The words that an unknown generator looks for, and whose meaning casegen does not know.
    pub unfamiliar: Vec<String>,
}

impl Vocabulary {
    /// Adds a word, or changes its meaning.
    pub fn define(&mut self, name: impl Into<Cow<'static, str>>, role: impl Into<Option<Role>>, implies: Properties) {
        self.words.push((name.into(), Word { role: role.into(), implies }));
    }

    /// How this dialect spells `role`, for messages.
    pub fn spelling(&self, role: Role) -> &str {
        self.words.iter().find(|(_, word)| word.role == Some(role)).map_or("?", |(name, _)| name)
    }
}

/// A name in which a `*` at either end stands for any text.
#[derive(Clone, Copy)]
pub(crate) enum Pattern<'p> {
    Whole(&'p str),
    Prefix(&'p str),
    Suffix(&'p str),
    Within(&'p str),
}

impl<'p> Pattern<'p> {
    pub fn new(text: &'p str) -> Self {
        match (text.strip_prefix('*'), text.strip_suffix('*')) {
            (Some(rest), Some(_)) => Pattern::Within(rest.trim_end_matches('*')),
            (Some(suffix), None) => Pattern::Suffix(suffix),
            (None, Some(prefix)) => Pattern::Prefix(prefix),
            (None, None) => Pattern::Whole(text),
        }
    }

    pub fn matches(self, name: &str) -> bool {
        match self {
            Pattern::Whole(whole) => name == whole,
            Pattern::Prefix(prefix) => name.starts_with(prefix),
            Pattern::Suffix(suffix) => name.ends_with(suffix),
            Pattern::Within(part) => name.contains(part),
        }
    }
}
