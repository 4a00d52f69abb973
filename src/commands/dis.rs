//! `casegen dis`: the bytecode of a `.pyc` file.

use std::path::{Path, PathBuf};

use super::cli::{Common, Format};
use crate::back::report::pyc::{Disassembly, Legend, Style};
use crate::dialect::cpython::pyc::{self, LegendSources};
use crate::io::{Error, Outcome, read, streams};
use crate::pipeline::reports;
use crate::project::cpython::tree::Tree;
use crate::project::locate;
use crate::syntax::MAX_FILE_SIZE;

pub(super) fn run(common: &Common, path: &Path, inputs: &[PathBuf], format: Format) -> Outcome {
    let project = locate::named(&common.selection(), inputs)?;
    let pyc_format = pyc::Format::of(&project.dialect).ok_or_else(|| {
        Error::setup(
            "`dis` reads CPython's .pyc files, and this is a VM of your own",
            "its generated C has a disassembler",
        )
    })?;
    let bytes = read::file(path)?;
    if bytes.len() > MAX_FILE_SIZE {
        let message = format!("{} is larger than the limit of {} MiB", path.display(), MAX_FILE_SIZE >> 20);
        return Err(Error::setup(message, "check that the right file was named"));
    }
    let tree = locate::cpython(&common.selection(), inputs.first().map(PathBuf::as_path))?;
    let text_of =
        |file: &str| tree.as_ref().and_then(|tree| read::optional_text(&tree.root.join(file))).unwrap_or_default();
    let (magic, legend) = (
        tree.as_ref().and_then(Tree::magic).map(|magic| magic.number),
        Legend::read(&LegendSources::new(text_of), pyc_format),
    );
    let style = if format == Format::Json { Style::Json } else { Style::Text };
    reports::with(&project, |inventory| {
        let disassembly = Disassembly::new(inventory.set, pyc_format, legend, magic, &bytes)
            .map_err(|refusal| Error::setup(format!("{} {}", path.display(), refusal.message), refusal.help))?;
        streams::stream(|out| disassembly.write(style, out))
    })
}
