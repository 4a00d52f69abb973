//! A CPython tree: its dialect and its usual files.

use std::fs;
use std::path::PathBuf;

use super::scripts::{self, Scripts};
use crate::back::cpython::{self, FileNames, Generator, Options};
use crate::dialect::cpython::{Release, Version};
use crate::dialect::{Dialect, OpcodeList};
use crate::io::paths::with_forward_slashes;
use crate::io::{Error, Outcome, read};
use crate::project::{Input, Output, Product, Project, Selection};

pub(crate) const PATCHLEVEL: &str = "Include/patchlevel.h";
pub(crate) const BYTECODES: &str = "Python/bytecodes.c";
pub(crate) const OPTIMIZER_BYTECODES: &str = "Python/optimizer_bytecodes.c";
pub(crate) const CASES_METADATA: &str = "Python/opcode_metadata.h";
const CASES: &str = "Python/generated_cases.c.h";
const OPCODE_LIST: &str = "Lib/opcode.py";
const TEST_BYTECODES: &str = "Modules/_testinternalcapi/testbytecodes.c";
const TEST_OUTPUTS: [(Generator, &str); 2] = [
    (Generator::Tier1, "Modules/_testinternalcapi/test_cases.c.h"),
    (Generator::Targets, "Modules/_testinternalcapi/test_targets.h"),
];

/// Each generator that `dialect` has, and the file that it usually writes; the slowest first.
pub(crate) fn outputs(dialect: &Dialect) -> Vec<(Generator, &'static str)> {
    if dialect.output.single_script {
        return vec![(Generator::Cases, CASES), (Generator::CasesMetadata, CASES_METADATA)];
    }
    let mut outputs = vec![
        (Generator::Tier2, "Python/executor_cases.c.h"),
        (Generator::Tier1, CASES),
        (Generator::Optimizer, "Python/optimizer_cases.c.h"),
        (Generator::UopMetadata, "Include/internal/pycore_uop_metadata.h"),
        (Generator::OpcodeMetadata, "Include/internal/pycore_opcode_metadata.h"),
        (Generator::UopIds, "Include/internal/pycore_uop_ids.h"),
        (Generator::Targets, "Python/opcode_targets.h"),
        (Generator::OpcodeIds, "Include/opcode_ids.h"),
        (Generator::PyMetadata, "Lib/_opcode_metadata.py"),
    ];
    if !dialect.output.caches_top_of_stack {
        outputs.swap(0, 1);
    }
    if dialect.output.records_traces {
        outputs.push((Generator::RecordFunctions, "Python/record_functions.c.h"));
    }
    outputs
}

pub(crate) struct Tree {
    /// Empty for the current folder.
    pub root: PathBuf,
}

impl Tree {
    /// Everything that `make regen-cases` does.
    pub fn project(&self, selection: &Selection) -> Outcome<Project> {
        let mut project = Project::new(dialect(selection, Some(self))?);
        project.root = self.real_root();
        // The Makefile asks the single script for `#line` directives, and no other.
        let options = Options { line_directives: project.dialect.output.single_script, ..Options::default() };
        let add_outputs = |project: &mut Project, set, outputs: &[(Generator, &str)]| {
            let output = |&(generator, path): &(Generator, &str)| Output {
                product: Product::Cpython(generator, options),
                set,
                path: self.root.join(path),
            };
            project.outputs.extend(outputs.iter().map(output));
        };
        let usual = outputs(&project.dialect);
        let main = project.add_set([self.usual_input(BYTECODES)], None);
        if usual.iter().any(|&(generator, _)| generator == Generator::Optimizer) {
            project.add_set([self.usual_input(OPTIMIZER_BYTECODES)], Some(main));
        }
        add_outputs(&mut project, main, &usual[..1]);
        if project.dialect.output.test_interpreter {
            let tests = project.add_set([BYTECODES, TEST_BYTECODES].map(|path| self.usual_input(path)), None);
            add_outputs(&mut project, tests, &TEST_OUTPUTS);
        }
        add_outputs(&mut project, main, &usual[1..]);
        Ok(project)
    }

    pub fn usual_input(&self, path: &str) -> Input {
        Input {
            path: self.root.join(path),
            names: FileNames { in_header: path.to_owned(), in_line_directives: path.to_owned() },
        }
    }

    /// The root as an absolute path without links.
    pub fn real_root(&self) -> Option<PathBuf> {
        fs::canonicalize(self.root.join(".")).ok()
    }

    pub fn version(&self) -> Outcome<Version> {
        let path = self.root.join(PATCHLEVEL);
        let header: Vec<u8> = read::file(&path)?.into_iter().filter(|&byte| byte != 0).collect();
        Version::from_patchlevel(&String::from_utf8_lossy(&header))
            .ok_or_else(|| Error::setup(format!("{} defines no version", path.display()), name_a_dialect("name one")))
    }
}

/// A file that the command line names. A header gives its place in the tree, if it is in one.
pub(crate) fn named_input(tree: Option<&Tree>, path: PathBuf) -> Input {
    let in_tree = || Some(fs::canonicalize(&path).ok()?.strip_prefix(tree?.real_root()?).ok()?.to_owned());
    let given = with_forward_slashes(&path);
    // A header is a comment, so a name cannot be allowed to end its line.
    let in_header =
        in_tree().map_or_else(|| given.clone(), |path| with_forward_slashes(&path)).replace(['\n', '\r'], " ");
    let in_line_directives = cpython::final_name(given.strip_prefix("./").unwrap_or(&given)).to_owned();
    Input { path, names: FileNames { in_header, in_line_directives } }
}

/// The dialect that `--dialect` names, or else the one that the tree's scripts or version show, with
/// the tree's non-escaping list.
pub(crate) fn dialect(selection: &Selection, tree: Option<&Tree>) -> Outcome<Dialect> {
    let scripts = tree.map(|tree| Scripts::read(&tree.root)).transpose()?.flatten();
    let release = match (&selection.dialect, tree, &scripts) {
        (Some(name), ..) => Release::named(name)
            .ok_or_else(|| Error::setup(format!("`{name}` is not a dialect"), name_a_dialect("name one")))?,
        (None, None, _) => {
            return Err(no_tree(&name_a_dialect("run casegen in a tree, name one with `--root`, or name a dialect")));
        }
        (None, Some(tree), Some(scripts)) => Release::with_fingerprint(scripts.fingerprint).ok_or_else(|| {
            let folder = tree.root.join(scripts::FOLDER);
            let message = format!(
                "casegen does not know the generator scripts in {} (fingerprint {:#018x})",
                folder.display(),
                scripts.fingerprint
            );
            unknown_generator(
                message + ": they are patched, or from between releases, so its output might differ from theirs",
            )
        })?,
        (None, Some(tree), None) => {
            let version = tree.version()?;
            Release::of(version)
                .ok_or_else(|| unknown_generator(format!("casegen does not know the generator of CPython {version}")))?
        }
    };
    let mut dialect = (release.dialect)();
    if let Some(list) = scripts.and_then(|scripts| scripts.non_escaping) {
        dialect.vocabulary.non_escaping = list;
    }
    if let (Some(listed), Some(tree)) = (&mut dialect.numbering.listed, tree) {
        // No output depends on the opcodes, so a file that cannot be read is as good as none.
        let module = read::file(&tree.root.join(OPCODE_LIST)).unwrap_or_default();
        if let Some(own) = OpcodeList::from_python(&String::from_utf8_lossy(&module)) {
            *listed = own;
        }
    }
    Ok(dialect)
}

pub(crate) fn no_tree(help: &str) -> Error {
    Error::setup(format!("there is no CPython tree here: no folder from this one up holds {PATCHLEVEL}"), help)
}

fn unknown_generator(message: String) -> Error {
    Error::UnknownGenerator {
        message,
        help: name_a_dialect("nothing was written; to go on regardless, name the nearest version"),
    }
}

fn name_a_dialect(advice: &str) -> String {
    format!("{advice} with `--dialect`: {}", Release::series().join(", "))
}
