//! `casegen regen --watch`: regenerates whenever an input is saved.

use std::path::Path;

use super::cli::Common;
use crate::io::watcher::Watcher;
use crate::io::{Outcome, messages};
use crate::project::locate::{self, MARKS};

/// Calls `regenerate` now and after each change, until the process is interrupted.
pub(super) fn run(common: &Common, regenerate: impl Fn() -> Outcome) -> Outcome {
    let Some(root) = locate::root(&common.selection(), Path::new(""), &MARKS)? else {
        return regenerate();
    };
    let mut watcher = Watcher::new()?;
    loop {
        // A file is watched before it is read, so that no save can fall between the two. One file may name
        // others, so this goes on until the list stops growing.
        while watcher.watch(locate::dependencies(&root))? {}
        if let Err(error) = regenerate() {
            messages::failure(common.message_format, error);
        }
        watcher.wait()?;
    }
}
