//! The kinds of fault, and every place where each can be planted.

use super::definitions::{Edit, File, Macro, Op};
use crate::cpython::{BYTECODES, OPTIMIZER_BYTECODES};

pub struct Kind {
    pub name: &'static str,
    /// Only a new finding of this rule counts.
    pub rule: &'static str,
    pub path: &'static str,
    pub edits: fn(&File) -> Vec<Edit>,
}

const fn kind(name: &'static str, rule: &'static str, edits: fn(&File) -> Vec<Edit>) -> Kind {
    Kind { name, rule, path: BYTECODES, edits }
}

pub const KINDS: &[Kind] = &[
    kind("Deopt after a release", "deopt-after-release", deopt_after_release),
    kind("Deopt after an earlier part pops", "deopt-after-release", deopt_in_later_part),
    kind("Use after release", "use-after-release", |file| {
        around_releases(file, |line, input| format!("{line}\nPy_INCREF(PyStackRef_AsPyObjectBorrow({input}));"))
    }),
    kind("Double release", "double-release", |file| {
        around_releases(file, |line, input| format!("{line}\nPyStackRef_CLOSE({input});"))
    }),
    kind("Release in a loop", "release-in-loop", |file| {
        around_releases(file, |line, _| format!("for (int n = 0; n < tstate->tracing; n++) {{\n{line}\n}}"))
    }),
    kind("Release in one configuration", "conditional-release", |file| {
        around_releases(file, |line, _| format!("#ifdef Py_STATS\n{line}\n#endif"))
    }),
    kind("Leaked input", "leaked-input", leaked_input),
    kind("Output unset on some path", "unset-output", unset_output),
    kind("Output hidden from the collector", "hidden-output", hidden_output),
    kind("Unreachable statement", "unreachable-statement", unreachable_statement),
    kind("Escape in `if`, `while` or `for`", "escape-in-condition", escape_in_header),
    kind("Escape in a `*_IF`", "escape-in-condition", escape_in_guard),
    kind("Escape that the flags omit", "unflagged-escape", unflagged_escape),
    kind("Duplicate definition", "duplicate-definition", duplicate),
    kind("Override of nothing", "override-of-nothing", override_of_nothing),
    kind("Unknown name", "unknown-name", unknown_name),
    kind("Member with another stack effect", "family-mismatch", |file| with_last_part(file, "POP_TOP", |_| true)),
    kind("Member with another cache size", "family-mismatch", |file| with_last_part(file, "unused/1", |_| true)),
    kind("Deopt with no family", "deopt-without-family", deopt_without_family),
    kind("Bad cache width", "cache-entry-width", |file| with_cache_width(file, |_| "3")),
    kind("Too many opcodes", "too-many-opcodes", too_many_opcodes),
    Kind { path: OPTIMIZER_BYTECODES, ..kind("Optimizer signature", "optimizer-signature", extra_output) },
    Kind {
        path: OPTIMIZER_BYTECODES,
        ..kind("Optimizer cache entry", "optimizer-cache", |file| {
            with_cache_width(file, |width| if width == "4" { "2" } else { "4" })
        })
    },
];

const ESCAPING: &str = "PyErr_CheckSignals()";
const GUARDS: [&str; 2] = ["DEOPT_IF(", "EXIT_IF("];

fn replace(index: usize, text: String) -> Edit {
    Edit { lines: index..index + 1, text }
}

fn insert(index: usize, text: String) -> Edit {
    Edit { lines: index..index, text }
}

/// The input that a line releases, or the topmost if it releases all.
fn released<'t>(op: &Op<'t>, line: &str) -> Option<&'t str> {
    let is_released = |input: &&str| {
        line == "DECREF_INPUTS();"
            || line == format!("PyStackRef_CLOSE({input});")
            || line.starts_with(&format!("PyStackRef_CLOSE_SPECIALIZED({input},"))
    };
    op.popped.iter().copied().rfind(is_released)
}

fn gives_up(op: &Op, line: &str) -> bool {
    released(op, line).is_some()
        || op.popped.iter().any(|input| line == "INPUTS_DEAD();" || line == format!("DEAD({input});"))
}

fn around_releases(file: &File, text: fn(&str, &str) -> String) -> Vec<Edit> {
    file.statements().filter_map(|(op, index, line)| Some(replace(index, text(line, released(op, line)?)))).collect()
}

/// Only in bodies that have a guard, so that they are in a family and the kind of exit is theirs.
fn deopt_after_release(file: &File) -> Vec<Edit> {
    let places = file.statements().filter(|(op, _, line)| gives_up(op, line));
    let edit = |(op, index, _)| {
        let guard = GUARDS.iter().find(|guard| file.mentions(op, &format!(" {guard}")))?;
        Some(insert(index + 1, format!("{guard}tstate->tracing);")))
    };
    places.filter_map(edit).collect()
}

fn deopt_in_later_part(file: &File) -> Vec<Edit> {
    let pops = |part: &&str| file.ops.iter().any(|op| op.name == *part && !op.popped.is_empty());
    let mut edits = with_last_part(file, "_PLANTED", |found| found.parts.iter().any(pops));
    edits.iter_mut().for_each(|edit| edit.text += "\nop(_PLANTED, (--)) {\nDEOPT_IF(tstate->tracing);\n}");
    edits
}

/// Each macro that is a family's member and is `wanted`, with one more part.
fn with_last_part(file: &File, part: &str, wanted: impl Fn(&Macro) -> bool) -> Vec<Edit> {
    let members = file.macros.iter().filter(|found| file.is_member(found.name) && wanted(found));
    let last_lines = members.map(|found| found.lines.end - 1);
    last_lines.map(|index| replace(index, file.lines[index].replacen(';', &format!(" + {part};"), 1))).collect()
}

/// Removes a body's only outermost statement that gives up an input.
fn leaked_input(file: &File) -> Vec<Edit> {
    let edit = |op: &Op| {
        let mut lines = op.body.clone().filter(|&index| gives_up(op, file.lines[index].trim()));
        let only = lines.next().filter(|&index| lines.next().is_none() && file.is_outermost(op, index))?;
        Some(replace(only, String::new()))
    };
    file.ops.iter().filter_map(edit).collect()
}

/// The line that assigns `output`, if it is the only one, outermost, and a whole statement.
fn only_assignment(file: &File, op: &Op, output: &str) -> Option<usize> {
    let mut lines = op.body.clone().filter(|&index| file.lines[index].trim().starts_with(&format!("{output} = ")));
    lines
        .next()
        .filter(|&index| lines.next().is_none() && file.is_outermost(op, index) && file.lines[index].ends_with(';'))
}

fn unset_output(file: &File) -> Vec<Edit> {
    let lines = file.ops.iter().flat_map(|op| op.pushed.iter().filter_map(|output| only_assignment(file, op, output)));
    lines.map(|index| replace(index, format!("if (tstate->tracing) {{\n{}\n}}", file.lines[index]))).collect()
}

/// Moves the assignment of the deepest of several outputs to the end, after an escaping call.
fn hidden_output(file: &File) -> Vec<Edit> {
    let edit = |op: &Op| {
        let index = only_assignment(file, op, op.pushed.first().filter(|_| op.pushed.len() > 1)?)?;
        let text = format!("{}\n{ESCAPING};\n{}", file.text(index + 1..op.body.end), file.lines[index]);
        Some(Edit { lines: index..op.body.end, text })
    };
    file.ops.iter().filter_map(edit).collect()
}

fn unreachable_statement(file: &File) -> Vec<Edit> {
    let exits = ["DISPATCH", "ERROR_NO_POP(", "ERROR_IF(true)", "goto "];
    let places =
        file.statements().filter(|(.., line)| line.ends_with(';') && exits.iter().any(|exit| line.starts_with(exit)));
    places.map(|(_, index, _)| insert(index + 1, "tstate->tracing = 0;".to_owned())).collect()
}

fn escape_in_header(file: &File) -> Vec<Edit> {
    let edit = |(_, index, line): (_, usize, &str)| {
        let mark = if line.starts_with("for (") { ";" } else { "(" };
        let is_header = ["if (", "while (", "for ("].iter().any(|start| line.starts_with(start));
        is_header.then(|| replace(index, line.replacen(mark, &format!("{mark}!{ESCAPING} && "), 1)))
    };
    file.statements().filter_map(edit).collect()
}

fn escape_in_guard(file: &File) -> Vec<Edit> {
    let is_guard = |line: &str| GUARDS.iter().chain(&["ERROR_IF("]).any(|guard| line.starts_with(guard));
    let places = file.statements().filter(|(.., line)| is_guard(line) && !line.contains("(true)"));
    places.map(|(_, index, line)| replace(index, line.replacen('(', &format!("({ESCAPING} || "), 1))).collect()
}

/// Gives a specialized release a deallocator that can run finalizers.
fn unflagged_escape(file: &File) -> Vec<Edit> {
    let edit = |(_, index, line): (_, usize, &str)| {
        let (start, _) = line.split_once(',').filter(|_| line.starts_with("PyStackRef_CLOSE_SPECIALIZED("))?;
        Some(replace(index, format!("{start}, _PyTuple_ExactDealloc);")))
    };
    file.statements().filter_map(edit).collect()
}

fn duplicate(file: &File) -> Vec<Edit> {
    let all =
        file.ops.iter().map(|op| op.header..op.body.end + 1).chain(file.macros.iter().map(|found| found.lines.clone()));
    all.map(|lines| insert(lines.end, file.text(lines))).collect()
}

fn misspelt(text: &str, name: &str) -> String {
    text.replacen(name, &format!("{name}X"), 1)
}

fn override_of_nothing(file: &File) -> Vec<Edit> {
    let copy = |op: &Op| format!("override {}", misspelt(&file.text(op.header..op.body.end + 1), op.name));
    file.ops.iter().filter(|op| op.name.starts_with('_')).map(|op| insert(op.body.end + 1, copy(op))).collect()
}

fn unknown_name(file: &File) -> Vec<Edit> {
    let parts = file.macros.iter().filter_map(|found| {
        let part = found.parts.iter().find(|part| part.starts_with('_'))?;
        let (left, right) =
            file.text(found.lines.clone()).split_once('=').map(|(a, b)| (a.to_owned(), misspelt(b, part)))?;
        Some(Edit { lines: found.lines.clone(), text: format!("{left}={right}") })
    });
    let members = file.members.iter().map(|&(index, name)| replace(index, misspelt(file.lines[index], name)));
    let gotos = file.statements().filter(|(.., line)| line.starts_with("goto "));
    parts.chain(members).chain(gotos.map(|(_, index, line)| replace(index, line.replacen(';', "s;", 1)))).collect()
}

fn deopt_without_family(file: &File) -> Vec<Edit> {
    let generic = file.ops.iter().filter(|op| file.lines[op.header].contains("inst(") && !file.is_member(op.name));
    generic.map(|op| insert(op.body.start, "DEOPT_IF(tstate->tracing);".to_owned())).collect()
}

fn with_cache_width(file: &File, width: fn(&str) -> &str) -> Vec<Edit> {
    let edit = |(op, cache): (&Op, &&str)| {
        let (name, old) = cache.split_once('/')?;
        Some(replace(op.header, file.lines[op.header].replacen(cache, &format!("{name}/{}", width(old)), 1)))
    };
    file.ops.iter().flat_map(|op| op.caches.iter().map(move |cache| (op, cache))).filter_map(edit).collect()
}

/// From as many new instructions as fill the byte, to twice that.
fn too_many_opcodes(file: &File) -> Vec<Edit> {
    let taken = file.macros.len() + file.ops.iter().filter(|op| file.lines[op.header].contains("inst(")).count();
    let added = |count| (0..count).map(|number| format!("inst(PLANTED_{number}, (--)) {{\n}}\n")).collect();
    let least = 257usize.saturating_sub(taken);
    file.ops.iter().take(1).flat_map(|op| (least..=2 * least).map(|count| insert(op.header, added(count)))).collect()
}

fn extra_output(file: &File) -> Vec<Edit> {
    let edit = |op: &Op| {
        let header = file.lines[op.header].trim().trim_end_matches(")) {").trim_end();
        let comma = if header.ends_with("--") { "" } else { "," };
        replace(op.header, format!("{header}{comma} extra)) {{\nextra = sym_new_unknown(ctx);"))
    };
    file.ops.iter().map(edit).collect()
}
