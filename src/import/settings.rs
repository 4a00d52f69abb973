//! The text of an imported project's `casegen.toml`.

use std::collections::BTreeMap;

use super::lift::Survey;
use super::spelling::Spelling;

pub(crate) const DEFINITIONS: &str = "instructions.c";
pub(crate) const CASES: &str = "generated_cases.h";

pub(super) fn text(spelling: &Spelling, stack: Option<&Survey>) -> String {
    let mut out = format!("version = 1\n\n[host]\ndefinitions = [\"{DEFINITIONS}\"]\n");
    let (fetch, next_opcode) = spelling.fetch.clone().unzip();
    for (key, value) in [
        ("case", Some(&spelling.case)),
        ("opcode", spelling.opcode.as_ref()),
        ("label", spelling.label.as_ref()),
        ("dispatch", Some(&spelling.dispatch)),
        ("error", spelling.error.as_ref()),
        ("operand", spelling.operand.as_ref()),
        ("fetch", fetch.as_ref().filter(|fetch| !fetch.is_empty())),
        ("next_opcode", next_opcode.as_ref()),
    ] {
        out.extend(value.map(|value| setting(key, value)));
    }
    if next_opcode.is_some() {
        out += "computed_gotos = false\n";
    }
    if !spelling.other_cases.is_empty() {
        out += "\n[host.cases]\n";
        let cases: BTreeMap<_, _> = spelling.other_cases.iter().cloned().collect();
        out.extend(cases.iter().map(|(name, label)| setting(name, label)));
    }
    if let Some(Survey { stack, moved_by, .. }) = stack {
        out += "\n[host.stack]\n";
        out += &setting("value", &stack.value.join(" ").replace("* *", "**"));
        out += &setting("pointer", &stack.pointer.concat());
        out.extend((!stack.array.is_empty()).then(|| setting("array", &stack.array.concat())));
        out.extend(stack.points_at_top.then_some("points_at_top = true\n"));
        out.extend(stack.grows_down.then_some("grows_down = true\n"));
        out.extend((!moved_by.is_empty()).then(|| format!("moved_by = {moved_by:?}\n")));
    }
    out + "\n[output]\n" + &setting("cases", CASES)
}

fn setting(key: &str, value: &str) -> String {
    if value.contains('\n') && !value.contains("'''") && !value.contains(|it: char| it.is_control() && it != '\n') {
        return format!("{key} = '''\n{value}\n'''\n");
    }
    // A JSON string is a TOML one too.
    format!("{key} = {}\n", serde_json::Value::from(value))
}
