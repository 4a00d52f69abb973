//! Reading C that no preprocessor has seen. Nothing here knows what an interpreter is.
//!
//! The parser in `syntax` reads definitions, and refuses what is not well formed. A host's file is any C at all, with
//! braces that balance only under some `#if`. So these readers never fail: they say less where they understand less.

pub(super) mod declarations;
pub(super) mod outline;
pub(super) mod statements;
pub(super) mod symbols;
pub(super) mod tokens;
