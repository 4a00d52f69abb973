//! The flow rules against a model: random bodies, whose paths are run one by one.

mod support;

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::Value;
use support::{casegen, write};

const BODIES: usize = 1500;

enum Stmt {
    /// Releases the input, or assigns the output.
    Finish,
    Use,
    Leave,
    Break,
    Continue,
    If(Vec<Stmt>, Vec<Stmt>),
    Ifdef(Vec<Stmt>, Vec<Stmt>),
    While(Vec<Stmt>),
    DoWhile(Vec<Stmt>),
}

fn random_block(random: &mut Rng, depth: usize, in_loop: bool) -> Vec<Stmt> {
    let count = random.usize(..4);
    let mut stmt = |_| match random.usize(..if depth < 3 { 11 } else { 6 }) {
        0 | 1 => Stmt::Finish,
        2 => Stmt::Leave,
        3 if in_loop => Stmt::Break,
        4 if in_loop => Stmt::Continue,
        3..=5 => Stmt::Use,
        6 | 7 => Stmt::If(random_block(random, depth + 1, in_loop), random_block(random, depth + 1, in_loop)),
        8 => Stmt::Ifdef(random_block(random, depth + 1, in_loop), random_block(random, depth + 1, in_loop)),
        9 => Stmt::While(random_block(random, depth + 1, true)),
        _ => Stmt::DoWhile(random_block(random, depth + 1, true)),
    };
    (0..count).map(&mut stmt).collect()
}

fn text(block: &[Stmt], finish: &str) -> String {
    let inner = |block| text(block, finish);
    let stmt = |stmt| match stmt {
        &Stmt::Finish => format!("{finish}\n"),
        Stmt::Use => "USE(value);\n".to_owned(),
        Stmt::Leave => "ERROR_NO_POP();\n".to_owned(),
        Stmt::Break => "break;\n".to_owned(),
        Stmt::Continue => "continue;\n".to_owned(),
        Stmt::If(then, otherwise) => format!("if (MAYBE) {{\n{}}}\nelse {{\n{}}}\n", inner(then), inner(otherwise)),
        Stmt::Ifdef(then, otherwise) => format!("#ifdef FEATURE\n{}#else\n{}#endif\n", inner(then), inner(otherwise)),
        Stmt::While(body) => format!("while (MAYBE) {{\n{}}}\n", inner(body)),
        Stmt::DoWhile(body) => format!("do {{\n{}}} while (MAYBE);\n", inner(body)),
    };
    block.iter().map(stmt).collect()
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Next {
    On,
    Break,
    Continue,
}

/// Each way out of `block`, and whether that path has finished with the value. `misused` is set if a
/// path touches the value after that.
fn run(block: &[Stmt], finished: bool, misused: &mut bool) -> BTreeSet<(Next, bool)> {
    let Some((first, rest)) = block.split_first() else { return [(Next::On, finished)].into() };
    let ends: BTreeSet<_> = match first {
        Stmt::Finish | Stmt::Use => {
            *misused |= finished;
            [(Next::On, finished || matches!(first, Stmt::Finish))].into()
        }
        Stmt::Leave => [].into(),
        Stmt::Break => [(Next::Break, finished)].into(),
        Stmt::Continue => [(Next::Continue, finished)].into(),
        Stmt::If(a, b) | Stmt::Ifdef(a, b) => &run(a, finished, misused) | &run(b, finished, misused),
        Stmt::While(body) | Stmt::DoWhile(body) => {
            // There are two states, so a third round shows nothing new.
            let mut ends = run(body, finished, misused);
            for (_, finished) in ends.clone().into_iter().filter(|&(next, _)| next != Next::Break) {
                ends.extend(run(body, finished, misused));
            }
            let skipped = matches!(first, Stmt::While(_)).then_some(finished);
            ends.into_iter().map(|(_, finished)| finished).chain(skipped).map(|finished| (Next::On, finished)).collect()
        }
    };
    let go_on =
        |(next, finished)| if next == Next::On { run(rest, finished, misused) } else { [(next, finished)].into() };
    ends.into_iter().flat_map(go_on).collect()
}

/// Asserts that a body has a finding of `rules` if and only if the model finds it faulty.
fn compare(effect: &str, finish: &str, rules: &[&str], is_faulty: fn(bool, bool) -> bool) {
    let (mut input, mut bodies) = ("// BEGIN BYTECODES //\n".to_owned(), Vec::new());
    let mut line = 2;
    for seed in 0..BODIES {
        let block = random_block(&mut Rng::with_seed(seed as u64), 0, false);
        let mut misused = false;
        let unfinished = run(&block, false, &mut misused).iter().any(|&(_, finished)| !finished);
        // A `tier1` micro-op that is part of no instruction is never lowered, so only the checker speaks.
        let definition = format!("tier1 op(_SEED_{seed}, ({effect})) {{\n{}}}\n", text(&block, finish));
        input += &definition;
        let lines = line..line + definition.lines().count() as u64;
        line = lines.end;
        bodies.push((definition, lines, is_faulty(misused, unfinished)));
    }
    let folder = tempfile::tempdir().unwrap();
    write(&folder, "input.c", input + "// END BYTECODES //\n");
    let output = casegen(&folder, &["check", "--dialect", "3.15", "--message-format", "json", "input.c"]).stdout;
    let findings = output.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let wanted = findings.filter(|finding| rules.iter().any(|rule| finding["rule"] == *rule));
    let found: BTreeSet<_> = wanted.map(|finding| finding["line"].as_u64().unwrap()).collect();

    let faulty = bodies.iter().filter(|(.., faulty)| *faulty).count();
    assert!((BODIES / 20..BODIES * 19 / 20).contains(&faulty), "{faulty} bodies are faulty");
    for (definition, lines, faulty) in bodies {
        let is_exempt = !faulty && rules.contains(&"conditional-release") && definition.contains("#ifdef");
        assert!(is_exempt || found.range(lines).next().is_some() == faulty, "faulty: {faulty}\n{definition}");
    }
}

#[test]
fn an_input_has_a_finding_exactly_if_a_path_leaks_or_misuses_it() {
    // Arms that differ are a finding in themselves, even if every path then leaves.
    let rules = ["conditional-release", "double-release", "leaked-input", "release-in-loop", "use-after-release"];
    compare("value --", "PyStackRef_CLOSE(value);", &rules, |misused, unfinished| misused || unfinished);
}

#[test]
fn an_output_has_a_finding_exactly_if_a_path_leaves_it_unset() {
    compare("-- value", "value = ONE;", &["unset-output"], |_, unfinished| unfinished);
}
