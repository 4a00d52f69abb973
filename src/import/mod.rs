//! The second front end: from an interpreter that is written by hand to a cases-only project. It does no I/O.
//!
//! `c` reads the text. `labels` finds what starts a case, `dispatch_loop` the group of those that is the interpreter,
//! `cases` their bodies, and `spelling` the host's ways. `layout` cuts the text up, and `lift` gives a body a stack
//! effect where it can.

mod c;
mod cases;
mod damage;
mod dispatch_loop;
mod encoding;
mod fetch;
mod labels;
mod layout;
mod lift;
mod refusal;
mod settings;
mod spelling;
mod unfold;

use c::outline::Outline;
use c::symbols::Symbols;
use c::tokens::{line_number, tokenize, within_directive};
pub(crate) use dispatch_loop::Choice;
pub(crate) use encoding::Encoding;
use layout::{CaseText, Layout};
use lift::{Lifted, Lifter};
pub(crate) use refusal::Refusal;
pub(crate) use settings::{CASES, DEFINITIONS};

/// The C around the file. With less of it, fewer bodies are lifted.
#[derive(Default)]
pub(crate) struct Neighbours {
    /// The headers that it includes, directly or not.
    pub headers: Vec<String>,
    /// Other files of the same program, which may define the functions that it calls.
    pub sources: Vec<String>,
}

pub(crate) struct Imported {
    /// The name of the interpreter's function.
    pub function: String,
    pub instructions: Vec<Instruction>,
    /// The line and the name of each case that stays plain C between the definitions, and the reason.
    pub left: Vec<(usize, String, &'static str)>,
    /// Why no body has a stack effect, if there is one reason for them all.
    pub no_stack: Option<String>,
    /// The text of `casegen.toml`.
    pub settings: String,
    /// The file, with an `#include` for its cases.
    pub host: String,
    /// What follows the last definition.
    after: String,
    /// The functions that no case calls any more.
    uncalled: Vec<String>,
}

pub(crate) struct Instruction {
    pub name: String,
    /// That of its label in the file.
    pub line: usize,
    text: CaseText,
    lifted: Result<Lifted, String>,
}

/// The names of the files that `text` includes.
pub(crate) fn includes(text: &str) -> Vec<&str> {
    let lines =
        tokenize(text).into_iter().filter(|it| it.starts_with('#') && within_directive(it).starts_with(&["include"]));
    lines.filter_map(|line| line.split(['"', '<', '>']).nth(1)).collect()
}

pub(crate) fn import(text: &str, neighbours: &Neighbours, choice: &Choice) -> Result<Imported, Refusal> {
    let headers: Vec<_> = neighbours.headers.iter().map(|text| Outline::of(text)).collect();
    let original = Outline::of(text);
    let mut symbols = Symbols::default();
    for file in headers.iter().chain([&original]) {
        symbols.add_macros(file);
        symbols.add_functions(file);
    }
    damage::check(&original, &symbols)?;
    // The loop can only be found with every such macro expanded, but the other functions are to stay as they are.
    let unfolded = match unfold::unfold(&original, &symbols, None).as_deref().map(Outline::of) {
        Some(all) => {
            let function = dispatch_loop::find(&all, &symbols, choice)?.function_name(&all);
            unfold::unfold(&original, &symbols, Some(function))
        }
        None => None,
    };
    let file = unfolded.as_deref().map_or(original, Outline::of);

    let found = dispatch_loop::find(&file, &symbols, choice)?;
    let cases = cases::cut(&file, &symbols, &found)?;
    damage::check_literals(&file, found.function..cases.region.end)?;
    let spelling = spelling::of(&file, &symbols, &found, &cases);
    let stack = lift::find_stack(&file, &headers, &symbols, &found, &cases);
    if stack.as_ref().is_ok_and(|survey| !survey.is_local) {
        // Any function may move a stack pointer that is not a local variable.
        symbols.add_foreign_functions(neighbours.sources.iter().map(|text| Outline::of(text)));
    }
    let lifter = stack.as_ref().map(|it| Lifter::new(&file, &symbols, it, &found, &cases, spelling.error.as_deref()));

    let Layout { cases: texts, after, host: (above, below) } = layout::of(&file, &cases);
    let line_of = |label: &labels::CaseLabel| line_number(file.text, file.tokens[label.tokens.start]);
    let instruction = |(case, text): (&cases::Case, CaseText)| {
        let lifted = match &lifter {
            Err(reason) => Err((*reason).clone()),
            Ok(_) if case.body.is_empty() => Err("it runs on into the code that follows it".to_owned()),
            Ok(lifter) => lifter.lift(&text.body, &text.margin),
        };
        Instruction { name: case.label.name.clone(), line: line_of(&case.label), text, lifted }
    };
    let instructions: Vec<_> = cases.cases.iter().zip(texts).map(instruction).collect();
    let uncalled = uncalled(stack.as_ref().map_or(&[], |survey| &survey.functions), &instructions, &after, &symbols);
    let line_break = if above.ends_with('\n') { "" } else { "\n" };
    Ok(Imported {
        function: found.function_name(&file).to_owned(),
        instructions,
        left: cases.left.iter().map(|(label, reason)| (line_of(label), label.name.clone(), *reason)).collect(),
        no_stack: stack.as_ref().err().cloned(),
        settings: settings::text(&spelling, stack.as_ref().ok()),
        host: format!("{above}{line_break}#include \"{}\"\n{below}", CASES),
        after,
        uncalled,
    })
}

/// Those of `functions` that are left without a call, now that the pushes and pops of `instructions` are lifted.
fn uncalled(functions: &[&str], instructions: &[Instruction], after: &str, symbols: &Symbols) -> Vec<String> {
    let texts =
        instructions.iter().flat_map(|it| [&it.text.before, it.lifted.as_ref().map_or(&it.text.body, |it| &it.body)]);
    let mut tokens: Vec<_> = texts.map(String::as_str).chain([after]).flat_map(tokenize).collect();
    tokens.extend(symbols.macros_behind(&tokens).into_iter().flat_map(|it| it.free_names()));
    functions.iter().filter(|name| !tokens.contains(name)).map(|&name| name.to_owned()).collect()
}

impl Instruction {
    /// Why it has no stack effect.
    pub fn obstacle(&self) -> Option<&str> {
        self.lifted.as_ref().err().map(String::as_str)
    }

    /// Goes back to the body as it was written.
    pub fn leave_unlifted(&mut self, reason: String) {
        self.lifted = Err(reason);
    }
}

impl Imported {
    /// The text of the definitions, and the offset in it at which each instruction starts.
    pub fn definitions(&self) -> (String, Vec<usize>) {
        let (mut out, mut starts) = (String::new(), Vec::new());
        if !self.uncalled.is_empty() {
            out +=
                "/* Stack effects have replaced the calls of these, and a compiler may warn that they are unused. */\n";
            out.extend(self.uncalled.iter().map(|name| format!("(void){name};\n")));
        }
        for Instruction { name, text: CaseText { before, margin, heading, body }, lifted, .. } in &self.instructions {
            out += if out.is_empty() { before.trim_start_matches('\n') } else { before };
            starts.push(out.len());
            out += &match lifted {
                Ok(Lifted { effect, body }) => {
                    let body = if body.trim().is_empty() { "" } else { body };
                    format!("{margin}inst({name}, {effect}){heading}{{{body}}}")
                }
                Err(_) if self.no_stack.is_some() || body.is_empty() => {
                    format!("{margin}inst({name}){heading}{{{body}}}")
                }
                Err(reason) => {
                    format!("{margin}/* No stack effect: {reason}. */\n{margin}inst({name}){heading}{{{body}}}")
                }
            };
        }
        (out + self.after.trim_end() + "\n", starts)
    }
}
