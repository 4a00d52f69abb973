//! The macros and functions that a file can see.

use rustc_hash::{FxHashMap, FxHashSet};

use super::declarations::{declarations, without_storage};
use super::outline::Outline;
use super::tokens::{is_name, is_word, place, split, within_directive};

/// One definition of a macro or a function. A name may have several, under different conditions.
pub struct Definition<'t> {
    /// A macro without parentheses has none.
    pub parameters: Option<Vec<&'t str>>,
    pub body: Vec<&'t str>,
    pub kind: Kind<'t>,
}

pub enum Kind<'t> {
    /// With the whole of its `#define`.
    Macro(&'t str),
    Function {
        result: Vec<&'t str>,
        parameter_types: Vec<Vec<&'t str>>,
    },
}

#[derive(Default)]
pub struct Symbols<'t> {
    definitions: FxHashMap<&'t str, Vec<Definition<'t>>>,
    prototypes: FxHashSet<&'t str>,
}

impl<'t> Definition<'t> {
    pub fn is_macro(&self) -> bool {
        matches!(self.kind, Kind::Macro(_))
    }

    pub fn parameter(&self, name: &str) -> Option<usize> {
        self.parameters.as_ref()?.iter().position(|&parameter| parameter == name)
    }

    /// The names in the body that are not parameters.
    pub fn free_names(&self) -> impl Iterator<Item = &'t str> {
        self.body.iter().copied().filter(|token| is_name(token) && self.parameter(token).is_none())
    }

    /// A macro's body as it is written, with the text of `arguments` for its parameters. `None` if they do not fit, if
    /// it quotes or pastes tokens, or if it has a literal whose bytes depend on how its header was decoded.
    pub fn expansion(&self, arguments: &[&str]) -> Option<String> {
        let Kind::Macro(line) = self.kind else { return None };
        let parameters = self.parameters.as_deref().unwrap_or_default();
        let is_plain =
            !parameters.contains(&"...") && !self.body.iter().any(|token| token.starts_with('#') || !token.is_ascii());
        let mut copied =
            place(line, self.body.first().filter(|_| is_plain && parameters.len() == arguments.len())?).start;
        let mut text = String::new();
        for token in &self.body {
            let at = place(line, token);
            let mut gap = line[copied..at.start].split("\\\n").peekable();
            while let Some(piece) = gap.next() {
                text.extend(if gap.peek().is_some() { [piece.trim_end(), "\n"] } else { [piece, ""] });
            }
            let token = self.parameter(token).map_or(*token, |index| arguments[index]);
            // `-x` with `-1` for `x` is not `--1`.
            let is_sign = |character| "+-&|<>=/*".contains(character);
            text.extend([if text.ends_with(is_sign) && token.starts_with(is_sign) { " " } else { "" }, token]);
            copied = at.end;
        }
        Some(text)
    }
}

impl<'t> Symbols<'t> {
    pub fn add_macros(&mut self, file: &Outline<'t>) {
        for &line in file.tokens.iter().filter(|token| token.starts_with('#') && token.contains("define")) {
            let tokens = within_directive(line);
            let ["define", name, rest @ ..] = &*tokens else { continue };
            let close = rest.iter().position(|&token| token == ")");
            let (parameters, body) = match close.filter(|_| line[place(line, name).end..].starts_with('(')) {
                Some(close) => (Some(rest[1..close].iter().copied().filter(|&it| it != ",").collect()), close + 1),
                None => (None, 0),
            };
            let definition = Definition { parameters, body: rest[body..].to_vec(), kind: Kind::Macro(line) };
            self.definitions.entry(name).or_default().push(definition);
        }
    }

    pub fn add_functions(&mut self, file: &Outline<'t>) {
        for (at, window) in file.tokens.windows(3).enumerate() {
            if let [result, name, "("] = *window
                && (is_word(result) || matches!(result, "*" | ")"))
                && file.blocks_around(at).next().is_none()
            {
                self.prototypes.insert(name);
            }
        }
        for function in file.functions() {
            let declared = split(&file.tokens[function.parameters], &[","]).into_iter();
            let declared = declared.filter(|tokens| !matches!(tokens, [] | ["void"]));
            let (parameters, parameter_types) =
                declared.map(|it| declarations(it).pop().map_or(("...", Vec::new()), |it| (it.name, it.ty))).unzip();
            let kind = Kind::Function { result: without_storage(&file.tokens[function.result]), parameter_types };
            let body = file.tokens[function.body].to_vec();
            self.definitions.entry(function.name).or_default().push(Definition {
                parameters: Some(parameters),
                body,
                kind,
            });
        }
    }

    /// Adds the functions of other files. One whose name is known already is taken to be private to its file.
    pub fn add_foreign_functions(&mut self, files: impl Iterator<Item = Outline<'t>>) {
        let mut foreign = Symbols::default();
        files.for_each(|file| foreign.add_functions(&file));
        for (name, definitions) in foreign.definitions {
            self.definitions.entry(name).or_insert(definitions);
        }
    }

    pub fn definitions(&self, name: &str) -> &[Definition<'t>] {
        self.definitions.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn declares_function(&self, name: &str) -> bool {
        self.prototypes.contains(name)
    }

    pub fn macros(&self, name: &str) -> impl Iterator<Item = &Definition<'t>> {
        self.definitions(name).iter().filter(|definition| definition.is_macro())
    }

    pub fn all_macros(&self) -> impl Iterator<Item = &Definition<'t>> {
        self.definitions.values().flatten().filter(|definition| definition.is_macro())
    }

    /// The definitions of the macros that `tokens` use, directly or through one another.
    pub fn macros_behind(&self, tokens: &[&str]) -> Vec<&Definition<'t>> {
        let (mut found, mut seen, mut waiting) = (Vec::new(), FxHashSet::default(), tokens.to_vec());
        while let Some(name) = waiting.pop() {
            if seen.insert(name) {
                for definition in self.macros(name) {
                    waiting.extend(definition.free_names().map(|name| name as &str));
                    found.push(definition);
                }
            }
        }
        found
    }

    /// Whether the token at `at` uses a macro or calls a function. A variable may have the name of a function.
    pub fn is_use(&self, tokens: &[&str], at: usize) -> bool {
        // A macro may be just another name for a function.
        tokens.get(at + 1) == Some(&"(") || tokens.len() == 1 || self.macros(tokens[at]).next().is_some()
    }

    /// The macros and functions that `tokens` use.
    pub fn used<'a>(&self, tokens: &[&'a str]) -> impl Iterator<Item = &'a str> {
        (0..tokens.len()).filter(|&at| is_name(tokens[at]) && self.is_use(tokens, at)).map(|at| tokens[at])
    }

    /// The names with a definition for which `holds`, and those that use such a name. Only the definitions that
    /// `counts` are looked at.
    pub fn names_that(
        &self,
        counts: impl Fn(&Definition) -> bool,
        holds: impl Fn(&Definition<'t>) -> bool,
    ) -> FxHashSet<&'t str> {
        let (mut users, mut waiting) = (FxHashMap::<&str, Vec<&str>>::default(), Vec::new());
        for (&name, definitions) in &self.definitions {
            for definition in definitions.iter().filter(|definition| counts(definition)) {
                if holds(definition) {
                    waiting.push(name);
                } else {
                    let used = self.used(&definition.body).filter(|used| definition.parameter(used).is_none());
                    used.for_each(|used| users.entry(used).or_default().push(name));
                }
            }
        }
        let mut found = FxHashSet::default();
        while let Some(name) = waiting.pop() {
            if found.insert(name) {
                waiting.extend(users.remove(name).into_iter().flatten());
            }
        }
        found
    }
}
