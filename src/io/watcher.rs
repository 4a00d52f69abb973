//! Waiting for some files to change.
//!
//! Many editors save by renaming a new file over the old one, which would end a watch on the file itself. So the
//! folders are watched, and their events are filtered by name. For a file that does not exist yet, that is the
//! nearest folder above it that does.

use std::collections::BTreeSet;
use std::fs;
use std::path::{self, Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher as _};

use super::{Error, Outcome};

/// One save can be several events. They are over when none has come for this long.
const QUIET: Duration = Duration::from_millis(20);
/// The wait for quiet ends after this long, in case a watched file never stops changing.
const LONGEST_DELAY: Duration = Duration::from_secs(1);

pub(crate) struct Watcher {
    watcher: RecommendedWatcher,
    events: Receiver<notify::Result<Event>>,
    /// These are absolute, and their folders have no links.
    files: BTreeSet<PathBuf>,
}

impl Watcher {
    pub fn new() -> Outcome<Self> {
        let (sender, events) = mpsc::channel();
        Ok(Watcher {
            watcher: notify::recommended_watcher(sender).map_err(cannot_watch)?,
            events,
            files: BTreeSet::new(),
        })
    }

    /// Adds `paths`, and says whether any is new. A name such as `*.py` stands for all files with that extension.
    pub fn watch(&mut self, paths: Vec<PathBuf>) -> Outcome<bool> {
        let known = self.files.len();
        self.files.extend(paths.iter().flat_map(|path| locations(path)));
        // Each folder is watched afresh, in case a checkout has replaced the folder itself.
        let nearest_folder = |file: &PathBuf| file.ancestors().skip(1).find(|it| it.is_dir()).map(Path::to_owned);
        let mut watched = BTreeSet::new();
        while let Some(folder) = self.files.iter().filter_map(nearest_folder).find(|folder| !watched.contains(folder)) {
            match self.watcher.watch(&folder, RecursiveMode::NonRecursive) {
                Err(error) if folder.is_dir() => return Err(cannot_watch(error)),
                _ => watched.insert(folder),
            };
        }
        Ok(self.files.len() > known)
    }

    /// Returns when a watched file has been changed, made or removed.
    pub fn wait(&self) -> Outcome {
        if !self.events.iter().any(|event| self.matters(event)) {
            return Err(cannot_watch(notify::Error::generic("the watcher has stopped")));
        }
        let (first, mut last) = (Instant::now(), Instant::now());
        while let Some(patience) = QUIET.checked_sub(last.elapsed()).filter(|_| first.elapsed() < LONGEST_DELAY)
            && let Ok(event) = self.events.recv_timeout(patience)
        {
            if self.matters(event) {
                last = Instant::now();
            }
        }
        Ok(())
    }

    fn matters(&self, event: notify::Result<Event>) -> bool {
        let is_watched = |path: &PathBuf| {
            let pattern = path.extension().map(|extension| path.with_file_name("*").with_extension(extension));
            self.files.iter().any(|file| file.starts_with(path) || Some(file) == pattern.as_ref())
        };
        event.map_or(true, |event| {
            event.need_rescan() || (!event.kind.is_access() && event.paths.iter().any(is_watched))
        })
    }
}

/// Where events for `path` can come from: its own folder, and its target's if it is a link.
fn locations(path: &Path) -> impl Iterator<Item = PathBuf> {
    let target =
        fs::canonicalize(path).or_else(|_| fs::read_link(path).map(|target| path.with_file_name("").join(target)));
    [Some(path.to_owned()), target.ok()].into_iter().flatten().filter_map(|path| {
        let path = path::absolute(path).ok()?;
        let folder = path.ancestors().skip(1).find(|folder| folder.is_dir())?;
        Some(fs::canonicalize(folder).ok()?.join(path.strip_prefix(folder).ok()?))
    })
}

fn cannot_watch(error: notify::Error) -> Error {
    Error::setup(format!("cannot watch for changes: {error}"), "run `casegen regen` after each edit")
}
