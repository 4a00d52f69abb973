//! `Python/record_functions.c.h`: what the tracer records before each instruction is executed.
//!
//! An instruction may be specialized between being recorded and being translated. So a whole family
//! records the same values, one for each *slot* (the top of the stack, the callable, ...), and each
//! member converts them to the form that its own recorders would have given.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Job;
use super::declarations::{STACK_REFS, declare, read_caches};
use super::steps::{self, Written};
use super::writer::Writer;
use crate::back::text::{Joined, Put};
use crate::lower::{self, Code, Step};
use crate::model::{Family, Instruction, InstructionSet, Properties, Role, Uop};
use crate::syntax::{Diagnostic, Fault};

/// The size of the tracer's array of recorded values.
const MAX_RECORDED: usize = 3;
const PREFIX: &str = "_RECORD_";

/// The hand-written conversions, for dialects that do not generate them.
const TRANSFORM_HELPERS: [(&str, &str); 5] = [
    ("_RECORD_TOS_TYPE", "record_trace_transform_to_type"),
    ("_RECORD_NOS_TYPE", "record_trace_transform_to_type"),
    ("_RECORD_NOS_GEN_FUNC", "record_trace_transform_gen_func"),
    ("_RECORD_3OS_GEN_FUNC", "record_trace_transform_gen_func"),
    ("_RECORD_BOUND_METHOD", "record_trace_transform_bound_method"),
];

type Names<'a> = IndexSet<&'a str, FxBuildHasher>;

/// What is recorded for one instruction.
struct Layout<'a> {
    instruction: &'a str,
    recorded: Vec<&'a str>,
    /// Each of its own recorders, and the index of that one's slot in `recorded`.
    consumed: Vec<(&'a str, usize)>,
}

pub(super) fn generate(job: &Job) -> (String, Vec<Diagnostic>) {
    Writer::write_file(job, |w| {
        job.banner(&mut w.out, "//");
        w.out.put("\n#ifdef TIER_ONE\n    #error \"This file is for Tier 2 only\"\n#endif\n");
        write(job.set, w).err().map(|fault| *fault).into_iter().collect()
    })
}

fn write<'a>(set: &'a InstructionSet<'a>, w: &mut Writer) -> Written {
    for uop in recorders(set) {
        let code = lower::recorder::on_stack(set, uop)?;
        let parameters =
            "(_PyInterpreterFrame *frame, _PyStackRef *stack_pointer, int oparg, PyObject **recorded_value) {";
        w.open(("void _PyOpcode_RecordFunction", suffix(&uop.name), parameters));
        declare(w, uop.effect.inputs.iter().filter(|input| input.used), STACK_REFS);
        write_body(set, w, &code, "*recorded_value", "Py_INCREF")?;
        w.close();
        w.blank_line();
    }
    let layouts = layouts(set)?;
    tables(w, &layouts);
    w.blank_line();

    let mut cases: Vec<(Vec<&str>, String)> = Vec::new();
    if set.dialect.output.generates_record_transforms {
        let converted = layouts
            .iter()
            .flat_map(|layout| layout.consumed.iter().filter(|&&(own, slot)| own != layout.recorded[slot]));
        for name in converted.map(|&(own, _)| own).collect::<Names>() {
            if let Some(uop) = recorders(set).find(|uop| uop.name == name) {
                transform(set, w, uop)?;
            }
            cases.push((vec![name], format!("_PyOpcode_RecordTransform{}", suffix(name))));
        }
    } else {
        for &(name, helper) in
            recorders(set).filter_map(|uop| TRANSFORM_HELPERS.iter().find(|(name, _)| uop.name == *name))
        {
            match cases.iter_mut().find(|(_, known)| known == helper) {
                Some((names, _)) => names.push(name),
                None => cases.push((vec![name], helper.to_owned())),
            }
        }
    }
    dispatcher(set, w, &cases);
    Ok(())
}

fn recorders<'a>(set: &InstructionSet<'a>) -> impl Iterator<Item = &'a Uop<'a>> {
    set.uops.values().copied().filter(|uop| uop.has(Properties::RECORDS_VALUE))
}

fn recorders_of<'a>(instruction: &Instruction<'a>) -> impl Iterator<Item = &'a str> {
    instruction.uops().filter(|uop| uop.has(Properties::RECORDS_VALUE)).map(|uop| &*uop.name)
}

/// A recorder's name from the `_` that ends `_RECORD_`.
fn suffix(name: &str) -> &str {
    name.get(PREFIX.len() - 1..).unwrap_or_default()
}

/// The slot that a recorder reads: the first word of its name.
fn slot(name: &str) -> &str {
    match name.strip_prefix(PREFIX) {
        Some("BOUND_METHOD") => "CALLABLE",
        Some(rest) => rest.split('_').next().unwrap_or(rest),
        None => name,
    }
}

fn fault(set: &InstructionSet, instruction: &Instruction, message: String, help: String) -> Fault {
    Diagnostic::error("recorder", set.syntax.span(instruction.name_token), message).help(help).into()
}

/// One recorder for each slot that `family` reads: the members' own if they agree, and else the raw one.
fn shared_recorders<'a>(set: &InstructionSet<'a>, family: &Family) -> Result<Vec<&'a str>, Fault> {
    let mut shared: Vec<&str> = Vec::new();
    for instruction in family.members.iter().chain([&family.head]).map(|&id| &set[id]) {
        for name in recorders_of(instruction) {
            match shared.iter_mut().find(|other| slot(other) == slot(name)) {
                None => shared.push(name),
                Some(other) if *other != name => {
                    let raw = [PREFIX, slot(name)].concat();
                    let message = format!(
                        "`{name}` and `{other}` record one slot in different forms in family `{}`",
                        family.name
                    );
                    let found = recorders(set).find(|uop| uop.name == raw);
                    *other = &found
                        .ok_or_else(|| {
                            fault(
                                set,
                                instruction,
                                message,
                                format!("define `{raw}`, which both can be converted from"),
                            )
                        })?
                        .name;
                }
                Some(_) => {}
            }
        }
    }
    Ok(shared)
}

fn layouts<'a>(set: &InstructionSet<'a>) -> Result<Vec<Layout<'a>>, Fault> {
    let by_family: Vec<_> =
        set.families.values().map(|family| shared_recorders(set, family)).collect::<Result<_, _>>()?;
    let mut layouts = Vec::new();
    for instruction in set.instructions.values() {
        let recorded = match instruction.family.or(instruction.heads) {
            Some(family) => by_family[family.index()].clone(),
            None => recorders_of(instruction).collect(),
        };
        if recorded.len() > MAX_RECORDED {
            let message = format!(
                "`{}` records {} values, and the tracer has room for {MAX_RECORDED}",
                instruction.name,
                recorded.len()
            );
            return Err(fault(set, instruction, message, "remove a recorder from it or from its family".to_owned()));
        }
        let mut consumed: Vec<(&str, usize)> = Vec::new();
        for own in recorders_of(instruction) {
            let is_free =
                |index: &usize| slot(recorded[*index]) == slot(own) && consumed.iter().all(|(_, taken)| taken != index);
            let index = (0..recorded.len()).find(is_free).ok_or_else(|| {
                let message =
                    format!("`{}` records the slot of `{own}` twice, and its family only once", instruction.name);
                fault(set, instruction, message, "keep one recorder for each slot".to_owned())
            })?;
            consumed.push((own, index));
        }
        if !recorded.is_empty() {
            layouts.push(Layout { instruction: instruction.name, recorded, consumed });
        }
    }
    Ok(layouts)
}

fn tables(w: &mut Writer, layouts: &[Layout]) {
    let functions: Names = layouts.iter().flat_map(|layout| layout.recorded.iter().copied()).collect();
    for (index, name) in functions.iter().enumerate() {
        w.line(("#define ", name, "_INDEX ", index + 1));
    }
    let out = &mut w.out;
    out.put("\nconst _PyOpcodeRecordEntry _PyOpcode_RecordEntries[256] = {\n");
    for Layout { instruction, recorded, .. } in layouts {
        let indices = Joined(recorded.iter().map(|name| (name, "_INDEX")), ", ");
        out.put(("        [", instruction, "] = {", recorded.len(), ", {", indices, "}},\n"));
    }
    out.put("};\n\nconst _PyOpcodeRecordSlotMap _PyOpcode_RecordSlotMaps[256] = {\n");
    for Layout { instruction, recorded, consumed } in layouts.iter().filter(|layout| !layout.consumed.is_empty()) {
        let to_convert: u32 =
            consumed.iter().enumerate().map(|(bit, &(own, slot))| u32::from(own != recorded[slot]) << bit).sum();
        let slots = Joined(consumed.iter().map(|&(_, slot)| slot), ", ");
        out.put(("        [", instruction, "] = {", consumed.len(), ", ", to_convert, ", {", slots, "}},\n"));
    }
    out.put((
        "};\n\nconst _Py_RecordFuncPtr _PyOpcode_RecordFunctions[",
        functions.len() + 1,
        "] = {\n        [0] = NULL,\n",
    ));
    for name in functions {
        out.put(("        [", name, "_INDEX] = _PyOpcode_RecordFunction", suffix(name), ",\n"));
    }
    out.put("};\n");
}

/// A recorder's body, executed on a raw recorded value in the place of its input.
fn transform<'a>(set: &'a InstructionSet<'a>, w: &mut Writer, uop: &'a Uop<'a>) -> Written {
    let mut used = uop.effect.inputs.iter().filter(|input| input.used);
    let (Some(input), None) = (used.next().filter(|input| !input.is_array()), used.next()) else {
        let message = format!("`{}` has to convert a recorded value, so it can read only one scalar input", uop.name);
        return Err(Diagnostic::error("recorder", set.syntax.span(uop.def.name), message)
            .help("make its other inputs `unused`")
            .into());
    };
    let code = lower::recorder::on_argument(set, uop)?;
    w.line("static PyObject *");
    w.line(("_PyOpcode_RecordTransform", suffix(&uop.name), "(PyObject *recorded_value)"));
    w.open("{");
    w.line("PyObject *transformed_value = NULL;");
    declare(w, [input].into_iter(), STACK_REFS);
    w.line((&input.name, " = PyStackRef_FromPyObjectBorrow(recorded_value);"));
    write_body(set, w, &code, "transformed_value", "Py_XINCREF")?;
    w.line("Py_DECREF(recorded_value);");
    w.line("return transformed_value;");
    w.close();
    w.blank_line();
    Ok(())
}

/// `cases` pairs some recorders with the function that converts for them.
fn dispatcher(set: &InstructionSet, w: &mut Writer, cases: &[(Vec<&str>, String)]) {
    // Oddity: with hand-written conversions the `switch` is indented twice over.
    let (outer, inner) = if set.dialect.output.generates_record_transforms {
        ("    ", "        ")
    } else {
        ("        ", "                ")
    };
    let out = &mut w.out;
    out.put(("PyObject *\n_PyOpcode_RecordTransformValue(int uop, PyObject *value)\n{\n", outer, "switch (uop) {\n"));
    for (names, function) in cases {
        names.iter().for_each(|name| out.put((inner, "case ", name, ":\n")));
        out.put((inner, "    return ", function, "(value);\n"));
    }
    out.put((inner, "default:\n", inner, "    return value;\n", outer, "}\n}\n"));
}

/// `RECORD_VALUE` assigns its value to `target`, and calls `retain` on it.
fn write_body(set: &InstructionSet, w: &mut Writer, code: &Code, target: &str, retain: &str) -> Written {
    steps::write_code(set, w, code, |w, step| {
        match *step {
            Step::ReadCaches { uop, .. } => read_caches(w, uop, 0, true),
            Step::Word { role: Role::RecordValue, word, .. } => {
                w.line_break();
                w.inline((target, " = (PyObject *)"));
                set.syntax.arguments(word).into_iter().for_each(|value| w.source(value.inside()));
                w.end_line(";");
                w.line((retain, "(", target, ");"));
            }
            _ => steps::write_step(set, w, step)?,
        }
        Ok(())
    })
}
