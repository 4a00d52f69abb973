//! Reading files.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::{Error, Outcome};
use crate::syntax::MAX_FILE_SIZE;

/// The bytes of a file, cut off just above the size limit.
pub(crate) fn file(path: &Path) -> Outcome<Vec<u8>> {
    let read = || {
        let (file, limit) = (File::open(path)?, MAX_FILE_SIZE as u64 + 1);
        let mut bytes = Vec::with_capacity(file.metadata()?.len().min(limit) as usize + 1);
        file.take(limit).read_to_end(&mut bytes).map(|_| bytes)
    };
    read().map_err(|source| Error::Read { path: path.to_owned(), source })
}

/// The text of a file that holds no definitions, such as a script, with `\n` line ends.
pub(crate) fn text(path: &Path) -> Outcome<String> {
    let not_text = || Error::Read { path: path.to_owned(), source: std::io::Error::other("it is not text") };
    crate::syntax::decode_text(file(path)?).ok_or_else(not_text)
}

/// The text of a file that casegen can do without, with `\n` line ends. `None` if it cannot be read.
pub(crate) fn optional_text(path: &Path) -> Option<String> {
    text(path).ok()
}
