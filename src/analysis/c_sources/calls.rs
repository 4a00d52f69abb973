//! The calls in a C text.

use super::tokens::{between, is_name, offset, tokens};

/// The keywords that a parenthesis can follow.
const NOT_CALLED: [&str; 9] = ["if", "for", "while", "switch", "return", "sizeof", "else", "do", "case"];

/// A call of a function or a macro, or through a pointer that has a name.
pub(crate) struct Call<'t> {
    pub name: &'t str,
    /// The name is that of a member, as in `type->tp_call(...)` and `(*type->tp_call)(...)`.
    pub is_member: bool,
    /// What is between the parentheses.
    pub argument_list: &'t str,
    /// The index of the nearest call that has this one in its arguments.
    pub within: Option<usize>,
}

impl<'t> Call<'t> {
    pub fn arguments(&self) -> Vec<&'t str> {
        split_list(self.argument_list)
    }
}

/// The calls in `text`, in the order of their names.
pub(crate) fn calls(text: &str) -> Vec<Call<'_>> {
    let tokens: Vec<_> = tokens(text).collect();
    let mut calls: Vec<Call> = Vec::new();
    // For each open parenthesis: the call that it starts, and the innermost call that is open.
    let mut open: Vec<(Option<usize>, Option<usize>)> = Vec::new();
    for (index, &token) in tokens.iter().enumerate() {
        if token == "(" {
            let within = open.last().and_then(|&(_, innermost)| innermost);
            let callee = match tokens[..index] {
                [.., "->" | ".", name] | [.., "->" | ".", name, ")"] if !is_condition(&tokens[..index]) => {
                    Some((name, true))
                }
                [.., "(", "*", name, ")"] => Some((name, false)),
                [.., name] if is_name(name) && !NOT_CALLED.contains(&name) => Some((name, false)),
                _ => None,
            };
            let own = callee.map(|(name, is_member)| {
                calls.push(Call { name, is_member, argument_list: &token[1..], within });
                calls.len() - 1
            });
            open.push((own, own.or(within)));
        } else if token == ")"
            && let Some((Some(own), _)) = open.pop()
        {
            let list = &mut calls[own].argument_list;
            *list = &text[offset(text, list)..offset(text, token)];
        }
    }
    calls
}

/// Whether `before` ends as `if (a->b)` does, after which a parenthesis starts a statement.
fn is_condition(before: &[&str]) -> bool {
    matches!(before, [.., "if" | "while", "(", _, _, _, ")"])
}

/// The parts of `list` between the commas that are outside all brackets.
pub(crate) fn split_list(list: &str) -> Vec<&str> {
    let (mut parts, mut part, mut depth) = (Vec::new(), None, 0usize);
    for token in tokens(list) {
        match token {
            "," if depth == 0 => {
                parts.push(part.take().unwrap_or(&token[..0]));
                continue;
            }
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        part = Some(between(list, part.unwrap_or(token), token));
    }
    parts.extend(part);
    parts
}

#[cfg(test)]
mod tests {
    use super::calls;

    #[test]
    fn calls_have_their_arguments_and_know_what_they_are_within() {
        let text = "if (a->b) (void)f(x, g(y, \",\"), (int[]){1, 2}); t->tp_call(); (*t->tp_free)(p); (*done)(1);";
        let shown: Vec<_> = calls(text).iter().map(|it| (it.name, it.is_member, it.arguments(), it.within)).collect();
        let expected = [
            ("f", false, vec!["x", "g(y, \",\")", "(int[]){1, 2}"], None),
            ("g", false, vec!["y", "\",\""], Some(0)),
            ("tp_call", true, vec![], None),
            ("tp_free", true, vec!["p"], None),
            ("done", false, vec!["1"], None),
        ];
        assert_eq!(shown, expected);
    }
}
