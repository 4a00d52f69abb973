//! What a tree's Makefile says about regenerating, read as data. This knows only as much of make as those rules use:
//! variables, prerequisites and commands.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::recipe::{Argument, Recipe, Route, plain};
use crate::io::read;

/// The template comes first, because `configure` may not have run since it last changed.
pub(super) const FILES: [&str; 2] = ["Makefile.pre.in", CONFIGURED];
const CONFIGURED: &str = "Makefile";
const TARGET: &str = "regen-cases";
pub(super) const PYTHON: &str = "PYTHON_FOR_REGEN";
/// `$(UPDATE_FILE) TARGET WRITTEN` moves a script's output into its place.
const UPDATE_FILE: &str = "UPDATE_FILE";
/// How many variables one command may expand. That ends a variable that refers to itself.
const MAX_EXPANSIONS: usize = 256;

/// The runs of scripts that `make regen-cases` would make in `root`. `None` if it has no Makefile with any.
pub(super) fn recipes(root: &Path) -> Option<Vec<Recipe>> {
    let text = FILES.iter().find_map(|name| read::optional_text(&root.join(name)))?.replace("\\\n", " ");
    Some(Makefile::new(&text).recipes()).filter(|recipes| !recipes.is_empty())
}

/// The words of the command that `configure` chose for Python, if it was run in `folder`.
pub(super) fn configured_python(folder: &Path) -> Option<Vec<String>> {
    let text = read::optional_text(&folder.join(CONFIGURED))?.replace("\\\n", " ");
    let makefile = Makefile::new(&text);
    Some(words(&makefile.expand(makefile.variables.get(PYTHON)?))).filter(|words| !words.is_empty())
}

#[derive(Default)]
struct Makefile<'t> {
    variables: BTreeMap<&'t str, &'t str>,
    rules: BTreeMap<&'t str, Rule<'t>>,
}

#[derive(Default)]
struct Rule<'t> {
    prerequisites: Vec<&'t str>,
    commands: Vec<&'t str>,
}

impl<'t> Makefile<'t> {
    /// In `text`, each continued line has been joined to the next.
    fn new(text: &'t str) -> Self {
        let (mut makefile, mut target) = (Makefile::default(), None);
        for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
            if let Some(command) = line.strip_prefix('\t') {
                target.into_iter().for_each(|target| makefile.rules.entry(target).or_default().commands.push(command));
                continue;
            }
            target = None;
            let Some((name, rest)) = line.find([':', '=']).map(|at| line.split_at(at)) else { continue };
            let rest = rest.split('#').next().unwrap_or_default();
            if let Some(value) = rest.trim_start_matches(':').strip_prefix('=') {
                makefile.variables.insert(name.trim_end_matches('?').trim(), value.trim());
            } else {
                let rule = makefile.rules.entry(target.insert(name.trim())).or_default();
                rule.prerequisites.push(rest.trim_start_matches(':'));
            }
        }
        makefile
    }

    fn recipes(&self) -> Vec<Recipe> {
        let (mut pending, mut seen, mut commands) = (vec![TARGET.to_owned()], BTreeSet::new(), Vec::new());
        while let Some(target) = pending.pop() {
            if let Some(rule) = self.rules.get(&*target).filter(|_| seen.insert(target)) {
                pending.extend(rule.prerequisites.iter().flat_map(|list| words(&self.expand(list))).rev());
                commands.extend(
                    rule.commands
                        .iter()
                        .map(|line| words(&self.expand(line.trim_start_matches(['@', '-', ' ', '\t'])))),
                );
            }
        }
        let commands: Vec<_> =
            commands.iter().flat_map(|line| line.split(|word| word == "&&" || word == ";")).collect();
        let updates = commands.iter().filter_map(|command| update(command)).collect();
        let mut recipes: Vec<Recipe> = Vec::new();
        for command in commands {
            recipes.extend(recipe(command, &updates));
            let Some((written, target)) = update(command) else { continue };
            let is_it =
                |argument: &Argument| matches!(argument, Argument::Output { written: own, .. } if own == written);
            let is_named = recipes.iter().flat_map(|recipe| &recipe.arguments).any(is_it);
            if let Some(last) = recipes.last_mut().filter(|_| !is_named) {
                last.arguments.push(Argument::output(written, target, Route::Implied));
            }
        }
        recipes
    }

    /// Replaces each variable by its value. The two that name programs stay as their bare names.
    fn expand(&self, text: &str) -> String {
        let mut text = text.to_owned();
        for _ in 0..MAX_EXPANSIONS {
            let Some(start) = text.rfind("$(").max(text.rfind("${")) else { break };
            let Some(length) = text[start..].find([')', '}']) else { break };
            let value = match &text[start + 2..start + length] {
                "srcdir" | "abs_srcdir" => ".",
                PYTHON => PYTHON,
                UPDATE_FILE => UPDATE_FILE,
                name => self.variables.get(name).copied().unwrap_or_default(),
            };
            text.replace_range(start..=start + length, value);
        }
        text
    }
}

/// The file that a command moves into its place, and that place.
fn update(command: &[String]) -> Option<(&str, &str)> {
    match command {
        [program, .., target, written] if program == UPDATE_FILE => Some((plain(written), target)),
        [program, .., written, target] if program == "mv" => Some((plain(written), target)),
        _ => None,
    }
}

/// The recipe in a command that runs Python. `updates` gives the target of each file that is moved afterwards.
fn recipe(command: &[String], updates: &BTreeMap<&str, &str>) -> Option<Recipe> {
    let (settings, rest) = command.split_at(command.iter().position(|word| word == PYTHON)?);
    let setting = |word: &String| word.split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned()));
    let argument = |pair: &[String]| {
        let (before, word) = (&pair[0], &pair[1]);
        let (flag, path) = word.split_at(word.find('=').filter(|_| word.starts_with('-')).map_or(0, |at| at + 1));
        let route = if before == ">" { Route::StandardOutput } else { Route::Argument(flag.to_owned()) };
        let is_output = matches!(&**before, "-o" | "--output" | ">") || flag == "--output=";
        match updates.get(plain(path)).copied().or(is_output.then_some(path)) {
            Some(target) => Argument::output(path, target, route),
            None => Argument::Text(word.clone()),
        }
    };
    // What a script prints is shown, even if the Makefile drops it.
    let is_passed = |pair: &&[String]| pair[1] != ">" && (pair[0] != ">" || pair[1] != "/dev/null");
    let arguments: Vec<_> = rest.windows(2).filter(is_passed).map(argument).collect();
    (!arguments.is_empty()).then(|| Recipe { environment: settings.iter().filter_map(setting).collect(), arguments })
}

/// Splits a command as the shell does, up to any comment.
pub(super) fn words(command: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    for character in command.chars() {
        match (character, quote) {
            _ if quote == Some(character) => quote = None,
            ('"' | '\'', None) => {
                word.get_or_insert_default();
                quote = Some(character);
            }
            ('#', None) if word.is_none() => break,
            (';' | '>', None) if character == ';' || word.as_deref() != Some("2") => {
                words.extend(word.take().into_iter().chain([character.to_string()]))
            }
            (' ' | '\t', None) => words.extend(word.take()),
            _ => word.get_or_insert_default().push(character),
        }
    }
    words.extend(word);
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prerequisites_and_variables_are_followed() {
        let text = "GEN := $(srcdir)/gen\nLOOP = $(LOOP)\nregen-cases: regen-a $(MORE) # not regen-c\nMORE=regen-b regen-a\n\
            regen-a:\n\t# $(PYTHON_FOR_REGEN) no.py\n\t@X=1 $(PYTHON_FOR_REGEN) ${GEN}/a.py $(UNSET) -m ./m.new 'in put'\n\
            \t$(UPDATE_FILE) ./m.h ./m.new\nregen-b: regen-cases\n\techo $(LOOP); $(PYTHON_FOR_REGEN) b.py -o b.h\n\
            regen-c:\n\t$(PYTHON_FOR_REGEN) c.py\n";
        let recipes = Makefile::new(text).recipes();
        let shown: Vec<_> = recipes.iter().map(Recipe::to_string).collect();
        assert_eq!(shown, ["gen/a.py -m m.new in put", "b.py -o b.h"]);
        assert_eq!(recipes[0].environment, [("X".to_owned(), "1".to_owned())]);
        assert_eq!(recipes[0].arguments[2], Argument::output("m.new", "m.h", Route::Argument(String::new())));
        assert_eq!(recipes[1].arguments[2], Argument::output("b.h", "b.h", Route::Argument(String::new())));
    }
}
