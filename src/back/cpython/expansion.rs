//! The micro-ops that each instruction becomes in a trace, as a table of the opcode metadata.

use super::variants;
use crate::back::text::{Joined, Put, Text};
use crate::model::{Instruction, InstructionSet, Part, Properties};
use crate::syntax::{Annotations, Diagnostic, Fault};

/// The codes for where a micro-op's operand comes from. 1, 2 and 4 are cache sizes.
const OPERAND_KINDS: [(&str, u8); 11] = [
    ("OPARG_SIMPLE", 0),
    ("OPARG_CACHE_1", 1),
    ("OPARG_CACHE_2", 2),
    ("OPARG_CACHE_4", 4),
    ("OPARG_TOP", 5),
    ("OPARG_BOTTOM", 6),
    ("OPARG_SAVE_RETURN_OFFSET", 7),
    ("OPARG_REPLACED", 9),
    ("OPERAND1_1", 10),
    ("OPERAND1_2", 11),
    ("OPERAND1_4", 12),
];

/// The codes that the dialect has.
pub(super) fn operand_kinds(set: &InstructionSet) -> impl Iterator<Item = (&'static str, u8)> + use<> {
    let two_operands = set.dialect.output.two_operands;
    let kinds = OPERAND_KINDS.into_iter().filter(move |(name, _)| two_operands || !name.starts_with("OPERAND1"));
    kinds.map(move |(name, code)| (if code == 0 && !two_operands { "OPARG_FULL" } else { name }, code))
}

struct Entry<'a> {
    uop: &'a str,
    /// A name from [`OPERAND_KINDS`], a cache size, or the start of a name and the size that ends it.
    operand: (&'static str, Option<i32>),
    cache_offset: i32,
}

impl Entry<'_> {
    /// Replaces the name of the kind by its code. An entry without an operand then has no offset either.
    fn use_code(&mut self) {
        let named = OPERAND_KINDS.iter().find(|(name, _)| *name == self.operand.0).map(|&(_, code)| code.into());
        self.operand = ("", named.or(self.operand.1));
        if self.operand.1 == Some(0) {
            self.cache_offset = 0;
        }
    }
}

impl Text for Entry<'_> {
    fn append_to(&self, out: &mut String) {
        out.put(("{ ", self.uop, ", ", self.operand, ", ", self.cache_offset, " }"));
    }
}

pub(super) fn table(
    out: &mut String,
    set: &InstructionSet,
    instructions: &[&Instruction],
    faults: &mut Vec<Diagnostic>,
) {
    let mut expansions = Vec::new();
    for instruction in instructions {
        let mut entries = match instruction.parts[..] {
            [Part::Uop(uop, _)] if uop.has(Properties::PAIRED_OPARG) => {
                of_pair(set, instruction).map_err(|fault| faults.push(*fault)).ok()
            }
            _ => of_parts(set, instruction),
        };
        if !set.dialect.output.two_operands {
            entries.iter_mut().flatten().for_each(Entry::use_code);
        }
        expansions.extend(entries.map(|entries| (instruction.name, entries)));
    }
    let longest = expansions.iter().map(|(_, entries)| entries.len()).max().unwrap_or(0);
    out.put(("#define MAX_UOP_PER_EXPANSION ", longest, "\n"));
    out.put(
        "\
struct opcode_macro_expansion {
    int nuops;
    struct { int16_t uop; int8_t size; int8_t offset; } uops[MAX_UOP_PER_EXPANSION];
};
extern const struct opcode_macro_expansion _PyOpcode_macro_expansion[256];

#ifdef NEED_OPCODE_METADATA
const struct opcode_macro_expansion
_PyOpcode_macro_expansion[256] = {
",
    );
    for (name, entries) in &expansions {
        out.put((
            "    [",
            name,
            "] = { .nuops = ",
            entries.len(),
            ", .uops = { ",
            Joined(entries.iter(), ", "),
            " } },\n",
        ));
    }
    out.put("};\n#endif // NEED_OPCODE_METADATA\n\n");
}

/// Returns `None` if a part cannot execute in tier 2.
fn of_parts<'a>(set: &InstructionSet, instruction: &Instruction<'a>) -> Option<Vec<Entry<'a>>> {
    let mut entries = Vec::new();
    let mut cache_offset = 0;
    for part in &instruction.parts {
        if let Some(uop) = part.uop() {
            // Oddity: a specializing part is left out together with its cache.
            if uop.is(Annotations::SPECIALIZING) {
                continue;
            }
            let operand = match uop.caches.first() {
                _ if uop.is(Annotations::REPLACED) => ("OPARG_REPLACED", None),
                _ if uop.is_tier1_only() || variants::obstacle(set, uop).is_some() => return None,
                _ if uop.name == "_SAVE_RETURN_OFFSET" => ("OPARG_SAVE_RETURN_OFFSET", None),
                Some(cache) => ("", Some(cache.size)),
                None => ("OPARG_SIMPLE", None),
            };
            entries.push(Entry { uop: &uop.name, operand, cache_offset });
            if let [_, .., last] = &uop.caches[..]
                && set.dialect.output.two_operands
            {
                let cache_offset = cache_offset + uop.cache_size() - last.size;
                entries.push(Entry { uop: &uop.name, operand: ("OPERAND1_", Some(last.size)), cache_offset });
            }
        }
        cache_offset += part.cache_size();
    }
    Some(entries)
}

/// An instruction with two packed operands stands for the two whose names, joined, are its own.
fn of_pair<'a>(set: &InstructionSet<'a>, instruction: &Instruction) -> Result<Vec<Entry<'a>>, Fault> {
    let name = instruction.name;
    let joints: Vec<_> = name.match_indices('_').map(|(at, _)| at).collect();
    let halves = joints
        .get(joints.len() / 2)
        .and_then(|&at| set.instructions.get(&name[..at]).zip(set.instructions.get(&name[at + 1..])));
    let Some((first, second)) = halves else {
        let message = format!("`{name}` has two packed operands, but its name is not those of two instructions");
        return Err(Diagnostic::error("unknown-name", set.syntax.span(instruction.name_token), message)
            .help("name it as in `LOAD_FAST_LOAD_FAST`, with as many words in each half")
            .into());
    };
    let entries = |half: &Instruction<'a>, operand| {
        half.uops()
            .map(move |uop| Entry { uop: &uop.name, operand: (operand, None), cache_offset: 0 })
            .collect::<Vec<_>>()
    };
    Ok(entries(first, "OPARG_TOP").into_iter().chain(entries(second, "OPARG_BOTTOM")).collect())
}
