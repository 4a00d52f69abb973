use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::c_sources::{is_name, tokens};
use crate::check::context::Context;
use crate::check::rule::rule;
use crate::dialect::runtime::Files;
use crate::model::Properties;
use crate::syntax::python;

rule! {
    /// `Doc/library/dis.rst` does not agree with the instructions.
    ///
    /// The manual documents an instruction that has gone, gives an operand to one that has none, or lacks one that
    /// the compiler emits. Specialized and instrumented instructions need no entry, and neither do those that only
    /// the interpreter writes.
    ///
    /// ```rst
    /// .. opcode:: REMOVED_LONG_AGO
    /// ```
    ///
    /// Bring the entry up to date.
    name: "stale-documentation",
    checks: [Files(check)],
    errors: Never,
}

fn check(context: &mut Context) {
    let Some(files) = context.dialect.checks.runtime.map(|runtime| &runtime.files) else { return };
    let (set, sources) = (context.set, context.c_sources);
    let Some(manual) = sources.file(files.manual) else { return };
    // The manual also lists constants of the module, such as `HAVE_ARGUMENT`.
    let module = python::lines(sources.file(files.opcode_module).unwrap_or_default());
    let constants: FxHashSet<_> = module.iter().flat_map(|line| &line.tokens).copied().collect();

    let mut documented = FxHashSet::default();
    for entry in manual.lines().filter_map(|line| line.trim_start().strip_prefix(files.manual_directive)) {
        let (name, operand) =
            entry.split_once('(').map_or((entry, ""), |(name, rest)| (name, rest.trim_end_matches([')', ' '])));
        let name = name.trim();
        documented.insert(name);
        let is_known =
            set.opcodes.numbers.contains_key(name) || set.pseudos.contains_key(name) || set.broken.contains(name);
        match set.instructions.get(name) {
            // In 3.12 an opcode's number says whether it has an operand, whatever its body does.
            Some(instruction)
                if operand.is_empty()
                    || instruction.has(Properties::OPARG)
                    || set.dialect.numbering.listed.is_some() => {}
            Some(instruction) => context.report(
                RULE.warning(sources.span(operand), format!("`{name}` is documented with an operand, and has none"))
                    .also(set.syntax.span(instruction.name_token), "this does not use `oparg`")
                    .help("remove the operand from the entry"),
            ),
            None if is_known || constants.contains(name) || !is_name(name) => {}
            None => context.report(
                RULE.warning(sources.span(name), format!("`{name}` is documented, and is not an instruction"))
                    .help("remove the entry, or rename it"),
            ),
        }
    }

    let is_missing = |name| !documented.is_empty() && !documented.contains(name);
    let generic = set.instructions.values().filter(|it| it.family.is_none() && !set.is_instrumented(it));
    let missing = generic.filter(|instruction| is_missing(instruction.name));
    let mut missing: FxHashMap<_, _> = missing.map(|instruction| (instruction.name, instruction.name_token)).collect();
    for name in emitted(context, files, &missing.keys().copied().collect::<Vec<_>>()) {
        if let Some(definition) = missing.remove(name) {
            context.report(
                RULE.warning(set.syntax.span(definition), format!("`{name}` has no entry in {}", files.manual))
                    .also(sources.span(name), "the compiler emits it")
                    .help(format!("add `{} {name}`", files.manual_directive)),
            );
        }
    }
}

/// Each place where the compiler passes one of `names` to a function or a macro.
fn emitted<'a>(context: &Context<'a>, files: &Files, names: &[&str]) -> Vec<&'a str> {
    let mut places = Vec::new();
    // Reading a file's tokens takes longer than a keystroke may, so only the lines with a name are read.
    for text in files.compiler.iter().filter_map(|path| context.c_sources.file(path)) {
        for at in names.iter().flat_map(|name| memchr::memmem::find_iter(text.as_bytes(), name)) {
            let line = text[text[..at].rfind('\n').map_or(0, |end| end + 1)..].lines().next().unwrap_or_default();
            let line: Vec<_> = tokens(line).collect();
            let is_argument = |window: &&[&str]| matches!(window, [",", name, "," | ")"] if names.contains(name));
            places.extend(line.windows(3).filter(is_argument).map(|window| window[1]));
        }
    }
    places
}
