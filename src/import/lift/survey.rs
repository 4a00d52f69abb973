//! Finding the host's stack among all that its cases write to.

use std::collections::BTreeSet;

use super::stack::{Access, Stack};
use crate::import::c::declarations::{all_declarations, declarations};
use crate::import::c::outline::Outline;
use crate::import::c::symbols::Symbols;
use crate::import::c::tokens::{closing, is_name, split};
use crate::import::cases::{Case, Cases};
use crate::import::dispatch_loop::{DispatchLoop, commonest};
use crate::syntax::is_in_capitals;

/// A buffer that fewer than one case in this many append to is not the stack.
const RAREST_PUSH: usize = 10;
/// Fewer cases than this may well push the same constant.
const FEWEST_CLEARING_POPS: usize = 3;

pub struct Survey<'t> {
    pub stack: Stack<'t>,
    /// The stack pointer is a variable of the interpreter's function.
    pub is_local: bool,
    /// The macros and functions by which the cases push and pop.
    pub moved_by: Vec<&'t str>,
    /// The functions of the file that the cases call, themselves or through macros.
    pub functions: Vec<&'t str>,
}

/// Finds the stack, or says why there is none.
pub fn find<'t>(
    file: &Outline<'t>,
    headers: &[Outline<'t>],
    symbols: &Symbols<'t>,
    found: &DispatchLoop<'t>,
    cases: &Cases<'_, 't>,
) -> Result<Survey<'t>, String> {
    let pushed_on = |case: &Case| Stack::pushed_on(symbols, &file.tokens[case.body.clone()]);
    let stores: Vec<_> = cases.cases.iter().filter_map(pushed_on).collect();
    // If `*sp++ = ERASED` always stores one constant, it is a pop that clears its slot, and the stack grows the other way.
    let as_meant = |(stack, value): &(Stack<'t>, Vec<&str>)| {
        let values = || stores.iter().filter(|it| it.0 == *stack).map(|it| &it.1);
        let clears = matches!(**value, [constant] if is_in_capitals(constant))
            && values().count() >= FEWEST_CLEARING_POPS
            && values().all(|it| it == value);
        Stack { points_at_top: stack.points_at_top != clears, grows_down: stack.grows_down != clears, ..stack.clone() }
    };
    let pushes: Vec<_> = stores.iter().map(as_meant).collect();
    let is_common = |stack: &&Stack| pushes.iter().filter(|it| it == stack).count() * RAREST_PUSH >= cases.cases.len();
    let Some(mut stack) = commonest(&pushes).filter(is_common).cloned() else {
        return Err("the cases do not push on a stack in a plain way, such as `*sp++ = value`".to_owned());
    };

    let parameters = file.function(found.function).map_or(0..0, |function| function.parameters);
    let mut locals: Vec<_> = split(&file.tokens[parameters], &[","]).into_iter().flat_map(declarations).collect();
    locals.extend(all_declarations(&file.tokens[found.function..cases.region.start]));
    let slots = if stack.array.is_empty() { &stack.pointer } else { &stack.array };
    let name = slots[slots.len() - 1];
    let mut types: Vec<_> = match locals.iter().rfind(|local| *slots == [local.name]) {
        Some(local) => vec![local.ty.clone()],
        None => {
            let everywhere = headers.iter().chain([file]).flat_map(|file| all_declarations(&file.tokens));
            everywhere.filter(|it| it.name == name).map(|it| it.ty).collect()
        }
    };
    types.retain(|ty| matches!(**ty, [_, .., "*"]));
    types.dedup();
    match &*types {
        [ty] if !ty.contains(&"const") && !ty.contains(&"volatile") => stack.value = ty[..ty.len() - 1].to_vec(),
        _ => return Err(format!("no one declaration of `{name}` gives the type of the values on the stack")),
    }
    let is_local = locals.iter().any(|local| stack.pointer == [local.name]);
    let tokens = &file.tokens[cases.region.clone()];
    let moves = |&at: &usize| {
        let end = if file.token(cases.region.start + at + 1) == "(" { closing(tokens, at + 1) } else { Some(at) };
        let access = end.filter(|_| is_name(tokens[at])).and_then(|end| stack.access(symbols, &tokens[at..=end]));
        matches!(access, Some(Access::Push(_) | Access::Pop | Access::Move(_)))
    };
    let moved_by: BTreeSet<_> = (0..tokens.len()).filter(moves).map(|at| tokens[at]).collect();
    let bodies = symbols.macros_behind(tokens).into_iter().map(|it| &*it.body).chain([tokens]);
    let called: BTreeSet<_> = bodies.flat_map(|body| symbols.used(body)).collect();
    let names = file.functions().map(|function| function.name);
    let functions = names.filter(|name| called.contains(name) && symbols.macros(name).next().is_none()).collect();
    Ok(Survey { stack, is_local, moved_by: moved_by.into_iter().collect(), functions })
}
