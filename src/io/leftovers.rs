//! Removing the temporary files that a killed run left beside its outputs.
//!
//! Under `make -j`, other runs may be writing to the same folder right now. So each run holds a shared lock on the
//! folders that it writes to, and a folder is cleared only by a run that can lock it alone. The system releases the
//! locks of a process that is killed.

use std::collections::BTreeSet;
use std::fs::{self, DirEntry, File};
use std::path::Path;
use std::time::Duration;

use super::paths::folder_of;

/// A temporary file has this name, and then [`RANDOM_CHARACTERS`] letters or digits.
pub(super) const TEMPORARY_PREFIX: &str = ".casegen-";
const RANDOM_CHARACTERS: usize = 6;
/// Where a folder cannot be locked, a temporary file of this age is taken for a leftover.
const ABANDONED_AFTER: Duration = Duration::from_secs(60);

/// Clears the folders that hold the temporary files of `outputs`. Until the result is dropped, no other run
/// clears them.
pub(super) fn clear_and_claim<'p>(outputs: impl Iterator<Item = &'p Path>) -> Vec<File> {
    let nearest_folder = |output: &Path| {
        let target = fs::canonicalize(output).unwrap_or_else(|_| output.to_owned());
        target.ancestors().map(folder_of).find(|folder| folder.is_dir()).map(Path::to_owned)
    };
    let folders: BTreeSet<_> = outputs.filter_map(nearest_folder).collect();
    let claim = |folder: &Path| {
        let handle = File::open(folder).ok();
        let is_alone = handle.as_ref().is_some_and(lock::try_exclusive);
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        for leftover in entries.filter(|entry| is_temporary(entry) && (is_alone || is_old(entry))) {
            // A file that cannot be removed does no harm to this run.
            let _ = fs::remove_file(leftover.path());
        }
        handle.inspect(lock::share)
    };
    folders.iter().filter_map(|folder| claim(folder)).collect()
}

fn is_temporary(entry: &DirEntry) -> bool {
    let name = entry.file_name();
    let random = name.as_encoded_bytes().strip_prefix(TEMPORARY_PREFIX.as_bytes());
    random.is_some_and(|random| random.len() == RANDOM_CHARACTERS && random.iter().all(u8::is_ascii_alphanumeric))
}

fn is_old(entry: &DirEntry) -> bool {
    let modified = entry.metadata().and_then(|file| file.modified());
    modified.is_ok_and(|time| time.elapsed().is_ok_and(|age| age > ABANDONED_AFTER))
}

#[cfg(unix)]
mod lock {
    use std::fs::File;
    use std::thread::sleep;
    use std::time::Duration;

    use rustix::fs::{FlockOperation, flock};
    use rustix::io::Errno;

    pub fn try_exclusive(folder: &File) -> bool {
        flock(folder, FlockOperation::NonBlockingLockExclusive).is_ok()
    }

    /// Waits while another run clears the folder. It does not wait for ever, because the holder may be a
    /// `flock` command that is itself waiting for casegen.
    pub fn share(folder: &File) {
        for _ in 0..200 {
            if flock(folder, FlockOperation::NonBlockingLockShared) != Err(Errno::WOULDBLOCK) {
                return;
            }
            sleep(Duration::from_millis(1));
        }
    }
}

#[cfg(not(unix))]
mod lock {
    use std::fs::File;

    pub fn try_exclusive(_: &File) -> bool {
        false
    }

    pub fn share(_: &File) {}
}
