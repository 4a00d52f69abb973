//! One run of one of a tree's generator scripts.

use std::fmt;

use super::layout::{self, BYTECODES, CASES_METADATA, GENERATOR, OPTIMIZER_BYTECODES, TEST_BYTECODES, TEST_OUTPUTS};
use crate::back::cpython::{Generator, Options};
use crate::dialect::Dialect;

/// Its paths are relative to the top of the tree.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Recipe {
    pub environment: Vec<(String, String)>,
    /// What follows the name of Python: the script, and then its own arguments.
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Argument {
    Text(String),
    /// A file for the script to write. It has the path `written` at first, and then takes the place of `target`.
    Output {
        written: String,
        target: String,
        route: Route,
    },
}

/// How a script learns where to write.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Route {
    /// From an argument, in which the path follows this text. That is empty, or such as `--output=`.
    Argument(String),
    StandardOutput,
    /// It is not told, and writes into the tree.
    Implied,
}

impl Argument {
    pub(super) fn output(written: &str, target: &str, route: Route) -> Self {
        Argument::Output { written: plain(written).to_owned(), target: plain(target).to_owned(), route }
    }
}

/// A recipe that casegen can carry out itself.
pub(super) struct NativeRecipe {
    pub generator: Generator,
    pub options: Options,
    pub inputs: Vec<String>,
    /// There is one, except that 3.12's only script also writes its metadata.
    pub outputs: Vec<String>,
}

impl NativeRecipe {
    pub fn is_interpreter(&self) -> bool {
        matches!(self.generator, Generator::Tier1 | Generator::Cases) && self.outputs[0] == layout::CASES
    }
}

impl Recipe {
    pub fn script(&self) -> &str {
        self.texts().find(|text| text.ends_with(".py")).or(self.texts().next()).unwrap_or_default()
    }

    /// The arguments that may name a file that the script reads.
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.arguments.iter().filter_map(|argument| match argument {
            Argument::Text(text) => Some(plain(text)),
            Argument::Output { .. } => None,
        })
    }

    /// `None` if it has a script or a flag that `dialect` does not.
    pub(super) fn native(&self, dialect: &Dialect) -> Option<NativeRecipe> {
        let script = self.texts().next()?.strip_prefix(GENERATOR)?.strip_prefix('/')?;
        let (generator, _) =
            layout::outputs(dialect).into_iter().find(|(generator, _)| generator.script() == script)?;
        let (mut options, mut inputs, mut outputs) = (Options::default(), Vec::new(), [None, None]);
        let mut arguments = self.arguments[1..].iter();
        while let Some(argument) = arguments.next() {
            let Argument::Text(text) = argument else { return None };
            match &**text {
                "-l" | "--emit-line-directives" => options.line_directives = true,
                flag @ ("-o" | "--output" | "-m" | "--metadata") => {
                    let Argument::Output { target, .. } = arguments.next()? else { return None };
                    outputs[usize::from(flag.contains('m'))] = Some(target.clone());
                }
                flag if flag.starts_with('-') => return None,
                input => inputs.push(plain(input).to_owned()),
            }
        }
        let [Some(first), second] = outputs else { return None };
        let is_whole = second.is_some() == (generator == Generator::Cases)
            && inputs.len() > usize::from(generator == Generator::Optimizer);
        is_whole.then(|| NativeRecipe {
            generator,
            options,
            inputs,
            outputs: [first].into_iter().chain(second).collect(),
        })
    }
}

impl fmt::Display for Recipe {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let words = self.arguments.iter().filter_map(|argument| match argument {
            Argument::Text(text) => Some(plain(text).to_owned()),
            Argument::Output { written, route: Route::Argument(before), .. } => Some(format!("{before}{written}")),
            Argument::Output { written, route: Route::StandardOutput, .. } => Some(format!("> {written}")),
            Argument::Output { route: Route::Implied, .. } => None,
        });
        f.write_str(&words.collect::<Vec<_>>().join(" "))
    }
}

/// `path` without the `./` that `$(srcdir)` gives it.
pub(super) fn plain(path: &str) -> &str {
    path.trim_start_matches("./")
}

/// What the Makefile of a release of `dialect` does.
pub(super) fn usual(dialect: &Dialect, has_test_interpreter: bool) -> Vec<Recipe> {
    let text = |text: &str| Argument::Text(text.to_owned());
    let output = |path: &str| Argument::output(&format!("{path}.new"), path, Route::Argument(String::new()));
    let recipe = |generator: Generator, path, inputs: &[&str]| {
        let mut arguments = vec![text(&format!("{GENERATOR}/{}", generator.script())), text("-o"), output(path)];
        if generator == Generator::Cases {
            arguments.extend([text("-m"), output(CASES_METADATA), text("-l")]);
        }
        arguments.extend(inputs.iter().map(|input| text(input)));
        Recipe { environment: Vec::new(), arguments }
    };
    let mut recipes = Vec::new();
    for (generator, path) in layout::outputs(dialect) {
        match generator {
            Generator::CasesMetadata => {}
            Generator::Optimizer => recipes.push(recipe(generator, path, &[OPTIMIZER_BYTECODES, BYTECODES])),
            _ => recipes.push(recipe(generator, path, &[BYTECODES])),
        }
    }
    if has_test_interpreter && dialect.output.test_interpreter {
        recipes.extend(TEST_OUTPUTS.map(|(generator, path)| recipe(generator, path, &[BYTECODES, TEST_BYTECODES])));
    }
    recipes
}
