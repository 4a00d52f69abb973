//! Reading inputs.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::error::{Error, Outcome};
use super::project::Project;
use crate::syntax::{Diagnostic, MAX_FILE_SIZE, Sources};

/// The bytes of a file, cut off just above the size limit.
pub(super) fn file(path: &Path) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    into(&mut bytes, path).map(|()| bytes)
}

/// As [`file`], in a buffer that can serve again.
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
    let mut sources = Sources::default();
    for input in &project.inputs {
        faults.extend(sources.add(input.path.to_string_lossy(), file(&input.path)?).err().map(|fault| *fault));
    }
    Ok(sources)
}
