//! A user's own VM: its project, `casegen new` and `casegen supers`.

use std::path::Path;

use super::cli::{Common, Supers};
use super::error::{Error, Outcome};
use super::project::{Generated, Input, Output, Product, Project};
use super::{pipeline, read, regen, report, tree, write};
use crate::back::cpython::FileNames;
use crate::back::vm::{self, Config, InputPath, Machine};
use crate::syntax::{Diagnostic, Sources};

pub(super) const CONFIG: &str = "casegen.toml";

/// The project whose configuration is nearest above `start`, unless a CPython tree is nearer.
pub(super) fn find(common: &Common, start: &Path) -> Outcome<Option<Project>> {
    let root = tree::find_root(common, start, &[CONFIG, tree::PATCHLEVEL])?;
    root.filter(|root| root.join(CONFIG).is_file()).map(|root| project(common, &root)).transpose()
}

fn project(common: &Common, root: &Path) -> Outcome<Project> {
    if common.dialect.is_some() {
        return Err(Error::setup(
            format!("this project has a {CONFIG}"),
            "leave out `--dialect`, which is for CPython trees",
        ));
    }
    let (path, mut sources) = (root.join(CONFIG), Sources::default());
    let config = sources.add(path.to_string_lossy(), read::file(&path)?).and_then(|file| Config::parse(&sources, file));
    let config = config.map_err(|fault| refuse(common, &sources, *fault))?;
    if let Some(missing) =
        config.definitions.iter().chain(&config.optimizer).find(|input| !root.join(&input.path).exists())
    {
        let fault = Diagnostic::error("config", missing.span, format!("there is no file `{}`", missing.path));
        return Err(refuse(common, &sources, fault.help(format!("a path is relative to {CONFIG}"))));
    }

    let input = |InputPath { path, .. }: &InputPath| Input {
        path: root.join(path),
        names: FileNames { in_header: path.clone(), in_line_directives: path.clone() },
    };
    let mut project = Project::new(config.dialect());
    let set = project.add_set(config.definitions.iter().map(input), None);
    if !config.optimizer.is_empty() {
        project.add_set(config.optimizer.iter().map(input), Some(set));
    }
    let output = |file| Output { product: Product::Vm(file), set, path: root.join(config.output_path(file)) };
    project.outputs.extend(vm::File::ALL.map(output));
    project.vm = Some(config);
    Ok(project)
}

fn refuse(common: &Common, sources: &Sources, fault: Diagnostic) -> Error {
    report::diagnostics(common.message_format, sources, vec![fault]);
    Error::SetupReported
}

/// `casegen new`.
pub(super) fn new(common: &Common, folder: &Path) -> Outcome {
    let file = |(name, text): (&str, &str)| Generated { path: folder.join(name), text: text.to_owned() };
    let starter = vm::starter::FILES.map(file);
    if let Some(taken) = starter.iter().find(|file| file.path.symlink_metadata().is_ok()) {
        return Err(Error::setup(format!("{} exists already", taken.path.display()), "name a new or empty folder"));
    }
    write::all(&Project::new(Default::default()), &starter)?;
    report::status(common.message_format, &format!("started a VM in {}: run `make test` there", folder.display()));
    Ok(())
}

/// `casegen supers`.
pub(super) fn supers(common: &Common, args: &Supers) -> Outcome {
    let project = regen::find_project(common)?;
    let Some(config) = &project.vm else {
        return Err(Error::setup(
            "superinstructions are for your own VM",
            format!("run this in a project with a {CONFIG}"),
        ));
    };
    let (mut profiles, mut lines) = (Sources::default(), Vec::new());
    for path in &args.profiles {
        let parsed = profiles
            .add(path.to_string_lossy(), read::file(path)?)
            .and_then(|file| vm::profile::parse(&profiles, file));
        lines.extend(parsed.map_err(|fault| refuse(common, &profiles, *fault))?);
    }

    let (mut faults, mut warnings) = (Vec::new(), Vec::new());
    let sources = read::sources(&project, &mut faults)?;
    let definitions = pipeline::analyse(&project, &sources, &mut faults, |sets, _| {
        let machine = Machine::new(&sets[0], None, config);
        vm::profile::definitions(&machine, &profiles, &lines, args.max_parts.into(), args.count, &mut warnings)
    });
    faults.retain(Diagnostic::is_error);
    if !faults.is_empty() {
        report::diagnostics(common.message_format, &sources, faults);
        return Err(Error::Reported);
    }
    report::diagnostics(common.message_format, &profiles, warnings);
    write::print(&definitions)
}
