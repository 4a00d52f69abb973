//! The small VMs that `casegen new` writes.

/// Each file's path in the new project, and its text.
type File = (&'static str, &'static str);

macro_rules! files_in {
    ($folder:literal) => {
        [
            ("casegen.toml", include_str!(concat!($folder, "/casegen.toml"))),
            ("instructions.c", include_str!(concat!($folder, "/instructions.c"))),
            ("machine.h", include_str!(concat!($folder, "/machine.h"))),
            ("main.c", include_str!(concat!($folder, "/main.c"))),
            ("tests/sum.asm", include_str!(concat!($folder, "/tests/sum.asm"))),
            ("tests/sum.out", include_str!(concat!($folder, "/tests/sum.out"))),
            ("Makefile", include_str!("starter/Makefile")),
            ("compile_flags.txt", include_str!("starter/compile_flags.txt")),
            (".gitignore", include_str!("starter/gitignore")),
        ]
    };
}

pub(crate) const STACK_VM: [File; 9] = files_in!("starter");
pub(crate) const REGISTER_VM: [File; 9] = files_in!("register_starter");
