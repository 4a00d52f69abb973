use crate::analysis::c_sources::CSources;
use crate::analysis::cache_layouts::{self, Field, Layout};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::model::{Instruction, InstructionSet, Part};
use crate::syntax::{Diagnostic, Span, counted};

rule! {
    /// An inline cache has one layout in the definitions, and another in its C struct or in `Lib/opcode.py`.
    ///
    /// The specializer writes a cache through a struct, the instruction reads it by offsets, and `dis` steps over it
    /// and shows it by `_cache_format`. The three have to agree in size, and a field with the same name has to be in
    /// the same place. A family finds its struct through its size, as in
    /// `#define INLINE_CACHE_ENTRIES_CALL CACHE_ENTRIES(_PyCallCache)`.
    ///
    /// ```c
    /// typedef struct { uint16_t counter; uint16_t index; uint16_t version[2]; } FieldCache;
    /// #define FIELD_ENTRIES CACHE_ENTRIES(FieldCache)
    /// // BEGIN BYTECODES //
    /// family(FIELD, FIELD_ENTRIES) = { FIELD_AT };
    /// inst(FIELD, (unused/4 --)) {}
    /// inst(FIELD_AT, (unused/1, version/2, index/1 --)) {
    ///     DEOPT_IF(version != VERSIONS[index]);
    /// }
    /// // END BYTECODES //
    /// ```
    ///
    /// Change the one that is out of date.
    name: "cache-layout",
    checks: [Files(check)],
    errors: Never,
}

fn check(context: &mut Context) {
    let Some(runtime) = context.dialect.checks.runtime else { return };
    let (set, sources, files) = (context.set, context.c_sources, &runtime.files);
    let table = sources.file(files.opcode_module).and_then(|module| cache_layouts::of_table(module, files));
    // The head of a family stands for it. An instrumented instruction has the cache of the one that it replaces.
    let is_specialized =
        |name| set.dialect.numbering.listed.iter().any(|list| list.specialized.iter().any(|it| it == name));
    let generic = set.instructions.values().filter(|it| it.family.is_none() && !set.is_instrumented(it));
    for instruction in generic.filter(|instruction| !is_specialized(instruction.name)) {
        let constant = instruction.heads.and_then(|family| set[family].size);
        let in_c = constant.and_then(|constant| cache_layouts::of_struct(sources, files, constant));
        let in_table = table.iter().flat_map(|(_, entries)| entries).find(|entry| entry.name == instruction.name);
        if in_c.iter().chain(in_table).any(|layout| differs_in_size(context, instruction, layout)) {
            continue;
        }
        if let (Some((name, _)), None, 2..) = (&table, in_table, instruction.size) {
            let message = format!("`{}` has a cache, and no entry in `{name}`", instruction.name);
            context.report(
                RULE.warning(set.syntax.span(instruction.name_token), message)
                    .also(sources.span(name), "without one, `dis` takes the cache for instructions")
                    .help(format!("add an entry of {}", counted(instruction.size - 1, "code unit"))),
            );
        }
        // The struct is what the specializer writes, so the others are held to it if there is one.
        let Some(layout) = in_c.as_ref().or(in_table) else { continue };
        let members = instruction.heads.iter().flat_map(|&family| &set[family].members).map(|&member| &set[member]);
        let readers = [instruction].into_iter().chain(members).map(|reader| entries(set, reader));
        let listed =
            in_table.map(|entry| entry.fields.iter().map(|field| (sources.span(field.name), *field)).collect());
        context.findings.extend(readers.chain(listed).filter_map(|fields| misplaced(sources, &fields, layout)));
    }
    for entry in table.iter().flat_map(|(_, entries)| entries) {
        if !set.instructions.contains_key(entry.name) && !set.broken.contains(entry.name) {
            let message =
                format!("`{}` has an entry for `{}`, which is not an instruction", files.cache_table, entry.name);
            context.report(RULE.warning(sources.span(entry.name), message).help("remove the entry, or rename it"));
        }
    }
}

/// The cache entries that `instruction` reads, each with the place of its name.
fn entries<'a>(set: &InstructionSet<'a>, instruction: &Instruction<'a>) -> Vec<(Span, Field<'a>)> {
    let mut entries = Vec::new();
    for (part, mut offset) in instruction.parts_with_offsets() {
        let Part::Uop(uop, _) = part else { continue };
        for cache in &uop.caches {
            entries.push((set.syntax.span(cache.def.name), Field { name: cache.name, offset, size: cache.size }));
            offset += cache.size;
        }
    }
    entries
}

/// Reports it if `layout` has another size than the cache of `instruction`.
fn differs_in_size(context: &mut Context, instruction: &Instruction, layout: &Layout) -> bool {
    let size = instruction.size - 1;
    if size == layout.size {
        return false;
    }
    let file = context.syntax.sources.name(context.syntax.sources.file_of(context.c_sources.span(layout.name)));
    let message =
        format!("`{}` has {} of cache, and {} in {file}", instruction.name, counted(size, "code unit"), layout.size);
    context.report(
        RULE.warning(context.syntax.span(instruction.name_token), message)
            .also(context.c_sources.span(layout.name), format!("this has {}", counted(layout.size, "code unit")))
            .help("change the one that is out of date"),
    );
    true
}

/// The first of `fields` that `layout` has in another place. A name that is used twice is right if one use is.
fn misplaced(sources: &CSources, fields: &[(Span, Field)], layout: &Layout) -> Option<Diagnostic> {
    let is_right = |name| fields.iter().any(|(_, field)| field.name == name && layout.fields.contains(field));
    let (span, field, other) = fields.iter().find_map(|(span, field)| {
        let other = layout.fields.iter().find(|other| other.name == field.name && !is_right(field.name))?;
        Some((*span, field, other))
    })?;
    let place = |field: &Field| format!("{} at offset {}", counted(field.size, "code unit"), field.offset);
    Some(
        RULE.warning(span, format!("cache entry `{}` is not where `{}` has it", field.name, layout.name))
            .label(place(field))
            .also(sources.span(other.name), place(other))
            .help("change the one that is out of date"),
    )
}
