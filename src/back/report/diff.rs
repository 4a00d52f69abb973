//! What differs between two instruction sets, which may be of different dialects.
//!
//! Only what a compiler or a tool would notice counts: an item's name or a count's spelling does not,
//! and neither does a flag that one of the dialects lacks.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use serde_json::{Value, json};

use super::description::{CacheEntry, Description, FORMAT_VERSION, Operand, StackItems};
use super::item::Kind;
use super::{describe, stack};
use crate::back::text::Put;
use crate::model::{UNUSED, same_total};
use crate::syntax::counted;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
enum Aspect {
    Added,
    Removed,
    Effect,
    Operands,
    Cache,
    Flags,
    Family,
    Renumbered,
}

#[derive(Serialize)]
struct Change<'a> {
    kind: &'static str,
    name: &'a str,
    change: Aspect,
    old: Value,
    new: Value,
    #[serde(skip)]
    text: String,
}

#[derive(Serialize)]
pub(crate) struct Diff<'a> {
    format_version: u32,
    old_dialect: &'a str,
    new_dialect: &'a str,
    changes: Vec<Change<'a>>,
}

/// What instructions, pseudo-instructions and micro-ops have in common.
struct Entry<'a> {
    opcode: Option<u16>,
    effect: [&'a StackItems; 2],
    cache: &'a [CacheEntry],
    operands: &'a [Operand],
    flags: &'a [String],
    family: Option<&'a str>,
    /// False for a reserved opcode, of which only the number is known.
    is_defined: bool,
}

const KINDS: [Kind; 3] = [Kind::Instruction, Kind::Pseudo, Kind::Uop];
static UNSTATED: StackItems = StackItems { count: None, items: Vec::new() };

fn entries(set: &Description, kind: Kind) -> BTreeMap<&str, Entry<'_>> {
    let entry = |opcode, effect, cache, flags, family| Entry {
        opcode,
        effect,
        cache,
        operands: &[],
        flags,
        family,
        is_defined: true,
    };
    let reserved = (set.reserved_opcodes.iter().filter(|it| (it.opcode > u8::MAX.into()) == (kind == Kind::Pseudo)))
        .map(|it| (&*it.name, Entry { is_defined: false, ..entry(Some(it.opcode), [&UNSTATED; 2], &[], &[], None) }));
    match kind {
        Kind::Uop => (set.micro_ops.iter().filter(|it| it.replica_for.is_none()))
            .map(|it| {
                // Where `unused` entries are written is the dialect's choice, and shows in the instruction.
                let cache = if it.cache.iter().all(|entry| entry.name == UNUSED) { &[] } else { &*it.cache };
                (
                    &*it.name,
                    Entry { operands: &it.operands, ..entry(None, [&it.popped, &it.pushed], cache, &it.flags, None) },
                )
            })
            .collect(),
        Kind::Pseudo => (set.pseudo_instructions.iter())
            .map(|it| {
                let entry = entry(Some(it.opcode), [&it.popped, &it.pushed], &[], &it.flags, None);
                (&*it.name, Entry { operands: &it.operands, ..entry })
            })
            .chain(reserved)
            .collect(),
        _ => (set.instructions.iter())
            .map(|it| {
                let entry = entry(it.opcode, [&it.popped, &it.pushed], &it.cache, &it.flags, it.family.as_deref());
                (&*it.name, Entry { operands: &it.operands, ..entry })
            })
            .chain(reserved)
            .collect(),
    }
}

impl<'a> Diff<'a> {
    pub fn new(old: &'a Description, new: &'a Description) -> Self {
        let shared_flags: Vec<_> = old.flags.iter().filter(|flag| new.flags.contains(flag)).collect();
        let mut changes = Vec::new();
        for kind in KINDS {
            let (before, after, start) = (entries(old, kind), entries(new, kind), changes.len());
            for name in before.keys().chain(after.keys()).copied().collect::<BTreeSet<_>>() {
                let mut add = |change, [old, new]: [Value; 2], text| {
                    changes.push(Change { kind: kind.noun(), name, change, old, new, text })
                };
                match (before.get(name), after.get(name)) {
                    (Some(old), Some(new)) => compare([old, new], &shared_flags, &mut add),
                    (Some(old), None) => add(Aspect::Removed, [old.whole(), Value::Null], old.summary()),
                    (None, Some(new)) => add(Aspect::Added, [Value::Null, new.whole()], new.summary()),
                    (None, None) => {}
                }
            }
            changes[start..].sort_by_key(|change| change.change);
        }
        Diff { format_version: FORMAT_VERSION, old_dialect: &old.dialect, new_dialect: &new.dialect, changes }
    }

    pub fn text(&self) -> String {
        let mut out = String::new();
        for group in self.changes.chunk_by(|a, b| (a.kind, a.change) == (b.kind, b.change)) {
            let (sign, what) = match group[0].change {
                Aspect::Added => ('+', "added"),
                Aspect::Removed => ('-', "removed"),
                Aspect::Effect => ('~', "changed in stack effect"),
                Aspect::Operands => ('~', "changed in operands"),
                Aspect::Cache => ('~', "changed in cache"),
                Aspect::Flags => ('~', "changed in flags"),
                Aspect::Family => ('~', "changed in family"),
                Aspect::Renumbered => ('~', "renumbered"),
            };
            out.put((if out.is_empty() { "" } else { "\n" }, counted(group.len(), group[0].kind), " ", what, "\n"));
            let width = group.iter().map(|change| change.name.len()).max().unwrap_or(0);
            group.iter().for_each(|change| out.put(format!("  {sign} {:width$}  {}\n", change.name, change.text)));
        }
        if out.is_empty() { "no differences\n".to_owned() } else { out }
    }
}

fn compare(both @ [old, new]: [&Entry; 2], shared_flags: &[&String], add: &mut impl FnMut(Aspect, [Value; 2], String)) {
    let arrow = |text: fn(&Entry) -> String| both.map(text).join(" -> ");
    if old.opcode != new.opcode {
        add(Aspect::Renumbered, both.map(|entry| json!(entry.opcode)), arrow(|entry| json!(entry.opcode).to_string()));
    }
    if !(old.is_defined && new.is_defined) {
        return;
    }
    // A dialect whose pseudo-instructions state no effect has not changed it.
    let differs = |(old, new): (&StackItems, &StackItems)| {
        old.count.as_deref().zip(new.count.as_deref()).is_some_and(|(old, new)| !same_total(&[old], &[new]))
    };
    if old.effect.into_iter().zip(new.effect).any(differs) {
        let value = |entry: &Entry| json!({ "popped": entry.effect[0], "pushed": entry.effect[1] });
        add(Aspect::Effect, both.map(value), arrow(|entry| entry.signature()));
    }
    let unnamed = |entry: &Entry| -> Vec<_> {
        entry.operands.iter().map(|operand| Operand { name: String::new(), ..operand.clone() }).collect()
    };
    if unnamed(old) != unnamed(new) {
        add(Aspect::Operands, both.map(|entry| json!(entry.operands)), arrow(|entry| entry.signature()));
    }
    if describe::layout(old.cache) != describe::layout(new.cache) {
        add(Aspect::Cache, both.map(|entry| json!(entry.cache)), arrow(|entry| describe::layout(entry.cache)));
    }
    let sign = |flag: &&String| match both.map(|entry| entry.flags.contains(flag)) {
        [false, true] => Some(format!("+{flag}")),
        [true, false] => Some(format!("-{flag}")),
        _ => None,
    };
    let flags: Vec<_> = shared_flags.iter().filter_map(sign).collect();
    if !flags.is_empty() {
        add(Aspect::Flags, both.map(|entry| json!(entry.flags)), flags.join(" "));
    }
    if old.family != new.family {
        add(
            Aspect::Family,
            both.map(|entry| json!(entry.family)),
            arrow(|entry| entry.family.unwrap_or("none").to_owned()),
        );
    }
}

impl Entry<'_> {
    fn signature(&self) -> String {
        stack::signature(self.effect[0], self.effect[1], self.operands)
    }

    fn summary(&self) -> String {
        self.opcode.map_or_else(String::new, |opcode| format!("{opcode:3}  ")) + &self.signature()
    }

    fn whole(&self) -> Value {
        let Entry { opcode, effect: [popped, pushed], cache, flags, family, .. } = self;
        json!({ "opcode": opcode, "popped": popped, "pushed": pushed, "cache": cache, "flags": flags, "family": family })
    }
}
