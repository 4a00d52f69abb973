//! The lowering of 3.12, [`Scheme::CopiesLines`](crate::dialect::Scheme::CopiesLines).
//!
//! The parts of a macro pass their values in numbered temporaries.

mod copier;
mod lines;
mod step;

pub(crate) use copier::{BODY_INDENT, LineCopier};
pub(crate) use lines::{Line, Lines, is_in_token, is_name};
pub(crate) use step::{Home, Items, LineStep};
