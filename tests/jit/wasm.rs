//! `examples/wasm` with the JIT. It has thousands of stencils, so it is built once.

#[path = "../wasm/random.rs"]
mod random;
#[path = "../../xtask/src/wasm/scripts.rs"]
#[allow(dead_code, reason = "tests/wasm uses the rest")]
mod scripts;

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::project::{CASEGEN, FORCED_JIT, can_compile, succeed};
use crate::settings;
use crate::support::{self, Run};

/// A script of random functions, with the results that wabt's interpreter gives for them.
fn random_script(folder: &Path, seed: u64) -> PathBuf {
    let module = random::module(seed, 300);
    support::write(folder, "random.wat", &module);
    succeed(Command::new("wat2wasm").arg("random.wat").current_dir(folder));
    let results = Run::of(Command::new("wasm-interp").args(["--run-all-exports", "random.wasm"]).current_dir(folder));
    let assertion = |line: &str| {
        let (name, result) = line.split_once("() => i64:").unwrap();
        format!("(assert_return (invoke \"{name}\") (i64.const {result}))\n")
    };
    let name = format!("random_{seed}.wast");
    support::write(folder, &name, module + &results.success().lines().map(assertion).collect::<String>());
    folder.join(name)
}

#[test]
fn its_scripts_and_random_programs_pass_at_each_threshold() {
    if !can_compile(&FORCED_JIT) || !support::is_installed("wast2json") {
        return;
    }
    let example = support::copy_of_example_as("wasm", "wasm-jit");
    // Superinstructions have no stencils, and their handlers are slow to compile.
    support::write(&example, "definitions/supers.c", "");
    let options = format!("OPTIONS={}", settings::from_environment("VM"));
    let settings = ["jit", "CFLAGS=-O0", "WARNINGS=-Wall -Wextra -Werror", &options];
    succeed(Command::new("make").args(settings).env("CASEGEN", CASEGEN).current_dir(&example));

    let random = settings::seeds(1..3).map(|seed| random_script(&example, seed));
    for script in support::files_in("examples/wasm/tests", ".wast").into_iter().chain(random) {
        let json = scripts::convert(&script, &example).unwrap();
        for threshold in ["1", "3", "200"] {
            let mut wasm = Command::new(example.join("build/jit/wasm"));
            let tally = succeed(wasm.arg("spec").arg(&json).env("JIT_THRESHOLD", threshold));
            assert!(tally.contains(" passed, 0 failed") && !tally.starts_with("0 passed"), "{tally}");
        }
    }
}
