//! The variants of Lox that must all behave alike, and how to make one.

use std::path::{Path, PathBuf};
use std::process::Command;

/// One way to compile the example.
pub struct Build {
    /// Also its folder under `build/`.
    pub name: &'static str,
    pub compiler: &'static str,
    pub cflags: &'static str,
    /// Switches of the generated code, without their `-DLOX_`.
    pub switches: &'static [&'static str],
}

const SANITIZE: &str = "-O0 -g -fsanitize=address,undefined -fno-sanitize-recover=all";

/// Each dispatch mode, each feature turned the other way, and the sanitizers.
/// Low optimization levels keep them quick to compile.
pub const CHECKED: &[Build] = &[
    Build { name: "switch", compiler: "gcc", cflags: "-O0", switches: &["DISPATCH=LOX_DISPATCH_SWITCH"] },
    Build { name: "tail-call", compiler: "clang", cflags: "-O1", switches: &["DISPATCH=LOX_DISPATCH_TAIL_CALL"] },
    Build { name: "no-cached-top", compiler: "gcc", cflags: "-O0", switches: &["CACHE_TOP=0"] },
    Build { name: "no-specialization", compiler: "gcc", cflags: "-O0", switches: &["SPECIALIZE=0"] },
    Build { name: "no-supers", compiler: "gcc", cflags: "-O0", switches: &["SUPERS=0"] },
    Build {
        name: "no-features",
        compiler: "clang",
        cflags: "-O0",
        switches: &["CACHE_TOP=0", "SPECIALIZE=0", "SUPERS=0"],
    },
    Build { name: "tier2", compiler: "gcc", cflags: "-O0", switches: &["TIER2=1"] },
    Build { name: "tier2-at-once", compiler: "gcc", cflags: "-O0", switches: &["TIER2=1", "TIER2_THRESHOLD=1"] },
    Build { name: "tier2-no-supers", compiler: "gcc", cflags: "-O0", switches: &["TIER2=1", "SUPERS=0"] },
    Build {
        name: "tier2-tail-call",
        compiler: "clang",
        cflags: "-O0",
        switches: &["DISPATCH=LOX_DISPATCH_TAIL_CALL", "TIER2=1", "TIER2_THRESHOLD=1"],
    },
    Build { name: "sanitized", compiler: "gcc", cflags: SANITIZE, switches: &["GC_STRESS"] },
    Build {
        name: "sanitized-tier2",
        compiler: "gcc",
        cflags: SANITIZE,
        switches: &["GC_STRESS", "TIER2=1", "TIER2_THRESHOLD=1"],
    },
];

/// What `make jit` builds.
pub const MAKE_JIT: Build = Build { name: "jit", compiler: "cc", cflags: "-O2", switches: &["JIT=1"] };

pub const CROSS_COMPILER: &str = "aarch64-linux-gnu-gcc";
const FORCED: &[&str] = &["JIT=1", "JIT_THRESHOLD=1"];

/// The JIT at its usual threshold and from the first instruction, on this machine and on AArch64.
pub const WITH_JIT: &[Build] = &[
    MAKE_JIT,
    Build { name: "jit-forced", compiler: "gcc", cflags: "-O1", switches: FORCED },
    Build {
        name: "jit-tail-call",
        compiler: "clang",
        cflags: "-O1",
        switches: &["JIT=1", "JIT_THRESHOLD=2", "DISPATCH=LOX_DISPATCH_TAIL_CALL"],
    },
    Build {
        name: "jit-sanitized",
        compiler: "gcc",
        cflags: SANITIZE,
        switches: &["JIT=1", "JIT_THRESHOLD=1", "GC_STRESS"],
    },
    Build { name: "jit-aarch64", compiler: CROSS_COMPILER, cflags: "-O1", switches: &["JIT=1"] },
    Build { name: "jit-aarch64-forced", compiler: CROSS_COMPILER, cflags: "-O1", switches: FORCED },
];

/// Runs `make` in `example`, and returns the path of the interpreter.
pub fn make(example: &Path, casegen: &Path, variant: Option<&Build>) -> Result<PathBuf, String> {
    let folder = variant.map_or("build".to_owned(), |build| format!("build/{}", build.name));
    let mut make = Command::new("make");
    make.current_dir(example)
        .env("CASEGEN", casegen)
        .args(["-s", "-j2", "WARNINGS=-Wall -Wextra -Werror"])
        .arg(format!("BUILD={folder}"));
    if let Some(build) = variant {
        let options: Vec<_> = build.switches.iter().map(|switch| format!("-DLOX_{switch}")).collect();
        make.arg(format!("CC={}", build.compiler));
        make.arg(format!("CFLAGS={}", build.cflags));
        make.arg(format!("OPTIONS={}", options.join(" ")));
        make.args(build.switches.contains(&"JIT=1").then_some("JIT=1"));
        make.args((build.compiler == CROSS_COMPILER).then_some("CLANG=clang-19 --target=aarch64-linux-gnu"));
    }
    let output = make.output().map_err(|error| format!("cannot run make: {error}"))?;
    if !output.status.success() {
        return Err(format!("cannot make {folder}/lox:\n{}", String::from_utf8_lossy(&output.stderr)));
    }
    Ok(example.join(folder).join("lox"))
}
