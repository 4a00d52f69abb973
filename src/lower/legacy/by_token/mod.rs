//! The lowering of 3.13, [`Scheme::CopiesTokens`](crate::dialect::Scheme::CopiesTokens).
//!
//! The inputs are loaded before each part of a macro, and the stack is written once, after the last part.

mod copier;
mod pending;
mod step;

pub(crate) use copier::TokenCopier;
pub(crate) use step::TokenStep;
