//! The rule `stale-magic-number`, which compares two revisions. Its page is in `pages/`.

use std::collections::BTreeMap;

use crate::dialect::cpython::Magic;
use crate::model::InstructionSet;
use crate::syntax::{Diagnostic, Span, counted};

/// All about an instruction set that a `.pyc` file depends on. Specialized and instrumented instructions are never
/// stored, so they are left out.
pub(crate) struct StoredFormat {
    magic: Magic,
    instructions: BTreeMap<String, Stored>,
}

struct Stored {
    /// `None` until the tree's own scripts have numbered it.
    opcode: Option<u16>,
    size: i32,
    name: Span,
}

impl StoredFormat {
    /// `None` if a definition is broken, because that shifts the opcodes too.
    pub fn of(set: &InstructionSet, magic: Magic) -> Option<Self> {
        let stored = set.instructions.values().filter(|it| it.family.is_none() && !set.is_instrumented(it));
        let instructions = stored.map(|instruction| {
            let opcode = set.opcodes.numbers.get(instruction.name).copied();
            let name = set.syntax.span(instruction.name_token);
            (instruction.name.to_owned(), Stored { opcode, size: instruction.size, name })
        });
        (set.broken.is_empty() || set.dialect.guesses.is_some())
            .then(|| StoredFormat { magic, instructions: instructions.collect() })
    }
}

/// `revision` is what the user calls the one that `old` is from.
pub(crate) fn check(old: &StoredFormat, new: &StoredFormat, revision: &str) -> Option<Diagnostic> {
    let Magic { number, file, last_listed } = new.magic;
    let lapse = match last_listed {
        _ if number == old.magic.number => format!("is still {number}"),
        // A number from an earlier series' range may yet be given to a release of that series.
        Some(listed) if number < listed => format!("is {number}, although its history ends with {listed}"),
        _ => return None,
    };
    let (mut causes, mut renumbered) = (Vec::new(), Vec::new());
    for (name, now) in &new.instructions {
        match old.instructions.get(name) {
            None => causes.push((now.name, format!("`{name}` is new"))),
            Some(then) if then.size != now.size => {
                let (then, now_text) = (counted(then.size - 1, "code unit"), now.size - 1);
                causes.push((now.name, format!("the cache of `{name}` had {then}, and now has {now_text}")));
            }
            Some(Stored { opcode: Some(then), .. }) if now.opcode.is_some_and(|opcode| opcode != *then) => {
                renumbered.push((now.name, format!("`{name}` had opcode {then}, and now has {}", now.opcode?)));
            }
            Some(_) => {}
        }
    }
    let removed = old.instructions.keys().filter(|name| !new.instructions.contains_key(*name));
    let removed: Vec<_> = removed.map(|name| format!("`{name}`")).collect();
    let summary = match renumbered.len() {
        0 => String::new(),
        count => format!(" ({} changed)", counted(count, "opcode")),
    };
    let mut places = causes.into_iter().chain(renumbered.into_iter().take(1));
    let first_definition = || new.instructions.values().map(|stored| stored.name).min().filter(|_| !removed.is_empty());
    let (span, label) = places.next().or_else(|| Some((first_definition()?, String::new())))?;
    let message = format!("the bytecode has changed since `{revision}`{summary}, and the magic number {lapse}");
    let removals = if removed.is_empty() { String::new() } else { format!("removed: {}; ", removed.join(", ")) };
    let finding = Diagnostic::warning("stale-magic-number", span, message)
        .label(label)
        .help(format!("{removals}raise the number in {file}, so that old `.pyc` files are compiled again"));
    Some(places.fold(finding, |finding, (span, label)| finding.also(span, label)))
}
