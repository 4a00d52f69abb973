//! What a piece of C may do to the stack or to control flow, apart from its plain accesses.
//!
//! Each answer errs towards "it may". A macro counts with all of its definitions.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::stack::{Stack, is_assertion};
use crate::import::c::symbols::{Definition, Symbols};
use crate::import::c::tokens::{
    closing, contains, is_assignment, is_name, opening, outermost, path_length, split, without_parentheses,
};

/// Functions of the C library that change no memory of the caller's.
const HARMLESS: [&str; 14] = [
    "printf",
    "fprintf",
    "puts",
    "putchar",
    "memcmp",
    "strcmp",
    "strlen",
    "fabs",
    "floor",
    "fmod",
    "pow",
    "sqrt",
    "offsetof",
    "__builtin_expect",
];
const MAX_MACRO_DEPTH: usize = 12;

pub struct Hazards<'h, 't> {
    pub symbols: &'h Symbols<'t>,
    pub stack: &'h Stack<'t>,
    /// No function can reach the stack pointer.
    is_local: bool,
    /// The names of pointers into the bytecode. Moving one changes no stack slot.
    cursors: FxHashSet<&'t str>,
    /// The macros that name the stack, and the functions that move its pointer.
    stack_users: FxHashSet<&'t str>,
    /// The macros and functions that may write to a stack slot.
    writers: FxHashSet<&'t str>,
}

/// How a stack value appears in an expression.
#[derive(Clone, Copy)]
pub struct Use {
    /// It has to be evaluated exactly once.
    pub pops: bool,
    /// A macro could assign to it.
    pub is_lvalue: bool,
}

impl<'h, 't> Hazards<'h, 't> {
    /// `function` is the body of the interpreter's function.
    pub fn new(symbols: &'h Symbols<'t>, stack: &'h Stack<'t>, is_local: bool, function: &[&'t str]) -> Self {
        let bodies = symbols.macros_behind(function).into_iter().map(|it| &*it.body).chain([function]);
        let cursors = bodies.flat_map(cursors).filter(|name| !stack.pointer.contains(name)).collect();
        let (stack_users, writers) = Default::default();
        let mut hazards = Hazards { symbols, stack, is_local, cursors, stack_users, writers };
        hazards.stack_users = symbols.names_that(
            |it| it.is_macro() || !is_local,
            |it| if it.is_macro() { hazards.names_stack(&it.body) } else { hazards.moves_pointer(&it.body) },
        );
        hazards.writers = symbols.names_that(|_| true, |it| hazards.writes_directly(&it.body, Some(it)));
        hazards
    }

    /// The name by which `tokens` may look at the stack or move its pointer.
    pub fn stack_user<'a>(&self, tokens: &[&'a str]) -> Option<&'a str> {
        let root = self.stack.pointer[0];
        let uses = |&at: &usize| {
            let name = tokens[at];
            let is_member = at > 0 && matches!(tokens[at - 1], "." | "->");
            let is_call = is_name(name) && tokens.get(at + 1) == Some(&"(");
            // Nothing is known of a function that is in no file at hand, or that is called through a pointer.
            let may_reach = || {
                let arguments = &tokens[at + 1..closing(tokens, at + 1).unwrap_or(at + 1)];
                is_member || (self.symbols.definitions(name).is_empty() && arguments.contains(&root))
            };
            (self.stack_users.contains(name) && !is_member && self.symbols.is_use(tokens, at))
                || self.names_stack_at(tokens, at)
                || self.calls_reader_at(tokens, at)
                || (is_call && !self.is_local && !HARMLESS.contains(&name) && !is_assertion(name) && may_reach())
        };
        (0..tokens.len()).find(uses).map(|at| tokens[at])
    }

    fn names_stack(&self, tokens: &[&str]) -> bool {
        (0..tokens.len()).any(|at| self.names_stack_at(tokens, at) || self.calls_reader_at(tokens, at))
    }

    /// Whether this is a call of a function that names the stack pointer itself, as `peek` does. Nearly every function
    /// can reach a collector that reads the stack, so those that read it only through others do not count.
    fn calls_reader_at(&self, tokens: &[&str], at: usize) -> bool {
        let reads = |function: &Definition| self.stack.pointer.last().is_some_and(|name| function.body.contains(name));
        !self.is_local && tokens.get(at + 1) == Some(&"(") && self.symbols.definitions(tokens[at]).iter().any(reads)
    }

    /// The stack pointer may be named, or the variable that it is a member of may be assigned.
    fn names_stack_at(&self, tokens: &[&str], at: usize) -> bool {
        let Stack { pointer, array, .. } = self.stack;
        let is_on_the_way = pointer.contains(&tokens[at]) || array.contains(&tokens[at]);
        pointer.last() == Some(&tokens[at])
            || (is_on_the_way
                && tokens.get(at + 1).is_some_and(|next| is_assignment(next) || matches!(*next, "++" | "--")))
    }

    fn moves_pointer(&self, tokens: &[&str]) -> bool {
        let moves = |at: usize| {
            let length = path_length(&tokens[at..]);
            length > 0
                && (length > 1) == (self.stack.pointer.len() > 1)
                && self.stack.pointer.last() == Some(&tokens[at + length - 1])
                && is_changed(tokens, at..at + length)
        };
        (0..tokens.len()).any(moves)
    }

    /// Whether `tokens` may change what a stack slot holds, through a pointer or in a call.
    pub fn may_write(&self, tokens: &[&str]) -> bool {
        let tokens = without_assertions(tokens);
        self.symbols.used(&tokens).any(|name| self.writers.contains(name)) || self.writes_directly(&tokens, None)
    }

    fn writes_directly(&self, tokens: &[&str], within: Option<&Definition>) -> bool {
        let is_argument = |name: &str| within.is_some_and(|it| it.is_macro() && it.parameter(name).is_some());
        let is_variable = |path: &[&str]| match path {
            [] => false,
            [.., last] if self.cursors.contains(last) => true,
            [first, ..] => !path.contains(&"->") && !is_argument(first) && self.symbols.macros(first).next().is_none(),
        };
        let writes = |at: usize| match tokens[at..] {
            [operator, ..] if is_assignment(operator) || matches!(operator, "++" | "--") => {
                let (before, path) = tokens[..at].split_at(at - path_length_backwards(&tokens[..at]));
                let is_step = matches!(operator, "++" | "--");
                match before {
                    _ if path.is_empty() && is_step && !matches!(before.last(), Some(&(")" | "]"))) => {
                        let (path, after) = tokens[at + 1..].split_at(path_length(&tokens[at + 1..]));
                        !is_variable(path) || after.first() == Some(&"[")
                    }
                    [.., "{" | ",", "."] => false,
                    [.., "." | "->"] => true,
                    [.., "*"] if !is_step => !before.iter().rfind(|&&token| token != "*").is_some_and(|it| is_type(it)),
                    _ => !is_variable(path),
                }
            }
            ["memcpy", "(", "&", _, ",", ..] => false,
            ["." | "->", _, "(", ..] | ["]", "(", ..] => true,
            [")", "(", ..] => opening(tokens, at).is_some_and(|open| {
                let inside = &tokens[open + 1..at];
                inside.first() == Some(&"*") || inside.contains(&"->") || inside.contains(&".")
            }),
            [name, "(", ..] if is_name(name) => {
                self.symbols.definitions(name).is_empty() && !HARMLESS.contains(&name) && !is_assertion(name)
            }
            _ => false,
        };
        (0..tokens.len()).any(writes)
    }

    /// Whether a variable that was loaded before `tokens` can stand for the stack value at `value`.
    pub fn allows_variable(&self, tokens: &[&str], value: Range<usize>, used: Use) -> bool {
        self.allows_within(tokens, value, used, 0)
    }

    fn allows_within(&self, tokens: &[&str], value: Range<usize>, used: Use, depth: usize) -> bool {
        let is_conditional = |token: &&str| matches!(*token, "&&" | "||" | "?" | "sizeof" | "if" | "for" | "while");
        if depth > MAX_MACRO_DEPTH
            || (used.is_lvalue && is_changed(tokens, value.clone()))
            || (used.pops && tokens[..value.start].iter().any(is_conditional))
        {
            return false;
        }
        // The calls around the value, and an assignment of the whole, come after it. All else may come before.
        let mut earlier = tokens.to_vec();
        if let Some(equals) = outermost(tokens).find(|&at| is_assignment(tokens[at])).filter(|_| !tokens.contains(&";"))
        {
            earlier[equals] = ",";
        }
        let mut inner = value.start;
        while let Some(open) = opening(tokens, inner) {
            inner = open;
            let Some(callee) = open.checked_sub(1).filter(|&at| tokens[open] == "(" && is_name(tokens[at])) else {
                continue;
            };
            earlier[callee] = ",";
            let index = split(&tokens[open + 1..value.start], &[","]).len() - 1;
            let arguments = split(&tokens[open + 1..closing(tokens, open).unwrap_or(tokens.len())], &[","]);
            let is_whole = without_parentheses(arguments[index]).len() == value.len();
            let used = Use { is_lvalue: used.is_lvalue && is_whole, ..used };
            if !self.takes_value(tokens[callee], index, used, depth) {
                return false;
            }
        }
        !self.may_write(&earlier)
    }

    /// Whether `callee` only reads the argument with this index, and does so first.
    fn takes_value(&self, callee: &str, index: usize, used: Use, depth: usize) -> bool {
        if is_assertion(callee) {
            return !used.pops;
        }
        let definitions = self.symbols.definitions(callee);
        if definitions.is_empty() {
            // It may be a macro of a header that was not found.
            return !used.is_lvalue || HARMLESS.contains(&callee) || self.symbols.declares_function(callee);
        }
        definitions.iter().filter(|it| it.is_macro()).all(|it| {
            let Some(parameter) = it.parameters.as_ref().and_then(|all| all.get(index)).filter(|&&it| it != "...")
            else {
                return false;
            };
            // A macro may call the function of its own name.
            let body: Vec<_> = it.body.iter().map(|&token| if token == callee { "," } else { token }).collect();
            let uses: Vec<_> = (0..body.len()).filter(|&at| body[at] == *parameter).collect();
            (!used.pops || uses.len() == 1)
                && uses.iter().all(|&at| self.allows_within(&body, at..at + 1, used, depth + 1))
        })
    }

    /// Whether `tokens`, or a macro that they use, hold any of `parts`.
    pub fn hold(&self, tokens: &[&str], parts: &[&[&str]]) -> bool {
        self.any_behind(tokens, |tokens| parts.iter().any(|part| contains(tokens, part)))
    }

    pub fn any_behind(&self, tokens: &[&str], holds: impl Fn(&[&str]) -> bool) -> bool {
        holds(tokens) || self.symbols.macros_behind(tokens).iter().any(|it| holds(&it.body))
    }
}

/// Whether the lvalue at `range`, or a member of it, is assigned or has its address taken.
pub fn is_changed(tokens: &[&str], range: Range<usize>) -> bool {
    let (mut before, mut after) = (&tokens[..range.start], &tokens[range.end..]);
    loop {
        (before, after) = match (before, after) {
            (_, [".", _, rest @ ..]) => (before, rest),
            ([outer @ .., "("], [")", rest @ ..])
                if !outer.last().is_some_and(|last| is_name(last) || *last == "if") =>
            {
                (outer, rest)
            }
            (_, ["->", ..]) => return false,
            _ => break,
        };
    }
    let is_dereferenced = before.last() == Some(&"*");
    matches!(before.last(), Some(&("&" | "++" | "--")))
        || after.first().is_some_and(|&next| matches!(next, "++" | "--") || (is_assignment(next) && !is_dereferenced))
}

fn is_type(token: &str) -> bool {
    is_name(token) || matches!(token, "char" | "int" | "long" | "short" | "double" | "float" | "void" | "const")
}

fn path_length_backwards(tokens: &[&str]) -> usize {
    let reversed: Vec<_> = tokens.iter().rev().take(16).copied().collect();
    path_length(&reversed)
}

/// The last name of each `ip` that is read as `*ip++`.
fn cursors<'t>(tokens: &[&'t str]) -> Vec<&'t str> {
    let cursor = |star: usize| {
        let end = star + 1 + path_length(&tokens[star + 1..]);
        matches!(tokens[end..], ["++"] | ["++", ")" | ";" | "]", ..]).then(|| tokens[end - 1])
    };
    (0..tokens.len()).filter(|&at| tokens[at] == "*").filter_map(cursor).collect()
}

fn without_assertions<'t>(tokens: &[&'t str]) -> Vec<&'t str> {
    let (mut kept, mut at) = (Vec::new(), 0);
    while at < tokens.len() {
        match closing(tokens, at + 1).filter(|_| is_assertion(tokens[at])) {
            Some(close) => at = close,
            None => kept.push(tokens[at]),
        }
        at += 1;
    }
    kept
}
