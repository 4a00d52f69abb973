//! `casegen regen`: every output of a tree or project.

use std::path::PathBuf;
use std::{fs, io};

use super::cli::{Common, Regen};
use super::watch;
use crate::io::messages::{self, Stale};
use crate::io::replace::{self, Generated, MissingFolder};
use crate::io::{Error, Outcome};
use crate::pipeline;
use crate::project::{Project, locate};

pub(super) fn run(common: &Common, args: &Regen) -> Outcome {
    let regenerate = |project: &Project| match args.check {
        true => compare(common, &pipeline::compile(project, &common.allowed())?),
        false => write(common, project),
    };
    if args.watch { watch::run(common, regenerate) } else { regenerate(&locate::whole(&common.selection())?) }
}

fn write(common: &Common, project: &Project) -> Outcome {
    let outputs = pipeline::compile(project, &common.allowed())?;
    let changed = replace::files(&outputs, &project.input_paths(), MissingFolder::Make)?;
    messages::status(common.message_format, &summary("updated", &changed, project.outputs.len()))?;
    Ok(())
}

fn compare(common: &Common, generated: &[Generated]) -> Outcome {
    let mut stale = Vec::new();
    for output in generated {
        let old = match fs::read(&output.path) {
            Ok(old) if old == output.text.as_bytes() => continue,
            Ok(old) => Some(String::from_utf8_lossy(&old).into_owned()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(source) => return Err(Error::Read { path: output.path.clone(), source }),
        };
        messages::stale(common.message_format, &Stale { path: &output.path, old: old.as_deref(), new: &output.text })?;
        stale.push(output.path.clone());
    }
    let advice = if stale.is_empty() { "" } else { "; run `casegen regen`" };
    messages::status(common.message_format, &(summary("stale:", &stale, generated.len()) + advice))?;
    if stale.is_empty() { Ok(()) } else { Err(Error::Reported) }
}

fn summary(verb: &str, changed: &[PathBuf], total: usize) -> String {
    if changed.is_empty() {
        return format!("all {total} files are up to date");
    }
    let mut names: Vec<_> =
        changed.iter().filter_map(|path| path.file_name()).map(|name| name.to_string_lossy()).collect();
    names.sort_unstable();
    format!("{verb} {} of {total} files: {}", changed.len(), names.join(", "))
}
