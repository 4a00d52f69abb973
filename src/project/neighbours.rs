//! The C files around one that is being imported. No build is run, so headers are looked for in the usual places.

use std::fs;
use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use crate::import::{self, Neighbours};
use crate::io::read;

/// How many headers are read at most, and how many other sources.
const MAX_FILES: usize = 400;

/// `text` is that of the file at `path`.
pub(crate) fn of(path: &Path, text: &str) -> Neighbours {
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folders = path.ancestors().skip(1).take(3);
    let search: Vec<_> = folders.flat_map(|folder| ["", "include", "Include"].map(|name| folder.join(name))).collect();
    let included = |includer: &Path, text: &str| -> Vec<PathBuf> {
        let find = |name| {
            let folders = includer.parent().into_iter().chain(search.iter().map(PathBuf::as_path));
            folders.map(|folder| folder.join(name)).find(|path| path.is_file())?.canonicalize().ok()
        };
        import::includes(text).into_iter().filter_map(find).filter(|header| *header != path).collect()
    };

    let (mut paths, mut headers) = (IndexSet::<PathBuf>::from_iter(included(&path, text)), Vec::new());
    while let Some(header) = paths.get_index(headers.len()).filter(|_| headers.len() < MAX_FILES).cloned() {
        let text = read::optional_text(&header).unwrap_or_default();
        paths.extend(included(&header, &text));
        headers.push(text);
    }

    let entries = path.parent().and_then(|folder| fs::read_dir(folder).ok()).into_iter().flatten().flatten();
    let is_source =
        |other: &PathBuf| other.extension().is_some_and(|it| it == "c") && *other != path && other.is_file();
    let mut sources: Vec<_> = entries.map(|entry| entry.path()).filter(is_source).collect();
    sources.sort();
    Neighbours { headers, sources: sources.iter().take(MAX_FILES).filter_map(|it| read::optional_text(it)).collect() }
}
