//! The C that is the same for every VM. It is written for the prefix `vm`, and the writer renames it.
//!
//! A line such as `/* casegen: handlers */` marks a place for generated code.

// The headers.
pub(super) const SWITCHES: &str = include_str!("runtime/switches.h");
pub(super) const API: &str = include_str!("runtime/api.h");
pub(super) const OPERANDS_API: &str = include_str!("runtime/operands.h");

// Both `vm_code.c` and the interpreter.
pub(super) const LAYOUT: &str = include_str!("runtime/layout.h");

// `vm_code.c`.
pub(super) const SUPPORT: &str = include_str!("runtime/support.c");
pub(super) const ARRAY_SIZES: &str = include_str!("runtime/array_sizes.c");
/// Each of these uses only those before it.
pub(super) const TOOLS: [&str; 11] = [
    include_str!("runtime/operands.c"),
    include_str!("runtime/verify.c"),
    include_str!("runtime/fuse.c"),
    include_str!("runtime/code.c"),
    include_str!("runtime/emit.c"),
    include_str!("runtime/accumulators.c"),
    include_str!("runtime/assemble.c"),
    include_str!("runtime/disassemble.c"),
    include_str!("runtime/profile.c"),
    include_str!("runtime/traces.c"),
    include_str!("runtime/threads.c"),
];

// Tier 1, and the header for editors.
pub(super) const HANDLER_MACROS: &str = include_str!("runtime/handler_macros.h");
pub(super) const DISPATCH: &str = include_str!("runtime/dispatch.h");
pub(super) const EDITOR: &str = include_str!("runtime/editor.h");

// Tier 2.
pub(super) const TRACE_FORMAT: &str = include_str!("runtime/trace_format.h");
pub(super) const FUSED_OPS: &str = include_str!("runtime/fused_ops.h");
pub(super) const SYMBOLS: &str = include_str!("runtime/symbols.h");
pub(super) const ABSTRACT_OPS: &str = include_str!("runtime/abstract_ops.h");
pub(super) const OPTIMIZE: &str = include_str!("runtime/optimize.h");
pub(super) const RECORD: &str = include_str!("runtime/record.h");
pub(super) const EXECUTE: &str = include_str!("runtime/execute.h");

/// The files whose code, or whose macros, can end up in the scope of a variable that the VM's author has named.
pub(super) const AROUND_BODIES: [&str; 5] = [LAYOUT, HANDLER_MACROS, DISPATCH, ABSTRACT_OPS, EXECUTE];
