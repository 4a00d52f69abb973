//! Values, results and state of each kind of C type, since a calling convention treats each in its own way.

use crate::project::{AARCH64, FORCED_JIT, Project, STENCIL_COMPILER, can_compile, succeed};

const SMALL: &str = "union { int a, z; };";
const WORD: &str = "union { long a, z; };";
const REAL: &str = "union { double a, z; };";
const TWO_FLOATS: &str = "float a, z;";
const TWO_WORDS: &str = "long a, z;";
const TWO_REALS: &str = "double a, z;";
const TWELVE_BYTES: &str = "int a, b, z;";
const MIXED: &str = "int a; double z;";
const LARGE: &str = "long a, b, c, z;";

/// The fields of a value, of a result and of a state variable, and how many other state variables there are.
fn generated([value, result, state]: [&str; 3], others: usize) -> Project {
    let project = Project::copy_of("tests/jit/fixtures/c_types");
    let declarations: String = (0..others).map(|number| format!("\"long other{number}\", ")).collect();
    let key = format!("state = [\"int first\", {declarations}\"State last\"]\n");
    project.write("casegen.toml", &(project.read("casegen.toml") + &key));
    let types = [("Value", value), ("Result", result), ("State", state)];
    let types = types.map(|(name, fields)| format!("typedef struct {{ {fields} }} {name};\n")).concat();
    project.write("types.h", &format!("{types}#define MORE_ARGUMENTS {}\n", "0, ".repeat(others)));
    project.regen();
    project
}

fn check(fields: [&str; 3], others: usize) {
    let project = generated(fields, others);
    for flags in [FORCED_JIT, &format!("{FORCED_JIT} {AARCH64}")].into_iter().filter(can_compile) {
        succeed(&mut project.compile(flags));
    }
}

#[test]
fn small_values() {
    check([SMALL, TWO_WORDS, WORD], 4);
}

#[test]
fn words_with_registers_to_spare() {
    check([WORD, WORD, WORD], 0);
}

#[test]
fn values_of_floats() {
    check([TWO_FLOATS, REAL, REAL], 0);
}

#[test]
fn values_of_two_doubles() {
    check([TWO_REALS, MIXED, WORD], 0);
}

#[test]
fn values_of_twelve_bytes_and_a_result_that_is_returned_in_memory() {
    check([TWELVE_BYTES, LARGE, SMALL], 0);
}

#[test]
fn more_state_than_there_are_registers() {
    check([MIXED, WORD, WORD], 5);
}

#[test]
fn a_state_variable_of_more_than_a_word_is_refused() {
    if can_compile(&FORCED_JIT) {
        generated([WORD, WORD, TWO_WORDS], 0).make_jit(STENCIL_COMPILER, "").failure(2, "use a pointer for last");
    }
}
