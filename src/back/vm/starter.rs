//! The small VM that `casegen new` writes.

/// Each file's path in the new project, and its text.
pub(crate) const FILES: [(&str, &str); 9] = [
    ("casegen.toml", include_str!("starter/casegen.toml")),
    ("instructions.c", include_str!("starter/instructions.c")),
    ("machine.h", include_str!("starter/machine.h")),
    ("main.c", include_str!("starter/main.c")),
    ("Makefile", include_str!("starter/Makefile")),
    ("compile_flags.txt", include_str!("starter/compile_flags.txt")),
    (".gitignore", include_str!("starter/gitignore")),
    ("tests/sum.asm", include_str!("starter/tests/sum.asm")),
    ("tests/sum.out", include_str!("starter/tests/sum.out")),
];
