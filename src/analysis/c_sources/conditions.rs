//! Which arms of preprocessor conditionals a release build can compile.

/// Parts of the names of macros that a release build does not define.
const NEVER_DEFINED: [&str; 6] = ["DEBUG", "_STATS", "TRACE_REFS", "LLTRACE", "__cplusplus", "Py_LIMITED_API"];
/// Bounds the recursion. A longer condition may be true or false.
const MAX_TOKENS: usize = 100;

/// The value of a condition, or `None` if builds differ.
pub(super) type Truth = Option<bool>;

pub(super) fn is_defined(name: &str) -> Truth {
    if name == "NDEBUG" { Some(true) } else { NEVER_DEFINED.iter().any(|part| name.contains(part)).then_some(false) }
}

/// The value of the tokens after an `#if`.
pub(super) fn evaluate(tokens: &[&str]) -> Truth {
    if tokens.len() > MAX_TOKENS {
        return None;
    }
    for (operator, decisive) in [("||", true), ("&&", false)] {
        if let Some(at) = outside_parentheses(tokens, operator) {
            return match [evaluate(&tokens[..at]), evaluate(&tokens[at + 1..])] {
                sides if sides.contains(&Some(decisive)) => Some(decisive),
                [left, right] => left.and(right),
            };
        }
    }
    match tokens {
        ["0"] => Some(false),
        ["1"] => Some(true),
        [name] | ["defined", name] | ["defined", "(", name, ")"] => is_defined(name),
        ["!", rest @ ..] => evaluate(rest).map(|value| !value),
        ["(", inside @ .., ")"] => evaluate(inside),
        _ => None,
    }
}

fn outside_parentheses(tokens: &[&str], operator: &str) -> Option<usize> {
    let mut depth = 0;
    tokens.iter().position(|&token| {
        depth += i32::from(token == "(") - i32::from(token == ")");
        depth == 0 && token == operator
    })
}
