//! `casegen GENERATOR`: one of CPython's outputs.

use std::path::PathBuf;

use super::cli::Common;
use super::cli_generators::Request;
use crate::back::cpython::{FileNames, Generator};
use crate::io::replace::{self, MissingFolder};
use crate::io::{Error, Outcome, messages};
use crate::pipeline;
use crate::project::cpython::dialect;
use crate::project::cpython::layout::{self, BYTECODES, OPTIMIZER_BYTECODES};
use crate::project::cpython::tree::{self, Tree};
use crate::project::{Output, Product, Project, locate};

pub(super) fn run(common: &Common, request: Request) -> Outcome {
    let tree = locate::cpython(&common.selection(), request.inputs.first().map(PathBuf::as_path))?;
    let project = project(common, tree.as_ref(), request)?;
    let outputs = pipeline::compile(&project, &common.allowed())?;
    replace::files(&outputs, &project.input_paths(), MissingFolder::Refuse).map(drop)
}

fn project(common: &Common, tree: Option<&Tree>, request: Request) -> Outcome<Project> {
    let Request { generator, options, mut inputs, output, metadata } = request;
    let mut project = Project::new(dialect::choose(&common.selection(), tree.map(|tree| &*tree.root))?);
    if let Some(guesses) = project.dialect.guesses {
        let advice = "`casegen regen` and `casegen python` run the tree's own scripts; to go on regardless, name the nearest version";
        return Err(Error::UnknownGenerator { message: guesses.reason, help: dialect::name_a_dialect(advice) });
    }
    if let Some(warning) = tree.and_then(|tree| dialect::mismatch(&common.selection(), &tree.root)) {
        messages::warning(&warning);
    }
    project.root = tree.and_then(Tree::real_root);
    let Some((_, usual_output)) = layout::outputs(&project.dialect).into_iter().find(|&(known, _)| known == generator)
    else {
        let message = format!("CPython {} has no {}", project.dialect.name, generator.script());
        return Err(Error::setup(message, "`casegen regen` writes all the outputs that it has"));
    };
    let path = match output {
        Some(path) => path,
        None => tree
            .ok_or_else(|| layout::no_tree("name the output with `-o`; `-o -` is standard output"))?
            .root
            .join(usual_output),
    };
    let is_optimizer = generator == Generator::Optimizer;
    if inputs.is_empty() {
        // Absolute, as upstream's are, which shows in `#line` directives.
        let root = tree.and_then(Tree::real_root).ok_or_else(|| layout::no_tree("name the files of definitions"))?;
        inputs.extend(is_optimizer.then(|| root.join(OPTIMIZER_BYTECODES)));
        inputs.push(root.join(BYTECODES));
    }
    let abstract_count = if is_optimizer { inputs.len() - 1 } else { 0 };
    let mut inputs: Vec<_> = inputs.into_iter().map(|path| tree::named_input(tree, path)).collect();
    if generator == Generator::Cases {
        for input in &mut inputs {
            let name = project.name_from_root(&input.path);
            input.names = FileNames { in_header: name.replace(['\n', '\r'], " "), in_line_directives: name };
        }
    }
    let set = project.add_set(inputs.split_off(abstract_count), None);
    if is_optimizer {
        project.add_set(inputs, Some(set));
    }
    project.outputs.push(Output { product: Product::Cpython(generator, options), set, path });
    if generator == Generator::Cases {
        let path = metadata.or_else(|| Some(tree?.root.join(layout::CASES_METADATA)));
        let product = Product::Cpython(Generator::CasesMetadata, options);
        project.outputs.extend(path.map(|path| Output { product, set, path }));
    }
    Ok(project)
}
