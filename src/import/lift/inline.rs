//! Opening up a body that is one block, or one use of a macro such as `BINARY_OP(+)`, so that it can be lifted.

use super::hazards::Hazards;
use crate::import::c::statements::{Form, statements};
use crate::import::c::tokens::{as_call, extent, indentation, place, tokenize, written};

/// `body` with the statements of that block or macro in its place. `margin` is the indentation of the case.
pub fn opened(body: &str, margin: &str, dispatch: &[&str], hazards: &Hazards) -> Option<String> {
    let tokens = tokenize(body);
    let [only, last] = &*statements(&tokens)? else { return None };
    last.as_simple().filter(|&last| last == dispatch)?;
    let block = match only.form {
        Form::Block(_) => written(body, only.tokens).to_owned(),
        Form::Simple(call) if hazards.stack.access(hazards.symbols, call).is_none() => {
            let (name, arguments) = as_call(call).filter(|_| hazards.stack_user(&call[..1]).is_some())?;
            let [definition] = hazards.symbols.definitions(name) else { return None };
            let ["do", "{", inside @ .., "}", "while", "(", "0" | "false", ")"] = &*definition.body else {
                return None;
            };
            if inside.contains(&name) || hazards.hold(inside, &[&["break"], &["continue"]]) {
                return None;
            }
            let arguments: Vec<_> = arguments.iter().map(|argument| written(body, argument)).collect();
            let expansion = definition.expansion(&arguments)?;
            expansion[expansion.find('{')?..=expansion.rfind('}')?].to_owned()
        }
        _ => return None,
    };
    let inside = block[1..block.len() - 1].trim_end();
    let first = place(inside, tokenize(inside).first()?).start;
    let (old, new) = (format!("\n{}", indentation(inside, first)), format!("\n{margin}    "));
    let has_lines = inside[..first].contains('\n') && !inside.contains("\\\n");
    let inside = if has_lines { inside.replace(&old, &new) } else { format!("{new}{}", inside.trim_start()) };
    let (only, last) = (extent(body, only.tokens), extent(body, last.tokens));
    let comments = [&body[..only.start], &body[only.end..last.start], &body[last.end..]].map(str::trim_end);
    Some(format!("{}{inside}{}{new}{}{}\n{margin}", comments[0], comments[1], &body[last], comments[2]))
}
