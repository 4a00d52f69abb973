//! `casegen regen --watch`: regenerates whenever an input is saved.
//!
//! Many editors save by renaming a new file over the old one, which would end a watch on the file.
//! So the folders are watched, and their events are filtered by name.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

use notify::{Event, RecursiveMode, Watcher};

use super::cli::Common;
use crate::io::{Error, Outcome, messages};
use crate::project::Project;
use crate::project::cpython::scripts;
use crate::project::locate::{self, MARKS};

/// One save can be several events. They are over when none has come for this long.
const QUIET: Duration = Duration::from_millis(20);

/// Calls `act` on the project now and after each change, until the process is interrupted.
pub(super) fn run(common: &Common, act: impl Fn(&Project) -> Outcome) -> Outcome {
    let Some(root) = locate::root(&common.selection(), Path::new(""), &MARKS)? else {
        return locate::whole(&common.selection()).map(drop);
    };
    let cannot_watch = |error: notify::Error| {
        Error::setup(format!("cannot watch for changes: {error}"), "run `casegen regen` after each edit")
    };
    let (sender, events) = mpsc::channel();
    let mut watcher = notify::recommended_watcher(sender).map_err(cannot_watch)?;
    let mut files = BTreeSet::new();
    let mut watch = |files: &mut BTreeSet<PathBuf>, paths: Vec<PathBuf>| {
        files.extend(paths.iter().flat_map(|path| locations(path)));
        // Each is watched afresh, in case a checkout has replaced the folder itself.
        let folders: BTreeSet<_> =
            files.iter().filter_map(|file| file.parent()).filter(|folder| folder.is_dir()).collect();
        folders
            .into_iter()
            .try_for_each(|folder| watcher.watch(folder, RecursiveMode::NonRecursive))
            .map_err(cannot_watch)
    };
    loop {
        // A file is watched before it is read, so that no save can fall between the two.
        watch(
            &mut files,
            MARKS.iter().map(PathBuf::from).chain(scripts::paths()).map(|path| root.join(path)).collect(),
        )?;
        let project = locate::whole(&common.selection());
        if let Ok(project) = &project {
            watch(&mut files, project.inputs.iter().map(|input| input.path.clone()).collect())?;
        }
        if let Err(error) = project.and_then(|project| act(&project)) {
            messages::failure(common.message_format, error);
        }

        let matters = |event: notify::Result<Event>| {
            let touches = |path: &PathBuf| files.iter().any(|file| file.starts_with(path));
            event.map_or(true, |event| {
                event.need_rescan() || (!event.kind.is_access() && event.paths.iter().any(touches))
            })
        };
        if !events.iter().any(matters) {
            return Err(cannot_watch(notify::Error::generic("the watcher has stopped")));
        }
        while events.recv_timeout(QUIET).is_ok() {}
    }
}

/// Where events for `path` can come from: its own folder, and if it is a link, its target's.
fn locations(path: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let own = || Some(fs::canonicalize(path.parent()?.join(".")).ok()?.join(path.file_name()?));
    own().into_iter().chain(fs::canonicalize(path).ok())
}
