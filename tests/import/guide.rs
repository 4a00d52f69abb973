//! Follows the guide in `docs/import.md`.

use std::process::Command;

use crate::support::{Run, casegen, edit, is_installed, read, repository, write};

#[test]
fn the_guide_leads_from_a_switch_to_a_finding() {
    if !is_installed("cc") {
        return;
    }
    let page = read(repository("docs"), "import.md");
    let guide = page.split("\n## ").nth(1).unwrap();
    let top = tempfile::tempdir().unwrap();
    let (mut folder, mut findings) = (top.path().to_owned(), 0);
    for (language, block) in guide.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()) {
        match language {
            "c" if block.starts_with("#include") => write(&folder, "calc.c", block),
            "c" if block.starts_with("inst(OP_MAX") => {
                let text = read(&folder, "instructions.c");
                let old = &text[text.find("inst(OP_MAX").unwrap()..text.find("inst(OP_PRINT").unwrap()];
                edit(&folder, "instructions.c", old, block);
            }
            "c" => assert!(read(&folder, "instructions.c").contains(block), "{block}"),
            _ => {
                for (line, shown) in block.split("$ ").skip(1).map(|step| step.split_once('\n').unwrap()) {
                    match *line.split(' ').collect::<Vec<_>>() {
                        ["cd", name] => folder.push(name),
                        ["casegen", "check"] => {
                            let run = casegen(&folder, &["check"]);
                            assert!((run.stdout.clone() + &run.stderr).contains(shown), "{run:#?}");
                            findings += 1;
                        }
                        ["casegen", ref arguments @ ..] => assert_eq!(casegen(&folder, arguments).success(), shown),
                        _ => assert_eq!(
                            Run::of(Command::new("sh").current_dir(&folder).args(["-c", line])).success(),
                            shown
                        ),
                    }
                }
            }
        }
    }
    assert_eq!(findings, 1);
}
