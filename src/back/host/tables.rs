//! The rows of the tables that a host would otherwise keep by hand. It includes each file between its own braces.

use super::contents::Entry;
use crate::back::text::{Put, Quoted};
use crate::dialect::host::Config;
use crate::model::{Depths, InstructionSet, Part};
use crate::syntax::{Directive, Kind};

pub(super) fn names(set: &InstructionSet, config: &Config, contents: &[Entry]) -> String {
    rows(set, contents, |out, name, _| out.put((index(config, name), Quoted(name), ",\n")))
}

pub(super) fn labels(set: &InstructionSet, config: &Config, contents: &[Entry]) -> String {
    rows(set, contents, |out, name, _| out.put((index(config, name), "&&", config.label(name), ",\n")))
}

/// The counts may depend on `oparg`, so these rows are calls of a macro that the host defines.
pub(super) fn effects(set: &InstructionSet, config: &Config, contents: &[Entry]) -> String {
    rows(set, contents, |out, name, parts| {
        let uops = || parts.iter().filter_map(Part::uop);
        out.put(("STACK_EFFECT(", config.opcode(name).as_deref().unwrap_or(name), ", "));
        if uops().all(|uop| uop.def.signature.is_some()) {
            let Depths { popped, pushed } = Depths::of(uops().map(|uop| &uop.effect));
            out.put((popped, ", ", pushed, ")\n"));
        } else {
            out.put("-1, -1)\n");
        }
    })
}

/// Without it, the rows are in the order of the definitions.
fn index(config: &Config, name: &str) -> Option<String> {
    config.opcode(name).map(|opcode| format!("[{opcode}] = "))
}

/// A row for each instruction, under the same `#if` as its definition.
fn rows(set: &InstructionSet, contents: &[Entry], row: impl Fn(&mut String, &str, &[Part])) -> String {
    let (syntax, mut out) = (set.syntax, String::new());
    // Where each open conditional starts, and where the last row ends.
    let (mut open, mut last_row) = (Vec::new(), 0);
    for entry in contents {
        match entry {
            Entry::Instruction { name, parts } => {
                row(&mut out, syntax.text(*name), parts);
                last_row = out.len();
            }
            Entry::HostCode(tokens, _) => {
                for line in tokens.iter().filter(|&it| syntax.kind(it) == Kind::Directive).map(|it| syntax.text(it)) {
                    match Directive::of(line) {
                        Directive::Other => continue,
                        Directive::If => open.push(out.len()),
                        Directive::Endif => {
                            if let Some(start) = open.pop().filter(|&start| start >= last_row) {
                                out.truncate(start);
                                continue;
                            }
                        }
                        Directive::Elif | Directive::Else => {}
                    }
                    out.put((line, "\n"));
                }
            }
        }
    }
    out
}
