//! `casegen lsp`: a language server on standard input and output.
//!
//! The pipeline is fast enough for typing, so each edit and each request runs it afresh on the text of the
//! open files. The compiler does not know that an editor exists.

mod client;
mod complete;
mod files;
mod findings;
mod hover;
mod navigate;
mod positions;
mod scope;
mod server;
mod symbols;
mod transport;
mod uri;
mod view;
mod workspace;

use std::io::{self, BufReader};

use server::Phase;
use workspace::Workspace;

use crate::check::Allowed;
use crate::io::{Error, Outcome};
use crate::project::Selection;

/// As much as a pipe holds.
const INPUT_BUFFER: usize = 64 << 10;

pub(crate) fn run(selection: Selection, allowed: Allowed) -> Outcome {
    let mut input = BufReader::with_capacity(INPUT_BUFFER, io::stdin().lock());
    match server::serve(Workspace::new(selection, allowed), &mut input, &mut io::stdout().lock()) {
        Ok(Phase::ShutDown) => Ok(()),
        // The protocol asks for status 1 after an `exit` without a `shutdown`.
        Ok(_) => Err(Error::Reported),
        Err(error) => {
            Err(Error::setup(format!("the language server stopped: {error}"), "it is for an editor to start"))
        }
    }
}
