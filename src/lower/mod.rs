//! Turns bodies and stack effects into steps.
//!
//! The lowering follows each stack value through a body: it may be in a C variable, in its slot in memory, in
//! both, or gone. A value is stored, and the stack pointer is moved, only when other code may look at the stack.
//! So the parts of a macro pass their values in variables. The result is a list of [`Step`]s, which a back end
//! writes as C.
//!
//! Each layer knows only those before it:
//!
//! 1. `step` is what comes out.
//! 2. `values` says where every stack value is at one point of a body.
//! 3. `lowering` holds that state and the steps so far, and can flush, spill and reload.
//! 4. `words` gives the usual meaning of `DEOPT_IF`, `ERROR_IF`, `DECREF_INPUTS` and the like.
//! 5. `target` lists what a target may do differently.
//! 6. `control` walks a body, and carries the state through its branches and loops.
//! 7. `upstream` finds the places where CPython's own generator would write other code.
//! 8. `targets` has one file for each kind of output. Each holds the entry points, the steps and the meanings of
//!    words that only that output has. Start with `targets/tier1.rs`.
//!
//! CPython 3.12 and 3.13 do not follow values through a body. They have small lowerings of their own in `legacy`.

mod control;
mod correction;
pub(crate) mod legacy;
mod lowering;
mod step;
mod step_list;
mod target;
mod targets;
mod upstream;
mod values;
mod words;

pub(crate) use correction::Correction;
pub(crate) use step::{Code, Place, Reload, Step, Var, WriteBack};
pub(crate) use targets::{host, optimizer, recorder, tier1, tier2, vm};

type Lowered<T = ()> = Result<T, crate::syntax::Fault>;
