//! Generated code is defined C for all bytecode, whatever the sizes of its arrays are.

use crate::project::{Project, SANITIZERS, can_compile, succeed};

/// What each instruction of `fixtures/sizes` pops for the operands 0, 1, 2, 3, 41, 63, 64, 100000, 2^31 and 2^32 - 1.
/// A letter is a refusal: the size is too Large for the stack, Negative, or Undefined.
pub const POPPED: &str = "\
SQUARE 0 1 4 9 L L L L L U
SQUARE_MODULO 0 1 4 2 1 0 1 4 4 U
TWO_HALVES 0 L L L L L L L L L
POWER 1 2 4 8 L U U U U U
HIGH_POWER 0 0 0 0 2 U U U U U
HALVED 64 32 16 8 0 0 U U U U
NEGATIVE_SHIFT U U 4 6 L L L L L L
SHARE U 12 6 4 0 0 0 0 0 0
SAFE_SHARE 5 12 6 4 0 0 0 0 0 0
REMAINDER 0 U 0 0 12 12 12 12 12 12
ONE_LESS N 0 1 2 40 62 63 L L L
BELOW_THREE 1 1 2 2 21 32 32 L L L
BIG_TRUTH 0 4 4 4 4 4 4 4 4 4
LOWEST 3 U U U U U U U U U
LOW_BYTE 0 1 2 3 1 7 0 0 0 7
";

#[test]
fn the_verifier_refuses_undefined_sizes_and_the_handlers_agree_on_the_others() {
    let project = Project::from_fixture("sizes");
    project.regen();
    let builds = ["-DT_TIER2=1 -DT_TIER2_THRESHOLD=1", "-DT_THREADS=1 -DT_DISPATCH=T_DISPATCH_SWITCH -DT_CACHE_TOP=0"];
    for flags in builds {
        assert_eq!(succeed(&mut project.compile(&format!("{SANITIZERS} {flags}"))), POPPED, "{flags}");
    }
    // clang checks some operations that gcc has folded away before it adds its checks.
    let with_clang = "-DT_DISPATCH=T_DISPATCH_TAIL_CALL -fsanitize=undefined -fsanitize-trap=undefined";
    if can_compile(&with_clang) {
        assert_eq!(succeed(&mut project.compile(with_clang)), POPPED);
    }
}

#[test]
fn no_plain_object_is_accessed_through_an_atomic_type() {
    let project = Project::from_fixture("sizes");
    project.regen();
    let source = project.read("generated/t_code.c");
    assert!(source.contains("__atomic_load_n") && !source.contains("_Atomic"));
}
