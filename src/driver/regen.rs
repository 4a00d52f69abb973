//! `casegen regen`: every output of a tree or project.

use std::path::PathBuf;
use std::time::Duration;
use std::{fs, io};

use similar::TextDiff;

use super::cli::{Common, Regen};
use super::error::{Error, Outcome};
use super::project::{Generated, Project};
use super::write::{self, MissingFolder};
use super::{locate, pipeline, report, watch};

/// How much of each stale file's diff is shown.
const DIFF_LINES: usize = 20;

pub(super) fn run(common: &Common, args: &Regen) -> Outcome {
    let regenerate = |project: &Project| match args.check {
        true => compare(common, &pipeline::compile(common, project, |output| output)?),
        false => write(common, project),
    };
    if args.watch { watch::run(common, regenerate) } else { regenerate(&locate::whole(common)?) }
}

fn write(common: &Common, project: &Project) -> Outcome {
    let staged = pipeline::compile(common, project, |output| write::stage(project, &output, MissingFolder::Make))?;
    let changed = write::commit(staged)?;
    report::status(common.message_format, &summary("updated", &changed, project.outputs.len()));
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
        report::stale(
            common.message_format,
            &output.path,
            old.as_deref(),
            &output.text,
            &short_diff(output, old.as_deref()),
        );
        stale.push(output.path.clone());
    }
    let advice = if stale.is_empty() { "" } else { "; run `casegen regen`" };
    report::status(common.message_format, &(summary("stale:", &stale, generated.len()) + advice));
    if stale.is_empty() { Ok(()) } else { Err(Error::Reported) }
}

fn short_diff(output: &Generated, old: Option<&str>) -> String {
    let name = output.path.display().to_string();
    let Some(old) = old else { return format!("{name} is missing") };
    if old.replace("\r\n", "\n") == output.text {
        return format!("{name} differs only in having CRLF line ends");
    }
    let diff = TextDiff::configure().timeout(Duration::from_millis(200)).diff_lines(old, &output.text);
    let diff = diff.unified_diff().context_radius(2).header(&name, &format!("{name} (regenerated)")).to_string();
    let mut lines: Vec<_> = diff.lines().collect();
    let more = format!("... and {} more lines", lines.len().saturating_sub(DIFF_LINES));
    if lines.len() > DIFF_LINES + 1 {
        lines.splice(DIFF_LINES.., [more.as_str()]);
    }
    lines.join("\n")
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
