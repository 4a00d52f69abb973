//! Runs casegen on each file in `pass/` and `fail/`, and compares what it prints with the file's `.out`.
//!
//! A file starts with one or more lines like `// run: tier1 --dialect 3.14`. The file itself is the
//! first input. `SNAPSHOTS=overwrite cargo test` rewrites the `.out` files.

mod support;

use std::fs;
use std::path::Path;

use snapbox::{Data, assert_data_eq};
use support::{Run, casegen, files_in};

fn compare(path: &Path, shown: impl Fn(Run) -> String) {
    let name = path.file_name().unwrap().to_str().unwrap();
    let text = String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
    let mut transcript = String::new();
    for run in text.lines().filter_map(|line| line.strip_prefix("// run: ")) {
        let mut arguments: Vec<_> = run.split(' ').collect();
        arguments.splice(1..1, ["-o", "-", name]);
        transcript +=
            &format!("$ casegen {}\n{}\n", arguments.join(" "), shown(casegen(path.parent().unwrap(), &arguments)));
    }
    assert!(!transcript.is_empty(), "{name} has no `// run:` line");
    assert_data_eq!(transcript, Data::read_from(&path.with_extension("out"), None).raw());
}

#[test]
fn valid_definitions_give_their_outputs() {
    for path in files_in("tests/pass", ".c") {
        compare(&path, |run| {
            assert_eq!(run.stderr, "", "{}", path.display());
            run.success()
        });
    }
}

#[test]
fn faulty_definitions_give_their_messages() {
    for path in files_in("tests/fail", ".c") {
        compare(&path, |run| {
            assert_eq!((run.code, run.stdout.as_str()), (1, ""), "{}: {}", path.display(), run.stderr);
            run.stderr
        });
    }
}
