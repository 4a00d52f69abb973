//! The builds of the interpreter that must all behave alike, and how to make one.

use std::path::{Path, PathBuf};
use std::process::Command;

/// One way to compile the example.
pub struct Build {
    pub folder: &'static str,
    /// Settings of the Makefile's variables.
    pub settings: &'static [&'static str],
}

/// What `make` alone builds.
pub const DEFAULT: Build = Build { folder: "build", settings: &[] };

/// The sanitizers cannot see a fault in a guard page, so this build checks bounds.
const SANITIZED: Build = Build {
    folder: "build/sanitized",
    settings: &[
        "CFLAGS=-O0 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all",
        "OPTIONS=-DGUARD_PAGES=0",
    ],
};

/// Between them, these have gcc and clang, tail calls and `switch`, and each feature turned off.
pub const CHECKED: &[Build] = &[
    SANITIZED,
    Build { folder: "build/gcc", settings: &["CC=gcc"] },
    Build {
        folder: "build/switch",
        settings: &["CC=gcc", "CFLAGS=-O0", "DISPATCH=SWITCH", "OPTIONS=-DVM_SUPERS=0 -DVM_ACCUMULATORS=0"],
    },
];

/// What `make jit` builds.
pub const MAKE_JIT: Build = Build { folder: "build/jit", settings: &["JIT=1"] };

const FORCED: &str = "OPTIONS=-DVM_JIT_THRESHOLD=1";
const CROSS_COMPILER: &str = "CC=aarch64-linux-gnu-gcc";
const CROSS_CLANG: &str = "CLANG=clang-19 --target=aarch64-linux-gnu";

/// The JIT at its usual threshold and from the first instruction, on this machine and on AArch64.
pub const WITH_JIT: &[Build] = &[
    MAKE_JIT,
    Build { folder: "build/jit-forced", settings: &["JIT=1", FORCED] },
    Build { folder: "build/jit-aarch64", settings: &["JIT=1", CROSS_COMPILER, CROSS_CLANG] },
    Build { folder: "build/jit-aarch64-forced", settings: &["JIT=1", CROSS_COMPILER, CROSS_CLANG, FORCED] },
];

impl Build {
    /// Runs `make` in `example`, and returns the path of the interpreter.
    pub fn make(&self, example: &Path, casegen: &Path) -> Result<PathBuf, String> {
        let Self { folder, settings } = self;
        let output = Command::new("make")
            .args(["-s", "-j2", "WARNINGS=-Wall -Wextra -Werror", &format!("BUILD={folder}")])
            .args(*settings)
            .env("CASEGEN", casegen)
            .current_dir(example)
            .output();
        match output {
            Ok(output) if output.status.success() => Ok(example.join(folder).join("wasm")),
            Ok(output) => Err(format!("cannot make {folder}/wasm:\n{}", String::from_utf8_lossy(&output.stderr))),
            Err(error) => Err(format!("cannot run make: {error}")),
        }
    }
}
