//! Files with many definitions.

mod support;

use std::collections::BTreeSet;

use support::{casegen, write};

const COUNT: usize = 601;

/// Three lines for each micro-op, after one for the marker. `body` gives the last two.
fn definitions(body: impl Fn(usize) -> &'static str) -> String {
    let ops: String = (0..COUNT).map(|number| format!("op(_STEP_{number}, (--)) {{\n{}\n", body(number))).collect();
    format!("// BEGIN BYTECODES //\n{ops}// END BYTECODES //\n")
}

#[test]
fn every_definition_is_there_once_and_in_order() {
    let folder = tempfile::tempdir().unwrap();
    write(&folder, "large.c", definitions(|_| "    COUNT(1, 2, 3);\n}"));
    let cases = casegen(&folder, &["tier2", "--dialect", "3.14", "-o", "-", "large.c"]).success();
    let numbers =
        cases.split("case _STEP_").skip(1).map(|rest| rest.split(':').next().unwrap().parse::<usize>().unwrap());
    assert!(numbers.eq(0..COUNT));
}

#[test]
fn a_fault_is_reported_once_wherever_it_is() {
    let folder = tempfile::tempdir().unwrap();
    for (broken, line_in_definition) in [("    COUNT(1, 2, 3)\n}", 1), ("    COUNT(1, 2, 3);\n", 0)] {
        for first in 0..3 {
            let faulty: Vec<_> = (first..COUNT).step_by(3).collect();
            write(
                &folder,
                "large.c",
                definitions(|number| if faulty.contains(&number) { broken } else { "    COUNT(1, 2, 3);\n}" }),
            );
            let run = casegen(&folder, &["check", "--dialect", "3.14", "--message-format", "json", "large.c"]);
            let line = |finding| {
                serde_json::from_str::<serde_json::Value>(finding).unwrap()["line"].as_u64().unwrap() as usize
            };
            let expected: BTreeSet<_> = faulty.iter().map(|number| 2 + 3 * number + line_in_definition).collect();
            assert!(run.stdout.lines().map(line).eq(expected), "{run:?}");
        }
    }
}
