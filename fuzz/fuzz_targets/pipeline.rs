//! Parses, checks and generates any bytes. The first of them picks the dialect.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| casegen::exercise(bytes));
