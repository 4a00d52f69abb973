//! A build script that writes an opcode table from a tree's definitions.
//!
//! Copy it to `build.rs`, add casegen to `[build-dependencies]`, and put
//! `include!(concat!(env!("OUT_DIR"), "/opcodes.rs"));` in your crate. To try it here:
//! `OUT_DIR=target DEFINITIONS=examples/mini cargo run --example opcode_table`.

use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let root = PathBuf::from(env::var_os("DEFINITIONS").ok_or("set DEFINITIONS to a CPython tree or a VM project")?);
    let set = casegen::InstructionSet::load(&root)?;
    println!("cargo::rerun-if-env-changed=DEFINITIONS");
    for file in &set.files {
        println!("cargo::rerun-if-changed={}", root.join(file).display());
    }

    let mut table = String::from("/// Each instruction's name, opcode, cache size and generic form.\n");
    writeln!(table, "pub const OPCODES: [(&str, u8, usize, &str); {}] = [", set.instructions.len())?;
    for casegen::Instruction { name, opcode, size, family, .. } in &set.instructions {
        let opcode = opcode.ok_or_else(|| format!("{name} has no opcode"))?;
        writeln!(table, "    ({name:?}, {opcode}, {}, {:?}),", size - 1, family.as_ref().unwrap_or(name))?;
    }
    table.push_str("];\n");

    let folder = PathBuf::from(env::var_os("OUT_DIR").ok_or("Cargo sets OUT_DIR for a build script")?);
    Ok(fs::write(folder.join("opcodes.rs"), table)?)
}
