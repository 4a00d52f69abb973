//! `casegen import`: a cases-only project from an interpreter that is written by hand.

use std::path::Path;

use super::cli::{Common, Import};
use crate::import::{self, Choice, DEFINITIONS, Encoding, Imported, Refusal};
use crate::io::replace::{self, Generated, MissingFolder};
use crate::io::{Error, Outcome, messages, read};
use crate::pipeline::importing;
use crate::project::neighbours;
use crate::project::vm::CONFIG;
use crate::syntax::{Diagnostic, FileId, Sources, Span, counted};

pub(super) fn run(common: &Common, args: &Import) -> Outcome {
    let (path, folder) = (&args.file, &args.output);
    let bytes = read::file(path)?;
    let is_empty = folder.read_dir().is_ok_and(|mut entries| entries.next().is_none());
    if !is_empty && folder.symlink_metadata().is_ok() {
        return Err(Error::setup(format!("{} exists already", folder.display()), "name a new or empty folder"));
    }
    let Some(name) = path.file_name().filter(|&name| name != DEFINITIONS && name != CONFIG && name != import::CASES)
    else {
        return Err(Error::setup(
            format!("the project needs the name of {} for a file of its own", path.display()),
            "rename it",
        ));
    };

    let (encoding, bytes) = Encoding::read(bytes);
    let mut sources = Sources::default();
    let file = match sources.add(path.to_string_lossy(), bytes) {
        Ok(file) => file,
        Err(fault) => return Err(Error::in_definitions(sources, vec![*fault])),
    };
    let text = sources.text(sources.span(file));
    let choice = Choice { function: args.function.clone(), line: args.line };
    let proven = match import::import(text, &neighbours::of(path, text), &choice) {
        Ok(mut imported) => importing::prove(&mut imported, text)?.map(|()| imported),
        refused => refused,
    };
    let imported = match proven {
        Ok(imported) => imported,
        Err(refusal) => {
            let fault = fault(&sources, file, refusal);
            return Err(Error::in_definitions(sources, vec![fault]));
        }
    };

    let files = [
        Generated { path: folder.join(CONFIG), text: imported.settings.clone().into_bytes() },
        Generated { path: folder.join(DEFINITIONS), text: encoding.write(&imported.definitions().0) },
        Generated { path: folder.join(name), text: encoding.write(&imported.host) },
    ];
    replace::files(&files, std::slice::from_ref(path), MissingFolder::Make)?;
    messages::status(common.message_format, &report(&imported, path, folder))
}

fn fault(sources: &Sources, file: FileId, refusal: Refusal) -> Diagnostic {
    let whole = sources.span(file);
    let span = |line: usize| {
        let line = sources.text(whole).lines().nth(line.saturating_sub(1));
        line.map_or(Span::new(whole.start, whole.start), |line| sources.span_of(line.trim()))
    };
    let fault = Diagnostic::error("import", span(refusal.line), refusal.message).help(refusal.help);
    refusal.also.into_iter().fold(fault, |fault, (line, text)| match line == refusal.line {
        true => fault.label(text),
        false => fault.also(span(line), text),
    })
}

fn report(imported: &Imported, path: &Path, folder: &Path) -> String {
    let Imported { function, instructions, left, no_stack, .. } = imported;
    let unlifted = instructions.iter().filter(|_| no_stack.is_none());
    let mut notes: Vec<_> = unlifted
        .filter_map(|it| Some((it.line, format!("{} has no stack effect: {}", it.name, it.obstacle()?))))
        .collect();
    notes.extend(left.iter().map(|(line, name, reason)| (*line, format!("{name} stays plain C: {reason}"))));
    notes.sort();
    let mut lines: Vec<_> = notes.iter().map(|(line, note)| format!("{}:{line}: {note}", path.display())).collect();
    lines.extend(no_stack.iter().map(|reason| format!("no instruction has a stack effect: {reason}")));
    let (all, lifted) = (instructions.len(), instructions.iter().filter(|it| it.obstacle().is_none()).count());
    lines.push(format!("imported {} from `{function}`, {lifted} with a stack effect", counted(all, "instruction")));
    lines.push(format!("next, run `casegen regen` in {}", folder.display()));
    lines.join("\n")
}
