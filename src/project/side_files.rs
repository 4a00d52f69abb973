//! Reads the files of a CPython tree that the checker consults: its C, and the files that must agree with the
//! definitions. Generation never reads them.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::cpython::layout;
use super::locate;
use super::plan::Project;
use super::selection::Selection;
use crate::analysis::c_sources::{SideFile, SideFiles};
use crate::io::read;

/// The folders whose C an instruction's body can call. Their subfolders are not read.
const C_FOLDERS: [&str; 5] = ["Include", "Include/cpython", "Include/internal", "Objects", "Python"];
const OTHER_FILES: [&str; 3] = ["Doc/data/refcounts.dat", MANUAL, layout::OPCODE_LIST];
const MANUAL: &str = "Doc/library/dis.rst";

/// Whether the file called `name`, in one of the [`C_FOLDERS`], is C that people write. Generated cases and
/// the definitions themselves are not.
fn is_c_source(name: &str) -> bool {
    (name.ends_with(".c") || name.ends_with(".h")) && !name.ends_with(".c.h") && !name.ends_with("bytecodes.c")
}

/// What tells whether the side files have changed: the path, size and time of each.
#[derive(PartialEq, Eq)]
pub(crate) struct Listing {
    root: PathBuf,
    files: Vec<(String, u64, Option<SystemTime>)>,
}

/// A file that is missing or cannot be read is left out. A project that is in no tree has no side files.
pub(crate) fn read(project: &Project) -> SideFiles {
    Listing::of(project).read()
}

/// The side files that the tree in `root` may have. A name such as `*.c` stands for all files of that extension.
pub(crate) fn candidates(root: &Path) -> impl Iterator<Item = PathBuf> {
    let sources =
        C_FOLDERS.into_iter().flat_map(|folder| ["c", "h"].map(|extension| format!("{folder}/*.{extension}")));
    sources.chain(OTHER_FILES.map(str::to_owned)).map(|path| root.join(path))
}

impl Listing {
    pub fn of(project: &Project) -> Self {
        let Some(root) = tree_of(project) else { return Listing { root: PathBuf::new(), files: Vec::new() } };
        let in_folder = |folder| {
            let entries = fs::read_dir(root.join(folder)).into_iter().flatten().flatten();
            let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
            names.filter(|name| is_c_source(name)).map(move |name| format!("{folder}/{name}"))
        };
        let stamped = |path: String| {
            let metadata = fs::metadata(root.join(&path)).ok().filter(fs::Metadata::is_file)?;
            Some((path, metadata.len(), metadata.modified().ok()))
        };
        // Two of the files repeat what the tree's own definitions say, and have nothing to do with any others.
        let has_own = project.inputs.iter().any(|input| input.names.in_header == layout::BYTECODES);
        let others = OTHER_FILES.into_iter().filter(|&path| has_own || ![MANUAL, layout::OPCODE_LIST].contains(&path));
        let paths = C_FOLDERS.into_iter().flat_map(in_folder).chain(others.map(str::to_owned));
        let mut files: Vec<_> = paths.filter_map(stamped).collect();
        files.sort_unstable();
        Listing { root, files }
    }

    pub fn read(&self) -> SideFiles {
        SideFiles::new(self.files.iter().filter_map(|(path, ..)| {
            let file = self.root.join(path);
            let name = file.to_string_lossy().into_owned();
            Some(SideFile { path: path.clone(), name, bytes: read::file(&file).ok()? })
        }))
    }
}

/// The top of the tree that the first input is in, spelt as it is in the path of that input.
fn tree_of(project: &Project) -> Option<PathBuf> {
    let folder = project
        .inputs
        .first()
        .filter(|_| project.dialect.vm.is_none() && project.dialect.host.is_none())?
        .path
        .parent()?;
    locate::root(&Selection::default(), folder, &[layout::PATCHLEVEL]).ok()?.or_else(|| project.root.clone())
}
