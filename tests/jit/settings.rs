//! Lets one build run with several settings, since building is what these tests spend their time on.

use std::ops::Range;

use crate::support::repository;

/// With these flags, a VM takes its threshold from `JIT_THRESHOLD` in the environment, and its cap from `JIT_MEMORY`.
pub fn from_environment(prefix: &str) -> String {
    let header = repository("tests/jit/fixtures/settings.h");
    let switches = format!("-D{prefix}_JIT_THRESHOLD=CHOSEN_THRESHOLD -D{prefix}_JIT_MEMORY=CHOSEN_MEMORY");
    format!("-include {} {switches}", header.display())
}

/// `CASEGEN_SEEDS=100..900` tries other seeds.
pub fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(seeds) = std::env::var("CASEGEN_SEEDS") else { return usual };
    let (first, end) = seeds.split_once("..").expect("CASEGEN_SEEDS is a range, such as 10..50");
    first.parse().unwrap()..end.parse().unwrap()
}
