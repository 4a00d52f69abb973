// With its unwinder built in, the binary starts with one shared library fewer to load.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
// SAFETY: nothing is declared.
unsafe extern "C" {}

#[global_allocator]
static ALLOCATOR: casegen::Allocator = casegen::Allocator;

fn main() -> std::process::ExitCode {
    casegen::run_command_line()
}
