//! Random edits of the bodies in a file of definitions: the kind of thing that people will write.

use std::ops::Range;

use fastrand::Rng;

use crate::cpython::bodies;

/// Statements to insert. `@` is any of [`SIMPLE`], and `$` is an escaping call.
const STATEMENTS: [&str; 26] = [
    "@",
    "$",
    "$\n$",
    "@ @",
    "",
    "// a remark (with a bracket",
    "/* a remark */",
    "/* a remark\n * on two lines */",
    "if (oparg_limit > 3) {\n    @\n}",
    "if (oparg_limit > 3) {\n    $\n}",
    "if (TRACING) { $ }",
    "if (TRACING) {\n    @\n}\nelse {\n    $\n}",
    "if (TRACING) {\n    $\n} else {\n    @\n}",
    "if (TRACING) {\n    @\n}\nelse if (PROFILING &&\n         !DEBUGGING) {\n    $\n}\nelse {\n    @\n}",
    "if (TRACING) {\n    if (PROFILING) {\n        $\n    }\n    @\n}",
    "for (int k = 0; k < 3; k++) {\n    @\n}",
    "for (int k = 0; k < 3; k++) {\n    $\n}",
    "for (int k = 0;\n     k < LIMIT; k++) {\n    if (SKIP(k)) {\n        continue;\n    }\n    @\n}",
    "while (MORE()) {\n    $\n    if (DONE) {\n        break;\n    }\n}",
    "while (MORE()) {\n    @\n}",
    "{\n    int scratch = 0; $\n}",
    "#ifdef Py_DEBUG\n@\n#endif",
    "#ifdef Py_DEBUG\n$\n#endif",
    "#if defined(Py_STATS) && (LEVEL > 1)\n$\n\n#else\n@\n#endif",
    "#if LEVEL == 1\n@\n#elif LEVEL == 2\n@\n#else\n@\n#endif",
    "#ifndef NDEBUG\nCHECK(first,\n      second);\n#endif",
];

const SIMPLE: [&str; 10] = [
    "COUNT(hits);",
    "assert(LEVEL >= 0 && \"never (so far) negative\");",
    "int mask = (LEVEL ? 0x1Fu : 07) << 2;",
    "LOG(\"%d, %c\", 1.5e-3, ',');",
    "RECORD(LEVEL,   /* unused */ 0,\n       LEVEL > 1 ? 1 : 0);",
    "total +=\n    LEVEL * 2;",
    "TABLE[LEVEL] = (uint8_t)(LEVEL + 1);",
    "int pair[2] = { 1, 2 };",
    "RECORD(LEVEL, // the depth\n       2);",
    "RECORD(LEVEL, /* the\n    depth */\n    2);",
];

const ESCAPING: [&str; 5] = [
    "notify(tstate);",
    "int status = poll_events(tstate,\n                         LEVEL);",
    "(*tstate->hook)(tstate);",
    "hooks[LEVEL](\n    tstate\n);",
    "COUNT(fetch_level());",
];

/// A file, as lines, with at most one edited version of each body.
pub struct Edited {
    lines: Vec<String>,
    /// In order: the lines of a body, and what stands in their place.
    edits: Vec<(Range<usize>, Vec<String>)>,
}

impl Edited {
    /// Edits about a third of the bodies in `text`.
    pub fn new(text: &str, rng: &mut Rng) -> Self {
        let lines: Vec<_> = text.lines().map(str::to_owned).collect();
        let mut edits = Vec::new();
        for body in bodies(&lines) {
            if rng.u8(..3) == 0 {
                let mut edited = lines[body.clone()].to_vec();
                (0..rng.u8(1..4)).for_each(|_| edit(&mut edited, rng));
                edits.push((body, edited));
            }
        }
        Edited { lines, edits }
    }

    pub fn count(&self) -> usize {
        self.edits.len()
    }

    pub fn text(&self) -> String {
        let mut lines = self.lines.clone();
        for (body, edited) in self.edits.iter().rev() {
            lines.splice(body.clone(), edited.iter().cloned());
        }
        lines.join("\n") + "\n"
    }

    /// Undoes the edits that hold any of `lines` of [`Edited::text`], and gives each as a file of its own.
    pub fn undo_at(&mut self, lines: &[usize]) -> Vec<Edited> {
        let mut growth = 0isize;
        let hit = self.edits.extract_if(.., |(body, edited)| {
            let first = body.start.saturating_add_signed(growth) + 1;
            growth += edited.len() as isize - body.len() as isize;
            lines.iter().any(|line| (first..first + edited.len()).contains(line))
        });
        hit.map(|edit| Edited { lines: self.lines.clone(), edits: vec![edit] }).collect()
    }

    pub fn undo_all(&mut self) {
        self.edits.clear();
    }

    /// The edited definitions.
    pub fn excerpt(&self) -> String {
        self.edits.iter().map(|(_, edited)| edited.join("\n") + "\n").collect()
    }
}

fn edit(body: &mut Vec<String>, rng: &mut Rng) {
    let places = statement_ends(body);
    let Some(&place) = rng.choice(&places) else { return };
    let line = body[place].clone();
    let indent = &line[..line.len() - line.trim_start().len()];
    let is_whole_statement =
        line.ends_with(';') && !line.contains(['"', '\'', '/']) && places.contains(&place.wrapping_sub(1));
    // The generators of 3.12 find their own words only on a line by themselves.
    let is_plain = is_whole_statement && !line.contains("_IF") && !line.contains("INPUTS") && !line.contains("PREDICT");
    let replacement = match rng.u8(..12) {
        0 if is_plain => line.replacen(", ", &format!(",\n{indent}        "), 1),
        1 if is_plain => line.replacen('(', &format!("(\n{indent}    "), 1),
        2 if is_plain => line.replacen(" = ", "  =\t", 1).replacen(", ", ", /* next */ ", 1),
        3 if is_plain => format!("{line}  // why"),
        4 if is_plain => format!("{indent}{{\n{line}\n{indent}}}"),
        5 if is_whole_statement => line.replacen(" && ", &format!(" &&\n{indent}    "), 1).replacen(" != ", "!=", 1),
        _ => {
            let mut added = String::new();
            for character in pick(&STATEMENTS, rng).chars() {
                match character {
                    '@' => added.push_str(pick(&SIMPLE, rng)),
                    '$' => added.push_str(pick(&ESCAPING, rng)),
                    _ => added.push(character),
                }
            }
            let directive_indent = if rng.bool() { indent } else { "" };
            let indented =
                |added: &str| format!("\n{}{added}", if added.starts_with('#') { directive_indent } else { indent });
            line.clone() + &added.split('\n').map(indented).collect::<String>()
        }
    };
    body.splice(place..=place, replacement.split('\n').map(str::to_owned));
}

fn pick(choices: &[&'static str], rng: &mut Rng) -> &'static str {
    choices[rng.usize(..choices.len())]
}

/// The lines after which a statement can be added.
fn statement_ends(body: &[String]) -> Vec<usize> {
    let (mut depth, mut in_comment) = (0, false);
    let mut places = Vec::new();
    for (index, pair) in body.windows(2).enumerate() {
        let line = pair[0].split("//").next().unwrap_or_default().trim();
        // With a kept input, upstream crashes on a branch after these, and does not say where.
        if ["SYNC_SP", "RELOAD_STACK", "AT_END_EXIT_IF"].iter().any(|word| line.contains(word)) {
            break;
        }
        in_comment = (in_comment || line.contains("/*")) && !line.contains("*/");
        depth += if in_comment { 0 } else { line.matches('(').count() as isize - line.matches(')').count() as isize };
        let next = body[index + 1..]
            .iter()
            .map(|line| line.trim_start())
            .find(|line| !line.is_empty() && !line.starts_with(['/', '*']));
        let ends = line.ends_with([';', '{', '}'])
            && !line.ends_with("= {")
            && !next.is_some_and(|next| next.starts_with("else"));
        if ends && depth == 0 && !in_comment {
            places.push(index);
        }
    }
    places
}
