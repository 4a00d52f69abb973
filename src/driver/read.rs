//! Reading inputs.

use std::fs::{self, File};
use std::io::{self, Read};
use std::mem;
use std::path::Path;

use super::error::{Error, Outcome};
use super::project::{Input, Project};
use crate::syntax::{Diagnostic, MAX_FILE_SIZE, Sources};

/// The bytes of a file, cut off just above the size limit.
pub(super) fn file(path: &Path) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    into(&mut bytes, path).map(|()| bytes)
}

/// As [`file()`], in a buffer that can serve again.
pub(super) fn into(bytes: &mut Vec<u8>, path: &Path) -> Outcome {
    bytes.clear();
    let mut read = || {
        let (mut file, limit) = (File::open(path)?, MAX_FILE_SIZE as u64 + 1);
        let metadata = file.metadata()?;
        if metadata.is_file() && (1..limit).contains(&metadata.len()) {
            // One call gets it all, where `read_to_end` would feel its way.
            bytes.resize(metadata.len() as usize + 1, 0);
            let count = file.read(bytes)?;
            bytes.truncate(count);
            if count as u64 == metadata.len() {
                return io::Result::Ok(());
            }
        }
        file.take(limit - bytes.len() as u64).read_to_end(bytes).map(drop)
    };
    read().map_err(|source| Error::Read { path: path.to_owned(), source })
}

/// The project's inputs, in its order.
pub(super) fn sources(project: &Project, faults: &mut Vec<Diagnostic>) -> Outcome<Sources> {
    // The first file's buffer becomes the text of them all, so it is given room for them.
    let size =
        |input: &Input| fs::metadata(&input.path).map_or(0, |file| file.len().min(MAX_FILE_SIZE as u64) as usize + 1);
    let mut bytes =
        Vec::with_capacity(project.inputs.iter().map(size).fold(0, usize::saturating_add).min(MAX_FILE_SIZE));
    let mut sources = Sources::default();
    for input in &project.inputs {
        into(&mut bytes, &input.path)?;
        faults.extend(sources.add(input.path.to_string_lossy(), mem::take(&mut bytes)).err().map(|fault| *fault));
    }
    Ok(sources)
}
