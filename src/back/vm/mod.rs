//! The back end for users' own VMs. It writes a whole interpreter and its tools in C11.
//!
//! Whatever is the same for every VM is plain C in `runtime/`. The rest is generated, by these layers:
//!
//! - `names` chooses the C names, with `prefix`, `c_text` and `hiding`.
//! - `writer`, `source` and `sizes` write lines, the author's text and the sizes of arrays.
//! - `steps` writes one lowered body, with `caches` for its inline caches and `operands` for its named operands.
//!   `handler` joins bodies into a handler.
//! - `headers` (with `emitters`), `tables`, `tier1`, `tier2` (with `optimizer`) and `editor` each write files. The
//!   last three share the `preamble`. `files` calls them.
//!
//! `jit` serves `casegen jit`, `excerpt` serves the reports, `profile` serves `casegen supers`, and `starter` serves `casegen new`.

mod c_text;
mod caches;
mod checksum;
mod editor;
mod emitters;
mod excerpt;
mod files;
mod handler;
mod headers;
mod hiding;
pub(crate) mod jit;
mod names;
mod operands;
mod optimizer;
mod preamble;
mod prefix;
pub(crate) mod profile;
mod runtime;
mod sizes;
mod source;
pub(crate) mod starter;
mod steps;
mod tables;
mod tier1;
mod tier2;
mod writer;

pub(crate) use excerpt::Excerpts;
pub(crate) use files::{File, generate};
