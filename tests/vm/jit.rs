//! The fixtures of these tests, with the JIT. `tests/jit` has the tests of the JIT itself.

use crate::project::{AARCH64, FORCED_JIT, Project, SANITIZERS, can_compile, succeed};
use crate::{formats, property, sizes};

fn generated(fixture: &str) -> Project {
    let project = Project::from_fixture(fixture);
    project.regen();
    project
}

/// These cover a tracing collector, a stack that moves, reference counts and finalizers.
#[test]
fn random_definitions_agree_with_the_model() {
    property::check_builds(&[FORCED_JIT]);
}

#[test]
fn operands_jump_tables_and_exceptions() {
    formats::check(&formats::with_format(""), &[FORCED_JIT, &format!("{FORCED_JIT} {AARCH64}")]);
}

#[test]
fn other_formats() {
    let tail_calls = "-DT_JIT=1 -DT_JIT_THRESHOLD=2 -DT_DISPATCH=T_DISPATCH_TAIL_CALL";
    formats::check(&formats::with_format("unit = 8\nregister = 8\nlabel = 16\n"), &[FORCED_JIT]);
    formats::check(&formats::with_format("threading = \"direct\"\n"), &[tail_calls]);
}

#[test]
fn labels_and_the_rarer_words() {
    let flags = format!("{FORCED_JIT} {SANITIZERS}");
    if can_compile(&&*flags) {
        assert_eq!(succeed(&mut generated("corners").compile(&flags)), "bc".repeat(9) + "\n");
    }
}

#[test]
fn wide_operands_and_invalidation() {
    if can_compile(&FORCED_JIT) {
        let project = generated("api");
        project.compile(FORCED_JIT);
        for test in ["operands", "relaxation", "loop"] {
            succeed(project.program().arg(test));
        }
    }
}

#[test]
fn arrays_of_every_size() {
    if can_compile(&FORCED_JIT) {
        assert_eq!(succeed(&mut generated("sizes").compile(FORCED_JIT)), sizes::POPPED);
    }
}
