//! Runs a program for AArch64 under `qemu-user`, on a machine of another kind.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::process::Command;

fn is_for_aarch64(program: &Path) -> bool {
    const MACHINE: [u8; 2] = 183_u16.to_le_bytes();
    let mut header = [0; 20];
    let is_read = File::open(program).and_then(|mut file| file.read_exact(&mut header)).is_ok();
    is_read && header.starts_with(b"\x7fELF") && header.ends_with(&MACHINE)
}

/// The command that runs `program`, with the emulator if it needs one.
pub fn command(program: &Path) -> Command {
    if cfg!(target_arch = "aarch64") || !is_for_aarch64(program) {
        return Command::new(program);
    }
    let mut qemu = Command::new("qemu-aarch64");
    // Debian's cross compiler has its C library here.
    qemu.args(["-L", "/usr/aarch64-linux-gnu"]).arg(program);
    qemu
}
