//! Which project a command is about, from `--root`, the current folder and the files that it names.

use std::path::{Path, PathBuf};
use std::{env, fs};

use super::cpython::tree::{self, Tree};
use super::cpython::{dialect, layout};
use super::{Output, Product, Project, Selection, vm};
use crate::back::cpython::{Generator, Options};
use crate::back::host;
use crate::back::vm::File;
use crate::io::paths::is_among;
use crate::io::{Error, Outcome};

/// The top folder of a VM or of a CPython tree holds one of these.
pub(crate) const MARKS: [&str; 2] = [vm::CONFIG, layout::PATCHLEVEL];
/// A named file with this in its name holds the optimizer's definitions.
const OPTIMIZER: &str = "optimizer";

/// The folder that `--root` names, or the nearest one above `start` that holds one of `marks`. It is
/// relative to the current folder if `start` is.
pub(crate) fn root(selection: &Selection, start: &Path, marks: &[&str]) -> Outcome<Option<PathBuf>> {
    if let Some(root) = &selection.root {
        // A root that casegen found by itself may be the empty path, which means the current folder.
        return match fs::metadata(Path::new(".").join(root)) {
            Ok(found) if found.is_dir() => Ok(Some(root.clone())),
            Ok(_) => Err(Error::setup(
                format!("{} is not a folder", root.display()),
                "give `--root` the top folder of the tree",
            )),
            Err(source) => Err(Error::Read { path: root.clone(), source }),
        };
    }
    let is_root = |folder: &Path| marks.iter().any(|mark| folder.join(mark).is_file());
    let mut above = PathBuf::new();
    let outward = env::current_dir().into_iter().flat_map(|current| 1..current.ancestors().count()).map(|_| {
        above.push("..");
        above.clone()
    });
    Ok(start
        .ancestors()
        .map(Path::to_owned)
        .chain(outward.filter(|_| start.is_relative()))
        .find(|folder| is_root(folder)))
}

/// The tree that `--root` names, the one around the current folder, or the one around `input`.
pub(crate) fn cpython(selection: &Selection, input: Option<&Path>) -> Outcome<Option<Tree>> {
    for start in [Path::new("")].into_iter().chain(input.and_then(Path::parent)) {
        if let Some(root) = root(selection, start, &[layout::PATCHLEVEL])? {
            return Ok(Some(Tree { root }));
        }
    }
    Ok(None)
}

/// The VM whose configuration is nearest above `start`, unless a CPython tree is nearer.
pub(crate) fn own_vm(selection: &Selection, start: &Path) -> Outcome<Option<Project>> {
    let root = root(selection, start, &MARKS)?;
    root.filter(|root| root.join(vm::CONFIG).is_file()).map(|root| vm::project(selection, &root)).transpose()
}

/// Every input and output of the tree or VM that `--root` names, or that holds the current folder.
pub(crate) fn whole(selection: &Selection) -> Outcome<Project> {
    if let Some(project) = own_vm(selection, Path::new(""))? {
        return Ok(project);
    }
    let tree =
        cpython(selection, None)?.ok_or_else(|| layout::no_tree("run casegen in one, or name one with `--root`"))?;
    tree.project(selection)
}

/// Every file that can change the outputs of the project in `root`. Some of them may not exist yet.
pub(crate) fn dependencies(root: &Path) -> Vec<PathBuf> {
    let own = if root.join(vm::CONFIG).is_file() {
        vm::listed_files(root)
    } else {
        Tree { root: root.into() }.listed_files()
    };
    MARKS.map(str::to_owned).into_iter().chain(own).map(|path| root.join(path)).collect()
}

/// A project of just `inputs`. If there are none, it is the tree or VM that holds the current folder.
pub(crate) fn named(selection: &Selection, inputs: &[PathBuf]) -> Outcome<Project> {
    let Some(first) = inputs.first() else {
        // A report needs only the interpreter's own definitions.
        return Ok(whole(selection)?.retaining(|input| input.path.exists()));
    };
    let tree = cpython(selection, Some(first))?;
    let own =
        if selection.dialect.is_none() { own_vm(selection, first.parent().unwrap_or(Path::new("")))? } else { None };
    let mut project = match own {
        Some(project) => Project::new(project.dialect),
        None => Project::new(dialect::choose(selection, tree.as_ref().map(|tree| &*tree.root))?),
    };
    project.add_set(inputs.iter().map(|path| tree::named_input(tree.as_ref(), path.clone())), None);
    Ok(project)
}

/// The tree or project whose top folder is `path`, or else the definitions in that file.
pub(crate) fn at(selection: &Selection, path: &Path) -> Outcome<Project> {
    if path.metadata().map_err(|source| Error::Read { path: path.to_owned(), source })?.is_dir() {
        return named(&Selection { root: Some(path.to_owned()), ..selection.clone() }, &[]);
    }
    // The dialect comes from the tree that holds the file, which may not be the tree that casegen is run in.
    let own = root(selection, &std::path::absolute(path).unwrap_or_default(), &MARKS)?;
    named(&Selection { root: own, ..selection.clone() }, &[path.to_owned()])
}

/// The project that has all of `inputs`, or else one that makes every output from them alone.
pub(crate) fn around(selection: &Selection, inputs: &[PathBuf]) -> Outcome<Project> {
    let root = root(selection, inputs[0].parent().unwrap_or(Path::new("")), &MARKS)?;
    if let Some(Ok(whole)) = root.map(|root| named(&Selection { root: Some(root), ..selection.clone() }, &[])) {
        let paths = whole.input_paths();
        if inputs.iter().all(|input| is_among(input, &paths)) {
            return Ok(whole);
        }
    }

    let is_optimizers =
        |path: &PathBuf| path.file_name().is_some_and(|name| name.to_string_lossy().contains(OPTIMIZER));
    let (mut descriptions, mut real): (Vec<_>, Vec<_>) = inputs.iter().cloned().partition(is_optimizers);
    let tree = cpython(selection, Some(&inputs[0]))?;
    if real.is_empty() {
        real = tree
            .as_ref()
            .map_or_else(|| std::mem::take(&mut descriptions), |tree| vec![tree.root.join(layout::BYTECODES)]);
    }
    let mut project = named(selection, &real)?;
    if !descriptions.is_empty() {
        project.add_set(descriptions.into_iter().map(|path| tree::named_input(tree.as_ref(), path)), Some(0));
    }
    add_every_output(&mut project);
    Ok(project)
}

/// Adds each output that the first instruction set can give. They have no paths, as they are generated only to find faults.
pub(crate) fn add_every_output(project: &mut Project) {
    let has_optimizer = project.optimizer_of(0).is_some();
    let products: Vec<_> = match project.dialect.vm {
        _ if project.dialect.host.is_some() => vec![Product::Host(host::File::Cases)],
        Some(_) => File::ALL.map(Product::Vm).into(),
        None => {
            let generators = layout::outputs(&project.dialect).into_iter().map(|(generator, _)| generator);
            let wanted = generators.filter(|&generator| generator != Generator::Optimizer || has_optimizer);
            wanted.map(|generator| Product::Cpython(generator, Options::default())).collect()
        }
    };
    project.outputs.extend(products.into_iter().map(|product| Output { product, set: 0, path: PathBuf::new() }));
}
