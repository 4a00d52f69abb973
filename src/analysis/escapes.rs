//! Whether a call can run code that looks at the stack, worked out from the C sources.
//!
//! Nearly every function releases something on some path, so a release counts only if it can free an object that
//! the function did not make: one that came in through a parameter, or from memory. Only a runtime that asserts the
//! state of the stack at every free makes the others count. A function that is not in the sources is taken not to escape.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::c_sources::{CDefinition, CKind, CSources, Call, calls, is_name, tokens};
use crate::dialect::runtime::Escapes;
use crate::syntax::{FileId, Span};

/// How many calls deep the search goes.
const MAX_DEPTH: usize = 12;
/// A longer body is not searched. It is in bytes.
const MAX_LENGTH: usize = 16 << 10;

/// One way in which a call escapes.
#[derive(Clone)]
pub(crate) struct Escape<'c> {
    /// The name in each further call, from the one in the callee's body to the one that escapes.
    pub chain: Vec<&'c str>,
    pub cause: Cause,
    /// The argument whose object is released, if it escapes only through that.
    argument: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cause {
    Release,
    RunsCode,
    /// It frees an object that it has made, in a runtime that wants the stack saved even for that.
    FreesOwn,
}

pub(crate) struct EscapeSearch<'c> {
    sources: &'c CSources<'c>,
    names: &'static Escapes,
    /// For each definition that has been met, by the place of its name. It is empty while the search is inside it.
    known: FxHashMap<Span, Rc<[Escape<'c>]>>,
    /// For each name that has been met in a file.
    by_name: FxHashMap<(&'c str, FileId), Rc<[Escape<'c>]>>,
    depth: usize,
    counts_own_objects: bool,
}

impl<'c> EscapeSearch<'c> {
    pub fn new(sources: &'c CSources<'c>, names: &'static Escapes) -> Self {
        let asserts = |free: CDefinition| free.body.contains(names.saved_stack_pointer);
        let (counts_own_objects, (known, by_name)) = (sources.definitions(names.free).any(asserts), Default::default());
        EscapeSearch { sources, names, known, by_name, depth: 0, counts_own_objects }
    }

    /// The shortest way in which a use of `name` in `file` escapes.
    pub fn shortest(&mut self, name: &'c str, file: FileId) -> Option<Escape<'c>> {
        self.of_name(name, file).iter().min_by_key(|escape| escape.rank()).cloned()
    }

    fn of_name(&mut self, name: &'c str, file: FileId) -> Rc<[Escape<'c>]> {
        if let Some(known) = self.by_name.get(&(name, file)) {
            return Rc::clone(known);
        }
        let escapes = Rc::from(self.look_up(name, file));
        self.by_name.insert((name, file), Rc::clone(&escapes));
        escapes
    }

    fn look_up(&mut self, name: &str, file: FileId) -> Vec<Escape<'c>> {
        let direct = |cause, argument| vec![Escape { chain: Vec::new(), cause, argument }];
        match name {
            _ if self.names.releases.has(name) => direct(Cause::Release, Some(0)),
            _ if self.names.run_code.has(name) && !self.names.type_tests.has(name) => direct(Cause::RunsCode, None),
            _ if self.names.accepted.has(name) || self.depth == MAX_DEPTH => Vec::new(),
            _ => {
                let definitions = self.sources.definitions_for(name, file).into_iter();
                definitions.flat_map(|definition| self.of_definition(definition).to_vec()).collect()
            }
        }
    }

    fn of_definition(&mut self, definition: CDefinition<'c>) -> Rc<[Escape<'c>]> {
        let key = self.sources.span(definition.name);
        if let Some(known) = self.known.get(&key) {
            return Rc::clone(known);
        }
        self.known.insert(key, Rc::default());
        self.depth += 1;
        let mut escapes = match definition.kind {
            CKind::Struct | CKind::Variable => Vec::new(),
            _ if definition.body.len() > MAX_LENGTH => Vec::new(),
            CKind::Macro if tokens(definition.body).count() == 1 => self.through_alias(definition),
            _ => self.in_body(definition),
        };
        self.depth -= 1;
        // Callers need only the shortest chain for each argument.
        escapes.sort_by_key(|escape| (escape.argument, escape.rank()));
        escapes.dedup_by_key(|escape| escape.argument);
        let escapes = Rc::from(escapes);
        self.known.insert(key, Rc::clone(&escapes));
        escapes
    }

    /// For `#define NAME OTHER`.
    fn through_alias(&mut self, definition: CDefinition<'c>) -> Vec<Escape<'c>> {
        let Some(other) = tokens(definition.body).next() else { return Vec::new() };
        self.of_name(other, definition.file).iter().map(|escape| escape.through(other, escape.argument)).collect()
    }

    fn in_body(&mut self, definition: CDefinition<'c>) -> Vec<Escape<'c>> {
        let (calls, mut escapes) = (calls(definition.body), Vec::new());
        let variables = Variables::new(self.sources, self.names, definition, &calls);
        let mut is_accepted = Vec::new();
        // What follows a test of a type may be only for the types that this caller never passes.
        let mut has_tested_a_type = false;
        for call in &calls {
            is_accepted.push(call.within.is_some_and(|outer| is_accepted[outer] || calls[outer].name == "assert"));
            if is_accepted.last() == Some(&true) || variables.parameter(call.name).is_some() {
                continue;
            }
            has_tested_a_type |= definition.kind == CKind::Function && self.names.type_tests.has(call.name);
            let inner = match call.is_member {
                true if self.names.slots.has(call.name) => {
                    Rc::from([Escape { chain: Vec::new(), cause: Cause::RunsCode, argument: None }])
                }
                true => continue,
                false => self.of_name(call.name, definition.file),
            };
            for escape in inner.iter().filter(|escape| escape.cause == Cause::Release || !has_tested_a_type) {
                let origin = match escape.argument {
                    Some(index) => call.arguments().get(index).and_then(|argument| variables.origin(argument)),
                    None => Some(Origin::Memory),
                };
                escapes.extend(origin.map(|origin| escape.through(call.name, origin.parameter())));
                let argument = escape.argument.and_then(|index| call.arguments().get(index).copied());
                if self.counts_own_objects && origin.is_none() && argument.is_some_and(|it| variables.is_made(it)) {
                    escapes.push(Escape { cause: Cause::FreesOwn, ..escape.through(call.name, None) });
                }
            }
        }
        // A macro without parameters is used without parentheses.
        if definition.kind != CKind::Function {
            for name in tokens(definition.body).filter(|name| is_name(name) && variables.parameter(name).is_none()) {
                if is_plain_macro(self.sources, name, definition.file) {
                    escapes.extend(self.of_name(name, definition.file).iter().map(|escape| escape.through(name, None)));
                }
            }
        }
        escapes
    }
}

/// Whether `name` is a macro without parameters that makes a call.
pub(crate) fn is_plain_macro(sources: &CSources, name: &str, file: FileId) -> bool {
    let is_plain = |definition: &CDefinition| definition.kind == CKind::Macro && definition.body.contains('(');
    sources.definitions_for(name, file).iter().any(is_plain)
}

impl<'c> Escape<'c> {
    /// The lowest is the one to show: the graver cause, and then the shorter chain.
    fn rank(&self) -> (bool, usize) {
        (self.cause == Cause::FreesOwn, self.chain.len())
    }

    /// This escape as the caller has it, who calls `name`.
    fn through(&self, name: &'c str, argument: Option<usize>) -> Self {
        Escape { chain: [&[name], &*self.chain].concat(), cause: self.cause, argument }
    }
}

/// Where an object comes from that a function did not make.
#[derive(Clone, Copy)]
enum Origin {
    Parameter(usize),
    Memory,
}

impl Origin {
    fn parameter(self) -> Option<usize> {
        if let Origin::Parameter(index) = self { Some(index) } else { None }
    }
}

/// The variables of a macro or function. This looks at no path: a variable has each value that it is ever given.
struct Variables<'c> {
    sources: &'c CSources<'c>,
    names: &'static Escapes,
    definition: CDefinition<'c>,
    parameters: Vec<&'c str>,
    /// The first tokens of each value that a variable is given.
    values: FxHashMap<&'c str, Vec<Vec<&'c str>>>,
    /// The names that the body takes a reference through.
    retained: FxHashSet<&'c str>,
}

impl<'c> Variables<'c> {
    /// How many variables a value is followed through, and how many tokens and values of each are looked at.
    const MAX_COPIES: usize = 3;
    const MAX_TOKENS: usize = 24;
    const MAX_VALUES: usize = 8;

    fn new(
        sources: &'c CSources<'c>,
        names: &'static Escapes,
        definition: CDefinition<'c>,
        calls: &[Call<'c>],
    ) -> Self {
        let body: Vec<_> = tokens(definition.body).collect();
        let mut values: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (index, window) in body.windows(3).enumerate() {
            if let [before, name, "="] = *window
                && !matches!(before, "->" | ".")
            {
                let value = body[index + 3..].iter().take(Self::MAX_TOKENS).take_while(|&&token| token != ";");
                values.entry(name).or_default().push(value.copied().collect());
            }
        }
        let retains = calls.iter().filter(|call| names.retains.has(call.name));
        let retained = retains.flat_map(Call::arguments).filter_map(|argument| tokens(argument).last()).collect();
        Variables { sources, names, definition, parameters: definition.parameters(), values, retained }
    }

    fn parameter(&self, name: &str) -> Option<usize> {
        self.parameters.iter().position(|&parameter| parameter == name)
    }

    fn origin(&self, expression: &'c str) -> Option<Origin> {
        self.origin_of_tokens(&tokens(expression).take(Self::MAX_TOKENS).collect::<Vec<_>>(), 0)
    }

    /// Whether `expression` is a variable that gets the result of a call, and has no second reference.
    fn is_made(&self, expression: &str) -> bool {
        let is_call = |value: &Vec<&str>| value.windows(2).any(|pair| is_name(pair[0]) && pair[1] == "(");
        let retains = |value: &Vec<&str>| value.iter().any(|token| self.names.retains.has(token));
        let values = self.values.get(expression).filter(|_| !self.retained.contains(expression));
        values.is_some_and(|values| values.iter().any(is_call) && !values.iter().any(retains))
    }

    /// `None` for an object that the body made or holds a reference of its own to.
    fn origin_of_tokens(&self, expression: &[&'c str], copies: usize) -> Option<Origin> {
        let (&name, rest) = match expression {
            ["(", _, "*", ")", rest @ ..] | ["(" | "*" | "&", rest @ ..] => return self.origin_of_tokens(rest, copies),
            _ => expression.split_first().filter(|(name, _)| is_name(name))?,
        };
        if rest.first() == Some(&"(") {
            let origin =
                if rest.get(1) == Some(&")") { Some(Origin::Memory) } else { self.origin_of_tokens(rest, copies) };
            let origin = origin.filter(|_| self.may_give_back(name));
            // In a function, a name in a macro's arguments that is no variable is a type or a member.
            return origin.filter(|origin| origin.parameter().is_some() || self.definition.kind != CKind::Function);
        }
        if self.retained.contains(name) && !matches!(rest.first(), Some(&("->" | "." | "["))) {
            return None;
        }
        // What a global is given after its release, as in `Py_DECREF(cache); cache = NULL;`, is not what was released.
        let after_first_use = tokens(self.definition.body).skip_while(|&token| token != name).nth(1);
        let values = self.values.get(name).filter(|_| after_first_use == Some("=") || !self.is_global(name));
        match (self.parameter(name), values) {
            (Some(index), _) => Some(Origin::Parameter(index)),
            (None, Some(values)) => {
                let values = values.iter().take(Self::MAX_VALUES).filter(|value| **value != ["NULL"]);
                let origin = |value: &Vec<_>| self.origin_of_tokens(value, copies + 1);
                // Where one value is the body's own, a flag usually says whether to release it.
                let origins: Vec<_> =
                    values.filter(|_| copies < Self::MAX_COPIES).map(origin).collect::<Option<_>>()?;
                origins.first().copied()
            }
            // A macro can name the variables of the body that uses it. In a function this may be a local that
            // gets its value through a pointer.
            (None, None) => {
                let is_outside = self.definition.kind != CKind::Function || self.is_global(name);
                (is_outside && name != "NULL").then_some(Origin::Memory)
            }
        }
    }

    /// Whether a call of `name` may only convert or look into its argument, as a macro or an inline function that calls
    /// nothing else does. Any other call makes something.
    fn may_give_back(&self, name: &str) -> bool {
        let definitions = |name| self.sources.definitions_for(name, self.definition.file);
        let is_inline = |it: &CDefinition| it.kind != CKind::Function || it.head.contains("inline");
        let is_plain = |it: &CDefinition| {
            let calls = calls(it.body);
            let mut outer = calls.iter().filter(|call| call.within.is_none());
            is_inline(it) && outer.all(|call| self.sources.definitions(call.name).all(|callee| is_inline(&callee)))
        };
        !self.names.retains.has(name) && definitions(name).iter().all(is_plain)
    }

    /// Whether a function uses `name` without declaring it.
    fn is_global(&self, name: &str) -> bool {
        let first_use = tokens(self.definition.body).take_while(|&token| token != name).last();
        first_use.is_some_and(|before| before != "*" && before != "," && !is_name(before))
    }
}
