//! A CPython tree as a project.

use std::fs;
use std::path::PathBuf;

use super::layout::{self, BYTECODES, GENERATOR, OPTIMIZER_BYTECODES, TEST_BYTECODES};
use super::recipe::{self, NativeRecipe, Recipe};
use super::{dialect, makefile};
use crate::back::cpython::{self, FileNames, Generator};
use crate::dialect::Dialect;
use crate::dialect::cpython::Magic;
use crate::io::paths::with_forward_slashes;
use crate::io::{Outcome, read};
use crate::project::{Input, Output, Product, Project, Selection};

pub(crate) struct Tree {
    /// Empty for the current folder.
    pub root: PathBuf,
}

impl Tree {
    /// Everything that `make regen-cases` does.
    pub fn project(&self, selection: &Selection) -> Outcome<Project> {
        let mut project = Project::new(dialect::choose(selection, Some(&self.root))?);
        project.root = self.real_root();
        project.needs_scripts = project.dialect.guesses.as_ref().map(|guesses| guesses.reason.clone());
        let mut natives = Vec::new();
        for recipe in self.recipes(&project.dialect) {
            match recipe.native(&project.dialect) {
                Some(native) => natives.push(native),
                None if selection.dialect.is_some() => {}
                None => {
                    _ = project.needs_scripts.get_or_insert_with(|| format!("casegen cannot stand in for `{recipe}`"))
                }
            }
        }
        if !natives.iter().any(NativeRecipe::is_interpreter) {
            let usual = self.usual_recipes(&project.dialect).into_iter();
            let has_inputs = |native: &NativeRecipe| {
                native.is_interpreter() || native.inputs.iter().all(|input| self.root.join(input).exists())
            };
            natives = usual.filter_map(|recipe| recipe.native(&project.dialect)).filter(has_inputs).collect();
        }
        self.add_outputs(&mut project, natives);
        Ok(project)
    }

    /// The runs of scripts that `make regen-cases` makes. Without a Makefile, they are the dialect's usual ones.
    pub fn recipes(&self, dialect: &Dialect) -> Vec<Recipe> {
        makefile::recipes(&self.root).unwrap_or_else(|| self.usual_recipes(dialect))
    }

    /// The files that regenerating may read, from the root.
    pub fn listed_files(&self) -> Vec<String> {
        let usual = [BYTECODES, OPTIMIZER_BYTECODES, TEST_BYTECODES].into_iter().chain(makefile::FILES);
        let recipes = makefile::recipes(&self.root).unwrap_or_default();
        let named = recipes.iter().flat_map(Recipe::texts).filter(|text| !text.starts_with('-'));
        usual.chain(named).map(str::to_owned).chain([format!("{GENERATOR}/*.py")]).collect()
    }

    fn usual_recipes(&self, dialect: &Dialect) -> Vec<Recipe> {
        recipe::usual(dialect, self.root.join(TEST_BYTECODES).exists())
    }

    fn add_outputs(&self, project: &mut Project, mut recipes: Vec<NativeRecipe>) {
        // The interpreter's own definitions have to make the first set.
        recipes.sort_by_key(|recipe| !recipe.is_interpreter());
        let mut set_of =
            |paths: &[String], describes| project.add_set(paths.iter().map(|path| self.usual_input(path)), describes);
        let mut outputs = Vec::new();
        for NativeRecipe { generator, options, inputs, outputs: paths } in recipes {
            let (descriptions, real) =
                inputs.split_at(if generator == Generator::Optimizer { inputs.len() - 1 } else { 0 });
            let set = set_of(real, None);
            if !descriptions.is_empty() {
                set_of(descriptions, Some(set));
            }
            let products = [generator, Generator::CasesMetadata].map(|generator| Product::Cpython(generator, options));
            outputs.extend(products.into_iter().zip(paths).map(|(product, path)| Output {
                product,
                set,
                path: self.root.join(path),
            }));
        }
        let slowest_first = layout::outputs(&project.dialect);
        outputs.sort_by_key(|output| {
            slowest_first
                .iter()
                .position(|&(known, _)| matches!(output.product, Product::Cpython(own, _) if own == known))
        });
        project.outputs = outputs;
    }

    pub fn magic(&self) -> Option<Magic> {
        Magic::read(|file| read::optional_text(&self.root.join(file)))
    }

    /// The files that say how the tree stores its bytecode.
    pub fn format_files(&self) -> impl Iterator<Item = PathBuf> {
        [layout::OPCODE_IDS, layout::OPCODE_LIST].into_iter().chain(Magic::files()).map(|file| self.root.join(file))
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
