//! The host's stack, and the pieces of C that are plain accesses to it.

use crate::import::c::declarations::declarations;
use crate::import::c::symbols::{Definition, Kind, Symbols};
use crate::import::c::tokens::{as_call, closing, outermost, path_length, split, without_parentheses};
use crate::model::evaluate;

/// How many helpers may stand between a case and the stack.
const MAX_HELPERS: usize = 6;
/// No instruction has this many inputs.
const MAX_DISTANCE: i64 = 32;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Stack<'t> {
    /// A pointer, or an index into `array`.
    pub pointer: Vec<&'t str>,
    /// Empty if `pointer` is a pointer.
    pub array: Vec<&'t str>,
    /// It is at the top value, and not just above it.
    pub points_at_top: bool,
    pub grows_down: bool,
    /// The type of a slot. It is empty while the stack is being looked for.
    pub value: Vec<&'t str>,
}

/// A slot is counted from just above the top, so the top is -1.
#[derive(Clone, PartialEq)]
pub enum Access<'t> {
    Push(Vec<&'t str>),
    Pop,
    Read(i32),
    Write(i32, Vec<&'t str>),
    Move(i32),
}

impl<'t> Stack<'t> {
    /// The stack that `tokens` first push on, and the value. The push may be one of several things that a helper does,
    /// or be in only one of its definitions. No such push is lifted, but it shows where the stack is.
    pub fn pushed_on(symbols: &Symbols<'t>, tokens: &[&'t str]) -> Option<(Stack<'t>, Vec<&'t str>)> {
        Stack::pushed_within(symbols, tokens, 0)
    }

    fn pushed_within(symbols: &Symbols<'t>, tokens: &[&'t str], depth: usize) -> Option<(Stack<'t>, Vec<&'t str>)> {
        let statements = tokens.split(|token| matches!(*token, ";" | "{" | "}")).filter(|it| !it.is_empty());
        let all: Vec<_> = statements.flat_map(steps).collect();
        (0..all.len()).find_map(|at| {
            if let Some(bodies) = helper_bodies(symbols, all[at], &[]).filter(|_| depth < MAX_HELPERS) {
                return bodies.iter().find_map(|body| Stack::pushed_within(symbols, body, depth + 1));
            }
            Stack::candidates(all[at]).into_iter().find_map(|stack| {
                let access = |at: Option<usize>| stack.access(symbols, all.get(at?)?);
                let value = match access(Some(at))? {
                    Access::Push(value) => value,
                    // Downwards, these pairs look like a write and a drop.
                    _ if stack.grows_down => return None,
                    Access::Write(0, value) if access(Some(at + 1)) == Some(Access::Move(1)) => value,
                    Access::Write(-1, value) if access(at.checked_sub(1)) == Some(Access::Move(1)) => value,
                    _ => return None,
                };
                Some((stack, value))
            })
        })
    }

    /// The stacks that `step` would push on, if it were a push.
    fn candidates(step: &[&'t str]) -> Vec<Stack<'t>> {
        let [target, _, ..] = *split(step, &["="]) else { return Vec::new() };
        let bare: Vec<_> = target.iter().copied().filter(|token| !matches!(*token, "(" | ")" | "++" | "--")).collect();
        let (array, pointer) = match (&*bare, bare.split_at(path_length(&bare))) {
            (["*", pointer @ ..], _) | (_, (pointer, ["[", "0", "]"])) => (&[][..], pointer),
            (_, (array, ["[", pointer @ .., "]"])) => (array, pointer),
            _ => return Vec::new(),
        };
        let stack = |(points_at_top, grows_down)| Stack {
            pointer: pointer.to_vec(),
            array: array.to_vec(),
            points_at_top,
            grows_down,
            value: Vec::new(),
        };
        let is_path = !pointer.is_empty() && path_length(pointer) == pointer.len();
        [(false, false), (true, false), (true, true), (false, true)]
            .into_iter()
            .filter(|_| is_path)
            .map(stack)
            .collect()
    }

    /// What `tokens` do, if they are one access and nothing more. A helper has to be the same access in each of its
    /// definitions, apart from assertions.
    pub fn access<'a>(&self, symbols: &Symbols<'a>, tokens: &[&'a str]) -> Option<Access<'a>> {
        self.access_within(symbols, tokens, 0, false)
    }

    /// Whether some definition of the helper that `call` uses is an access, although another is not.
    pub fn is_access_under_condition<'a>(&self, symbols: &Symbols<'a>, call: &[&'a str]) -> bool {
        let bodies = helper_bodies(symbols, call, &self.value).unwrap_or_default();
        self.access(symbols, call).is_none() && bodies.iter().any(|body| self.access(symbols, body).is_some())
    }

    /// `in_function` says that `tokens` are the body of a function, whose arguments have been evaluated already.
    fn access_within<'a>(
        &self,
        symbols: &Symbols<'a>,
        tokens: &[&'a str],
        depth: usize,
        in_function: bool,
    ) -> Option<Access<'a>> {
        let inner = |tokens: &[&'a str]| self.access_within(symbols, tokens, depth + 1, false);
        if let Some((value, rest)) = returned_variable(tokens, &self.value).filter(|_| in_function) {
            return match (inner(value)?, steps(rest).is_empty()) {
                (access @ (Access::Pop | Access::Read(_)), true) => Some(access),
                (Access::Read(-1), false) => (inner(rest)? == Access::Move(-1)).then_some(Access::Pop),
                _ => None,
            };
        }
        let step = match *steps(tokens) {
            _ if depth > 2 * MAX_HELPERS => return None,
            [step] => step,
            [first, second] => {
                return match (inner(first)?, inner(second)?) {
                    (Access::Write(0, value), Access::Move(1)) => Some(Access::Push(value)),
                    (Access::Move(1), Access::Write(-1, value)) if in_function => Some(Access::Push(value)),
                    (Access::Move(-1), Access::Read(0)) => Some(Access::Pop),
                    _ => None,
                };
            }
            _ => return None,
        };
        if let Some(bodies) = helper_bodies(symbols, step, &self.value) {
            let in_function = symbols.macros(step[0]).next().is_none();
            let inner = |body: &[&'a str]| self.access_within(symbols, body, depth + 1, in_function);
            let access = inner(&bodies[0])?;
            return bodies[1..].iter().all(|body| inner(body).as_ref() == Some(&access)).then_some(access);
        }
        if let Some(equals) = outermost(step).find(|&at| step[at] == "=") {
            let (target, value) = (without_parentheses(&step[..equals]), without_parentheses(&step[equals + 1..]));
            let value = (!value.is_empty() && split(value, &[","]).len() == 1).then(|| value.to_vec())?;
            return match (self.slot(target), inner(target)) {
                (Some((0, 1)), _) => Some(Access::Push(value)),
                (_, Some(Access::Read(slot))) => Some(Access::Write(slot, value)),
                _ => None,
            };
        }
        match self.slot(step) {
            Some((slot, 0)) => Some(Access::Read(slot)),
            Some((-1, -1)) => Some(Access::Pop),
            Some(_) => None,
            None => self.movement(step).map(|by| Access::Move(self.upwards(by))),
        }
    }

    /// The slot that an lvalue is, and how far it moves the stack pointer.
    fn slot(&self, tokens: &[&str]) -> Option<(i32, i32)> {
        let (offset, moved) = match (tokens, self.array.is_empty()) {
            (["*", address @ ..], true) => {
                // `*sp - 1` is not `*(sp - 1)`.
                let is_operand = !outermost(address).any(|at| matches!(address[at], "+" | "-"));
                self.address(address).filter(|_| is_operand)?
            }
            (_, is_pointer) => {
                let base = if is_pointer { &self.pointer } else { &self.array };
                let subscript = tokens.strip_prefix(&**base)?;
                let ["[", index @ .., "]"] = subscript else { return None };
                (closing(subscript, 0) == Some(subscript.len() - 1)).then_some(())?;
                if is_pointer { (constant(index)?, 0) } else { self.address(index)? }
            }
        };
        Some((self.upwards(offset) - i32::from(self.points_at_top), self.upwards(moved)))
    }

    /// A distance in memory, as a distance towards the top of the stack.
    fn upwards(&self, distance: i32) -> i32 {
        if self.grows_down { -distance } else { distance }
    }

    /// How far an expression is from the stack pointer, and how far it moves that.
    fn address(&self, tokens: &[&str]) -> Option<(i32, i32)> {
        let step = |operator: &str| if operator == "++" { 1 } else { -1 };
        match without_parentheses(tokens) {
            [operator @ ("++" | "--"), rest @ ..] if self.is_pointer(rest) => Some((step(operator), step(operator))),
            [rest @ .., operator @ ("++" | "--")] if self.is_pointer(rest) => Some((0, step(operator))),
            tokens => match tokens.strip_prefix(&*self.pointer)? {
                [] => Some((0, 0)),
                terms @ ["+" | "-", ..] => Some((constant(&[&["0"], terms].concat())?, 0)),
                _ => None,
            },
        }
    }

    fn movement(&self, tokens: &[&str]) -> Option<i32> {
        match tokens.strip_prefix(&*self.pointer) {
            Some(["+=", count @ ..]) => constant(count),
            Some(["-=", count @ ..]) => constant(count).map(|count| -count),
            _ => self.address(tokens).map(|(_, moved)| moved).filter(|&moved| moved != 0),
        }
    }

    fn is_pointer(&self, tokens: &[&str]) -> bool {
        without_parentheses(tokens) == self.pointer
    }
}

/// The `value` and the `rest` of a function's body of the form `Type name = value; rest; return name;`. The `return` has
/// been taken out already.
fn returned_variable<'s, 't>(body: &'s [&'t str], ty: &[&str]) -> Option<(&'s [&'t str], &'s [&'t str])> {
    let [statements @ .., ";", returned, ";"] = body else { return None };
    let first = split(statements, &[";"])[0];
    let [variable] = &*declarations(first) else { return None };
    let rest = &statements[first.len()..];
    let is_plain = variable.name == *returned && first.starts_with(ty) && variable.ty == ty && !rest.contains(returned);
    variable.initializer.filter(|_| is_plain).map(|value| (value, rest))
}

fn constant(tokens: &[&str]) -> Option<i32> {
    let is_plain = |token: &&str| {
        matches!(*token, "+" | "-" | "(" | ")") || token.parse::<u8>().is_ok_and(|number| number.to_string() == *token)
    };
    let value = evaluate(&tokens.iter().all(is_plain).then(|| tokens.join(" "))?, 0)?;
    (value.abs() <= MAX_DISTANCE).then_some(value as i32)
}

/// The expressions that `tokens` evaluate in turn, without assertions and without what only wraps them.
fn steps<'s, 't>(tokens: &'s [&'t str]) -> Vec<&'s [&'t str]> {
    let mut tokens = without_parentheses(tokens);
    while let ["do", "{", inside @ .., "}", "while", "(", "0" | "false", ")"]
    | ["{", inside @ .., "}"]
    | ["(", "void", ")", inside @ ..] = tokens
    {
        tokens = without_parentheses(inside);
    }
    let steps = split(tokens, &[";", ","]).into_iter().map(without_parentheses);
    steps.filter(|step| !step.is_empty() && !as_call(step).is_some_and(|(name, _)| is_assertion(name))).collect()
}

pub fn is_assertion(name: &str) -> bool {
    name.to_ascii_lowercase().ends_with("assert")
}

/// If `tokens` are a use of a macro or a call of a function, the body of each definition with the arguments put in.
fn helper_bodies<'t>(symbols: &Symbols<'t>, tokens: &[&'t str], value: &[&str]) -> Option<Vec<Vec<&'t str>>> {
    let (name, arguments) = match tokens {
        [name] => (*name, None),
        _ => as_call(tokens).map(|(name, arguments)| (name, Some(arguments)))?,
    };
    let body = |definition: &Definition<'t>| {
        (definition.parameters.as_ref().map(Vec::len) == arguments.as_ref().map(Vec::len)).then_some(())?;
        if !definition.is_macro() && (definition.body.len() > 60 || converts(definition, value)) {
            return None;
        }
        let mut body = Vec::new();
        for (at, &token) in definition.body.iter().enumerate() {
            let is_member = at > 0 && matches!(definition.body[at - 1], "." | "->");
            match definition.parameter(token).filter(|_| !is_member).zip(arguments.as_ref()).map(|(at, all)| all[at]) {
                Some(argument) if definition.is_macro() || path_length(argument) == argument.len() => {
                    body.extend(argument);
                }
                Some(argument) => body.extend([&["("], argument, &[")"]].concat()),
                None if token == "return" && !definition.is_macro() => {}
                None => body.push(token),
            }
        }
        Some(with_plain_members(&body))
    };
    let bodies: Option<Vec<_>> = symbols.definitions(name).iter().map(body).collect();
    bodies.filter(|bodies| !bodies.is_empty())
}

/// Whether a function may convert a value on its way to or from the stack.
fn converts(function: &Definition, value: &[&str]) -> bool {
    let Kind::Function { result, parameter_types } = &function.kind else { return false };
    let stored = function.body.windows(2).filter(|pair| pair[0] == "=").filter_map(|pair| function.parameter(pair[1]));
    let mut types = stored.map(|index| &parameter_types[index]).chain((*result != ["void"]).then_some(result));
    !value.is_empty() && types.any(|ty| ty != value)
}

/// Turns `(vm)->sp` into `vm->sp`, and `(&vm)->sp` into `vm.sp`.
fn with_plain_members<'t>(tokens: &[&'t str]) -> Vec<&'t str> {
    let mut plain: Vec<&str> = Vec::new();
    for &token in tokens {
        let is_call = |before: &[&str]| before.last().is_some_and(|last| path_length(&[last]) == 1);
        let (length, member) = match (&*plain, token) {
            ([before @ .., "(", "&", name, ")"], "->") if !is_call(before) => (before.len(), [*name, "."]),
            ([before @ .., "(", name, ")"], "->" | ".") if !is_call(before) => (before.len(), [*name, token]),
            _ => {
                plain.push(token);
                continue;
            }
        };
        plain.truncate(length);
        plain.extend(member);
    }
    plain
}
