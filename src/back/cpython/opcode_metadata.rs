//! `Include/internal/pycore_opcode_metadata.h`: the tables that describe each opcode.

use std::borrow::Cow;
use std::iter;

use super::flags::{self, Flags};
use super::{Job, expansion};
use crate::back::text::{Joined, Put, Text};
use crate::dialect::Scheme;
use crate::lower::legacy::by_token::TokenCopier;
use crate::model::{Depths, Instruction, InstructionSet, Offset, Properties};
use crate::syntax::Diagnostic;

pub(super) fn generate(job: &Job) -> (String, Vec<Diagnostic>) {
    let set = job.set;
    let mut faults = Vec::new();
    let mut legacy = (set.dialect.stack.scheme == Scheme::CopiesTokens).then(|| TokenCopier::new(set));
    let mut depths = Vec::with_capacity(set.instructions.len() + set.pseudos.len());
    for instruction in set.instructions.values() {
        match legacy.as_mut().map(|lowering| lowering.depths(instruction.uops())) {
            None => depths.push((instruction.name, Cow::Borrowed(&instruction.depths))),
            Some(Ok(counts)) => depths.push((instruction.name, Cow::Owned(counts))),
            Some(Err(fault)) => faults.push(*fault),
        }
    }
    if set.dialect.grammar.pseudo_stack_effects {
        depths.extend(set.pseudos.values().map(|pseudo| (pseudo.name, Cow::Borrowed(&pseudo.depths))));
    }
    depths.sort_by_key(|&(name, _)| name);
    let tables = Tables { set, instructions: set.sorted_instructions(), depths, size: 256 + set.pseudos.len() };

    let text = job.header_file("Py_CORE_OPCODE_METADATA_H", |out| {
        out.put(
            r#"#ifndef Py_BUILD_CORE
#  error "this header requires Py_BUILD_CORE define"
#endif

#include <stdbool.h>              // bool
#include "opcode_ids.h"


#define IS_PSEUDO_INSTR(OP)  ( \
"#,
        );
        set.pseudos.keys().for_each(|name| out.put(("    ((OP) == ", name, ") || \\\n")));
        out.put("    0)\n\n#include \"pycore_uop_ids.h\"\n");
        tables.stack_counts(out, "popped", |depths| &depths.popped);
        tables.stack_counts(out, "pushed", |depths| &depths.pushed);
        tables.formats(out);
        tables.macros(out);
        tables.properties(out);
        expansion::table(out, set, &tables.instructions, &mut faults);
        tables.names(out);
        tables.cache_sizes(out);
        tables.generic_opcodes(out);
        out.put("#define EXTRA_CASES \\\n");
        set.opcodes.unassigned().for_each(|opcode| out.put(("    case ", opcode, ": \\\n")));
        out.put("        ;\n");
        tables.pseudo_targets(out);
    });
    (text, faults)
}

struct Tables<'a> {
    set: &'a InstructionSet<'a>,
    /// Sorted by name.
    instructions: Vec<&'a Instruction<'a>>,
    /// What each instruction and pseudo-instruction pops and pushes, sorted by name.
    depths: Vec<(&'a str, Cow<'a, Depths<'a>>)>,
    /// The length of a table with an entry for each opcode, pseudo ones included.
    size: usize,
}

/// The name of an instruction's layout: `B` for an operand or `X` for none, then its cache.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Format {
    lacks_operand: bool,
    cache_size: usize,
}

impl Format {
    fn of(instruction: &Instruction) -> Format {
        Format {
            lacks_operand: !instruction.has(Properties::OPARG),
            cache_size: (instruction.size - 1).max(0) as usize,
        }
    }
}

impl Text for Format {
    fn append_to(&self, out: &mut String) {
        out.put(if self.lacks_operand { "INSTR_FMT_IX" } else { "INSTR_FMT_IB" });
        out.extend((0..self.cache_size).map(|unit| if unit == 0 { 'C' } else { '0' }));
    }
}

impl<'a> Tables<'a> {
    /// Declares a table, and opens its definition. `declarator` starts with a space or a `*`.
    fn open(&self, out: &mut String, ty: &str, declarator: impl Text) {
        match self.set.dialect.output.exports_opcode_tables {
            true => out.put(("PyAPI_DATA(const ", ty, ")", &declarator, ";\n")),
            false => out.put(("extern const ", ty, &declarator, ";\n")),
        }
        out.put(("#ifdef NEED_OPCODE_METADATA\nconst ", ty, &declarator, " = {\n"));
    }

    fn stack_counts(&self, out: &mut String, side: &str, count: for<'d> fn(&'d Depths<'a>) -> &'d Offset<'a>) {
        let signature = ("int _PyOpcode_num_", side, "(int opcode, int oparg)");
        out.put(("extern ", signature, ";\n#ifdef NEED_OPCODE_METADATA\n", signature, "  {\n    switch(opcode) {\n"));
        for (name, depths) in &self.depths {
            out.put(("        case ", name, ":\n            return ", count(depths), ";\n"));
        }
        out.put("        default:\n            return -1;\n    }\n}\n\n#endif\n\n");
    }

    fn formats(&self, out: &mut String) {
        let mut formats: Vec<_> = self.instructions.iter().map(|instruction| Format::of(instruction)).collect();
        formats.sort_unstable();
        formats.dedup();
        out.put("enum InstructionFormat {\n");
        formats.iter().zip(1u32..).for_each(|(format, number)| out.put(("    ", format, " = ", number, ",\n")));
        out.put("};\n\n");
    }

    fn macros(&self, out: &mut String) {
        out.put(("#define IS_VALID_OPCODE(OP) \\\n    (((OP) >= 0) && ((OP) < ", self.size, ") && \\\n"));
        out.put("     (_PyOpcode_opcode_metadata[(OP)].valid_entry))\n\n");
        let flags = self.set.dialect.output.flag_names;
        for (bit, flag) in flags.iter().enumerate() {
            out.put(("#define HAS_", flag, "_FLAG (", 1u32 << bit, ")\n"));
        }
        for flag in flags {
            out.put((
                "#define OPCODE_HAS_",
                flag,
                "(OP) (_PyOpcode_opcode_metadata[OP].flags & (HAS_",
                flag,
                "_FLAG))\n",
            ));
        }
        out.push('\n');
        expansion::operand_kinds(self.set).for_each(|(name, code)| out.put(("#define ", name, " ", code, "\n")));
        out.push('\n');
    }

    fn properties(&self, out: &mut String) {
        let (set, dialect) = (self.set, self.set.dialect);
        let (format, flags) =
            if dialect.output.unsigned_metadata { ("uint8_t", flags::c_type(dialect)) } else { ("int8_t", "int16_t") };
        out.put("struct opcode_metadata {\n    uint8_t valid_entry;\n");
        out.put(("    ", format, " instr_format;\n    ", flags, " flags;\n};\n\n"));
        self.open(out, "struct opcode_metadata", (" _PyOpcode_opcode_metadata[", self.size, "]"));
        let known = Flags::of(dialect);
        for instruction in &self.instructions {
            let flags = known.expression(instruction.properties, iter::empty());
            out.put(("    [", instruction.name, "] = { true, ", Format::of(instruction), ", ", flags, " },\n"));
        }
        let mut pseudos: Vec<_> = set.pseudos.values().collect();
        pseudos.sort_unstable_by_key(|pseudo| pseudo.name);
        for pseudo in pseudos {
            let declared = pseudo.def.flags.iter().map(|&flag| set.syntax.text(flag));
            out.put(("    [", pseudo.name, "] = { true, -1, ", known.expression(pseudo.properties, declared), " },\n"));
        }
        out.put("};\n#endif\n\n");
    }

    fn external(&self) -> impl Iterator<Item = &'a str> {
        self.set.dialect.numbering.external.iter().copied()
    }

    fn names(&self, out: &mut String) {
        self.open(out, "char", (" *_PyOpcode_OpName[", self.size, "]"));
        let defined = self.instructions.iter().map(|instruction| instruction.name);
        let mut names: Vec<_> = defined.chain(self.set.pseudos.keys().copied()).chain(self.external()).collect();
        names.sort();
        names.iter().for_each(|name| out.put(("    [", name, "] = \"", name, "\",\n")));
        out.put("};\n#endif\n\n");
    }

    fn cache_sizes(&self, out: &mut String) {
        self.open(out, "uint8_t", " _PyOpcode_Caches[256]");
        for instruction in self.set.instructions.values() {
            let is_generic =
                self.set.generic(instruction).id == instruction.id && !self.set.is_instrumented(instruction);
            if is_generic && instruction.size > 1 {
                out.put(("    [", instruction.name, "] = ", instruction.size - 1, ",\n"));
            }
        }
        out.put("};\n#endif\n\n");
    }

    fn generic_opcodes(&self, out: &mut String) {
        self.open(out, "uint8_t", " _PyOpcode_Deopt[256]");
        // Oddity: the unassigned opcodes are sorted as text, with the names.
        let listed = self.set.opcodes.unassigned().filter(|_| self.set.dialect.output.deopts_unassigned_opcodes);
        let mut unassigned: Vec<_> = listed.map(|opcode| opcode.to_string()).collect();
        unassigned.sort_unstable();
        unassigned.iter().for_each(|opcode| out.put(("    [", opcode, "] = ", opcode, ",\n")));
        let defined =
            self.instructions.iter().map(|instruction| (instruction.name, self.set.generic(instruction).name));
        let mut entries: Vec<_> = defined.chain(self.external().map(|name| (name, name))).collect();
        entries.sort();
        entries.iter().for_each(|(name, generic)| out.put(("    [", name, "] = ", generic, ",\n")));
        out.put("};\n\n#endif // NEED_OPCODE_METADATA\n\n");
    }

    fn pseudo_targets(&self, out: &mut String) {
        let set = self.set;
        // Each list ends with a zero.
        let width = 1 + set.pseudos.values().map(|pseudo| pseudo.targets.len()).max().unwrap_or(0);
        let table = ("const struct pseudo_targets _PyOpcode_PseudoTargets[", set.pseudos.len(), "]");
        // The dialects whose pseudo-instructions have stack effects also let them stand for a sequence.
        let has_sequences = set.dialect.grammar.pseudo_stack_effects;
        out.put(("struct pseudo_targets {\n", has_sequences.then_some("    uint8_t as_sequence;\n")));
        out.put(("    uint8_t targets[", width, "];\n};\n"));
        out.put(("extern ", table, ";\n#ifdef NEED_OPCODE_METADATA\n", table, " = {\n"));
        for pseudo in set.pseudos.values() {
            let targets = (0..width).map(|index| pseudo.targets.get(index).map_or("0", |&target| set[target].name));
            out.put((
                "    [",
                pseudo.name,
                "-256] = { ",
                has_sequences.then_some((u8::from(pseudo.def.is_sequence), ", ")),
                "{ ",
                Joined(targets, ", "),
                " } },\n",
            ));
        }
        let size = self.size;
        out.put(format!(
            "}};

#endif // NEED_OPCODE_METADATA
static inline bool
is_pseudo_target(int pseudo, int target) {{
    if (pseudo < 256 || pseudo >= {size}) {{
        return false;
    }}
    for (int i = 0; _PyOpcode_PseudoTargets[pseudo-256].targets[i]; i++) {{
        if (_PyOpcode_PseudoTargets[pseudo-256].targets[i] == target) return true;
    }}
    return false;
}}

"
        ));
    }
}
