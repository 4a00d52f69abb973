//! Every stage on any bytes, in memory: for the fuzzer and the property tests.

use crate::back::cpython::FileNames;
use crate::check::Allowed;
use crate::dialect::cpython::{Evidence, RELEASES, Script, Scripts, infer};
use crate::dialect::vm::{self, Config};
use crate::io::messages::{self, MessageFormat};
use crate::pipeline;
use crate::project::locate::add_every_output;
use crate::project::{Input, Project};
use crate::syntax::{Diagnostic, Sources};

/// Stands between the real definitions and the optimizer's.
const SEPARATOR: u8 = b'\x0c';

const VMS: [&str; 4] = [
    include_str!("back/vm/starter/casegen.toml"),
    include_str!("../tests/vm/fixtures/property/casegen.toml"),
    include_str!("../examples/lox/casegen.toml"),
    include_str!("../tests/vm/fixtures/formats/casegen.toml"),
];

/// A generator that casegen does not know, for the dialects that are inferred.
const UNKNOWN_SCRIPT: &str = "words = ['INPUTS_DEAD', 'cold', 'stub', 'CONSUME']";

/// Checks and generates the definitions that follow a first byte, which picks the dialect.
///
/// # Panics
///
/// If a stage does, or if `check` and `regen` disagree on whether there is an error.
pub fn exercise(bytes: &[u8]) {
    let Some((&dialect, text)) = bytes.split_first() else { return };
    let (project, mut sources, faults) = in_memory(dialect, text);
    let (allowed, mut findings, mut errors) = (Allowed::default(), faults.clone(), faults);
    pipeline::findings(&project, &mut sources, &Default::default(), &allowed, &mut findings);
    let generated = pipeline::outputs(&project, &sources, &allowed, &mut errors);
    let has_errors = findings.iter().any(Diagnostic::is_error);
    assert!(generated.is_none() == has_errors || project.dialect.guesses.is_some(), "{findings:#?}");
    assert_eq!(generated.is_none(), errors.iter().any(Diagnostic::is_error));
    for finding in findings.iter().take(4) {
        assert!(crate::check::manual::page(finding.rule).is_some(), "{} has no page", finding.rule);
        for format in [MessageFormat::Human, MessageFormat::Json, MessageFormat::Github, MessageFormat::Sarif] {
            messages::render(format, &sources, finding);
        }
    }
}

fn in_memory(dialect: u8, text: &[u8]) -> (Project, Sources, Vec<Diagnostic>) {
    let index = usize::from(dialect) % (RELEASES.len() + VMS.len());
    let mut project = match RELEASES.get(index) {
        Some(release) if dialect >= 192 => {
            let scripts = &Scripts(vec![Script::new("analyzer.py", UNKNOWN_SCRIPT)]);
            let evidence =
                Evidence { at_least: Some((release.dialect)()), scripts, opcodes: Some(vec![("A".into(), 300)]) };
            Project::new(infer(evidence, String::new()))
        }
        Some(release) => Project::new((release.dialect)()),
        None => {
            let mut sources = Sources::default();
            let file = sources.add("casegen.toml", VMS[index - RELEASES.len()].into());
            let config = file.and_then(|file| Config::parse(&sources, file)).expect("the configuration is valid");
            Project::new(vm::dialect(config))
        }
    };
    let (mut sources, mut faults) = (Sources::default(), Vec::new());
    let files = [("bytecodes.c", None), ("optimizer.c", Some(0))];
    for (text, (name, describes)) in text.splitn(2, |&byte| byte == SEPARATOR).zip(files) {
        let names = FileNames { in_header: name.to_owned(), in_line_directives: name.to_owned() };
        project.add_set([Input { path: name.into(), names }], describes);
        faults.extend(sources.add(name, text.to_vec()).err().map(|fault| *fault));
    }
    add_every_output(&mut project);
    (project, sources, faults)
}

#[cfg(test)]
mod tests {
    use std::fs;

    use crate::syntax::is_word_char;

    /// Words and marks that change what a body or a header means.
    const PIECES: &str = "{ } ( ) [ ] ; , -- / & = \" /* \n#if\n \n#else\n \n#endif\n if else for while do switch goto \
        break; continue; return cold stub CONSUME(value); override replicate(2) unused oparg 0 255 é DEAD(value); DECREF_INPUTS(); INPUTS_DEAD(); \
        PyStackRef_CLOSE(left); SYNC_SP(); SAVE_STACK(); RELOAD_STACK(); DEOPT_IF(x); ERROR_IF(true); DISPATCH(); call();";

    #[test]
    fn damaged_definitions_never_panic_and_check_agrees_with_regen() {
        let folders = ["pass", "fail", "check"].map(|name| format!("{}/tests/{name}", env!("CARGO_MANIFEST_DIR")));
        let entries =
            folders.iter().flat_map(|folder| fs::read_dir(folder).unwrap()).map(|entry| entry.unwrap().path());
        let mut paths: Vec<_> = entries.filter(|path| path.extension().is_some_and(|it| it == "c")).collect();
        paths.sort();
        let pieces: Vec<_> = PIECES.split(' ').collect();
        let seeds = std::env::var("CASEGEN_SEEDS").unwrap_or_else(|_| "0..400".to_owned());
        let (first, end) = seeds.split_once("..").expect("CASEGEN_SEEDS is a range, such as 10..50");
        for seed in first.parse().unwrap()..end.parse().unwrap() {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut text = fs::read(random.choice(&paths).unwrap()).unwrap();
            // Named operands need their own configuration, which is the last.
            let operands = (seed % 16 == 0).then_some((super::RELEASES.len() + super::VMS.len() - 1) as u8);
            if operands.is_some() {
                text = include_bytes!("../tests/vm/fixtures/formats/instructions.c").to_vec();
            }
            let mut words: Vec<&[u8]> =
                text.chunk_by(|&a, &b| is_word_char(a.into()) && is_word_char(b.into()) || a == b).collect();
            for _ in 0..random.usize(..4) {
                let (at, other) = (random.usize(..words.len()), random.usize(..words.len()));
                match random.u8(..5) {
                    0 => words[at] = b"",
                    1 => words.swap(at, other),
                    2 => words[at] = random.choice(&pieces).unwrap().as_bytes(),
                    _ => words.insert(at, random.choice(&pieces).unwrap().as_bytes()),
                }
            }
            let input = [vec![operands.unwrap_or(random.u8(..))], words.concat()].concat();
            let outcome = std::panic::catch_unwind(|| super::exercise(&input));
            assert!(outcome.is_ok(), "seed {seed}, dialect {}:\n{}", input[0], String::from_utf8_lossy(&input[1..]));
        }
    }
}
