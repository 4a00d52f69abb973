#![forbid(unsafe_code)]

fn main() -> std::process::ExitCode {
    casegen::run_command_line()
}
