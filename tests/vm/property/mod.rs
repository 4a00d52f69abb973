//! Random definitions and programs give what a simple model of the stack gives, whatever the
//! switches. `CASEGEN_SEEDS=10..50` tries other seeds.

mod definitions;
mod model;
mod program;

use definitions::Memory::{Counting, CountingWithFinalizers, Tracing, TracingWithMovingStack};

use crate::project::{Project, can_compile, succeed};

/// Each feature is off in one build and on in another, and tier 2 starts at the first iteration.
const BUILDS: [&str; 5] = [
    "-O1",
    "-DT_CACHE_TOP=0 -DT_DISPATCH=T_DISPATCH_SWITCH -DT_TIER2=1 -DT_TIER2_THRESHOLD=3",
    "-DT_DISPATCH=T_DISPATCH_TAIL_CALL -DT_TIER2=1 -DT_TIER2_THRESHOLD=1 -DT_SUPERS=0",
    "-DT_TIER2=1 -DT_TIER2_THRESHOLD=1 -fsanitize=address,undefined -fno-sanitize-recover=all",
    "-DT_SPECIALIZE=0 -DT_SUPERS=0 -DT_CACHE_TOP=0",
];
const PROGRAMS: usize = 24;

/// SplitMix64.
struct Random(u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ (mixed >> 31)
    }

    fn below(&mut self, limit: usize) -> usize {
        (self.next() % limit as u64) as usize
    }

    fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }
}

fn check(seed: u64, builds: &[&str]) {
    let mut random = Random(seed);
    let set = definitions::Set::random(
        &mut random,
        [Tracing, Counting, TracingWithMovingStack, CountingWithFinalizers][seed as usize % 4],
    );
    let programs: Vec<_> = (0..PROGRAMS).map(|_| program::Program::random(&mut random, &set)).collect();

    let project = Project::from_fixture("property");
    let format = ["", "\n[format]\nthreading = \"direct\"\n", "\n[format]\nunit = 8\n"][seed as usize % 3];
    project.write("casegen.toml", &(project.read("casegen.toml") + &set.memory.config() + format));
    project.write("random.c", &(set.to_string() + &program::superinstructions(&mut random, &set, &programs)));
    project.write("programs.h", &program::table(&programs));
    project.regen();

    let expected: String = programs.iter().map(|program| model::run(&set, program)).collect();
    for flags in builds.iter().copied().filter(can_compile) {
        let flags = format!("{flags} -DMEMORY={}", set.memory as u8);
        println!("seed {seed}, built with {flags}");
        assert_eq!(succeed(&mut project.compile(&flags)), expected);
    }
}

pub fn check_builds(builds: &[&str]) {
    let seeds = std::env::var("CASEGEN_SEEDS").unwrap_or_else(|_| "0..4".to_owned());
    let (first, end) = seeds.split_once("..").expect("CASEGEN_SEEDS is a range, such as 10..50");
    (first.parse().unwrap()..end.parse().unwrap()).for_each(|seed| check(seed, builds));
}

#[test]
fn generated_interpreters_agree_with_the_model() {
    check_builds(&BUILDS);
}
