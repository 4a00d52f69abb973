//! The shell completions and the man page.

mod support;

use support::casegen;

#[test]
fn each_shell_completes_commands_and_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = casegen(".", &["completions", shell]).success();
        assert!(script.contains("opcode-metadata") && script.contains("emit-line-directives"), "{shell}");
    }
}

#[test]
fn the_man_page_has_every_command_with_its_flags() {
    let page = casegen(".", &["man"]).success();
    let help = casegen(".", &["--help"]).success();
    let commands = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    for name in commands.lines().filter_map(|line| line.split_whitespace().next()).filter(|&name| name != "help") {
        assert!(page.contains(&format!(".SH \"CASEGEN {}\"", name.to_uppercase())), "{name}");
    }
    assert!(page.contains(r"\-\-watch") && page.contains("Exit status"));
}
