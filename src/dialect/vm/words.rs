//! The names that mean something in a VM's bodies.

pub(crate) const JUMPBY: &str = "JUMPBY";
/// It is a word only in a VM that may have named operands.
pub(crate) const JUMP: &str = "JUMP";
pub(crate) const CALL_TO: &str = "CALL_TO";
pub(crate) const RETURN_TO: &str = "RETURN_TO";
pub(crate) const JUMP_TO_LABEL: &str = "JUMP_TO_LABEL";
pub(crate) const SPECIALIZE: &str = "SPECIALIZE";
pub(crate) const SET_CACHE: &str = "SET_CACHE";
pub(crate) const GET_CACHE: &str = "GET_CACHE";
pub(crate) const REPLACE_OP: &str = "REPLACE_OP";

/// Every word that casegen acts on in an instruction's body.
pub(crate) const ALL: [&str; 15] = [
    "DEOPT_IF",
    "EXIT_IF",
    "ERROR_IF",
    "ERROR_NO_POP",
    "DEAD",
    "INPUTS_DEAD",
    "RELEASE_INPUTS",
    "SYNC_SP",
    JUMPBY,
    CALL_TO,
    RETURN_TO,
    JUMP_TO_LABEL,
    SPECIALIZE,
    SET_CACHE,
    GET_CACHE,
];

/// The label that `ERROR_IF` and `ERROR_NO_POP` go to.
pub(crate) const ERROR_LABEL: &str = "error";

/// The variables that the interpreter declares for the bodies.
pub(crate) const INTERPRETER_VARIABLES: [&str; 5] = ["oparg", "this_instr", "next_instr", "stack_pointer", "this_code"];

/// The one instruction that casegen defines. Its opcode is 0.
pub(crate) const EXTENDED_ARG: &str = "EXTENDED_ARG";
