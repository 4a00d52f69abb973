//! Files, streams and signals. Nothing here knows what a project is.

pub(crate) mod depfile;
mod error;
pub(crate) mod interrupts;
mod leftovers;
pub(crate) mod messages;
pub(crate) mod paths;
pub(crate) mod read;
pub(crate) mod replace;
pub(crate) mod streams;
pub(crate) mod watcher;

pub(crate) use error::{Error, Outcome};
