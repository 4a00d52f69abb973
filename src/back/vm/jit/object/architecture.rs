//! The processors that the JIT supports: how to compile stencils for each, and which relocations that gives.

use object::elf;

use super::patch::Format;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Architecture {
    X86_64,
    Aarch64,
}

/// These come after the user's flags, and so override them.
const FLAGS: [&str; 24] = [
    "-O2",
    "-g0",
    "-fno-lto",
    // A hole is then an absolute address, and so an immediate.
    "-fno-pic",
    "-ffunction-sections",
    "-fdata-sections",
    // Otherwise a static variable that no stencil writes would be taken for a constant.
    "-fkeep-persistent-storage-variables",
    // An argument may have no value.
    "-Xclang",
    "-no-enable-noundef-analysis",
    // None of these would work in a copy of the code.
    "-fno-jump-tables",
    "-fno-asynchronous-unwind-tables",
    "-fno-stack-protector",
    "-fno-sanitize=all",
    "-fomit-frame-pointer",
    "-fno-common",
    // Distributions turn these the other way. They take registers that the stencils pass values in.
    "-fplt",
    "-ftrivial-auto-var-init=uninitialized",
    "-fzero-call-used-regs=skip",
    // The next stencil would have to wait for a store that has been packed with another.
    "-fno-slp-vectorize",
    // The interpreter is left out, and some of the file's helpers may serve only that.
    "-Wno-unused-function",
    "-Wno-unused-variable",
    "-Wno-unused-const-variable",
    "-Wno-unused-command-line-argument",
    "-c",
];

/// The program's own data gets 64-bit addresses, and each basic block a section.
const X86_64_FLAGS: [&str; 4] =
    ["-mcmodel=medium", "-mlarge-data-threshold=0", "-fbasic-block-sections=all", "-fcf-protection=none"];
const AARCH64_FLAGS: [&str; 3] = ["-mcmodel=large", "-mbranch-protection=none", "-mno-outline"];

impl Architecture {
    /// The architecture that a compiler builds for, from the macros that it defines. It agrees with `switches.h`.
    pub fn of_macros(is_defined: impl Fn(&str) -> bool) -> Option<Self> {
        let is_supported = is_defined("__linux__") && is_defined("__LP64__") && !is_defined("__AARCH64EB__");
        [Architecture::X86_64, Architecture::Aarch64].into_iter().find(|it| is_supported && is_defined(it.c_macro()))
    }

    pub(in super::super) fn c_macro(self) -> &'static str {
        match self {
            Architecture::X86_64 => "__x86_64__",
            Architecture::Aarch64 => "__aarch64__",
        }
    }

    pub(in super::super) fn compiler_flags(self) -> impl Iterator<Item = &'static str> {
        let own: &[&str] = if self == Architecture::X86_64 { &X86_64_FLAGS } else { &AARCH64_FLAGS };
        FLAGS.into_iter().chain(own.iter().copied())
    }

    pub(super) fn format_of(self, relocation: u32) -> Option<Format> {
        match (self, elf::RelocationType(relocation)) {
            (Architecture::X86_64, elf::R_X86_64_32) => Some(Format::U32),
            (Architecture::X86_64, elf::R_X86_64_32S) => Some(Format::I32),
            (Architecture::X86_64, elf::R_X86_64_64) | (Architecture::Aarch64, elf::R_AARCH64_ABS64) => {
                Some(Format::U64)
            }
            (Architecture::X86_64, elf::R_X86_64_PC32 | elf::R_X86_64_PLT32) => Some(Format::Distance),
            (Architecture::Aarch64, elf::R_AARCH64_MOVW_UABS_G0_NC) => Some(Format::ArmBits(0)),
            (Architecture::Aarch64, elf::R_AARCH64_MOVW_UABS_G1_NC) => Some(Format::ArmBits(16)),
            (Architecture::Aarch64, elf::R_AARCH64_MOVW_UABS_G2_NC) => Some(Format::ArmBits(32)),
            (Architecture::Aarch64, elf::R_AARCH64_MOVW_UABS_G3) => Some(Format::ArmBits(48)),
            (Architecture::Aarch64, elf::R_AARCH64_CALL26 | elf::R_AARCH64_JUMP26) => Some(Format::ArmJump),
            _ => None,
        }
    }
}
