//! `casegen regen --watch`.

mod support;

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Child;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;
use std::{io, thread};

use support::{casegen, command, edit, mini_tree, read, write};

const BYTECODES: &str = "Python/bytecodes.c";

/// A running watch, and the lines of both its streams.
struct Watch(Child, Receiver<String>);

impl Watch {
    fn start(root: &Path) -> Watch {
        let (reader, writer) = io::pipe().unwrap();
        let mut command = command(root);
        command.args(["regen", "--watch"]).env("CASEGEN_PYTHON", "sh");
        let child = command.stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        let (sender, lines) = mpsc::channel();
        thread::spawn(move || {
            BufReader::new(reader).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Watch(child, lines)
    }

    fn wait_for(&self, text: &str) {
        // Only a watch that has missed the change waits this long.
        let mut lines = std::iter::from_fn(|| self.1.recv_timeout(Duration::from_secs(60)).ok());
        assert!(lines.any(|line| line.contains(text)), "the watch never said {text:?}");
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.0.kill().unwrap();
        self.0.wait().unwrap();
    }
}

#[test]
fn a_watch_survives_renames_faults_and_a_missing_file() {
    let tree = mini_tree();
    let watch = Watch::start(tree.path());
    watch.wait_for("updated 9 of 9");

    let original = read(&tree, BYTECODES);
    let save_by_renaming = |name: &str| {
        write(&tree, "Python/.bytecodes.c.swp", original.replace("clear_stack", name));
        fs::rename(tree.path().join("Python/.bytecodes.c.swp"), tree.path().join(BYTECODES)).unwrap();
        watch.wait_for("updated 1 of 9");
        assert!(read(&tree, "Python/generated_cases.c.h").contains(name));
    };
    save_by_renaming("first_save");
    save_by_renaming("second_save");

    edit(&tree, BYTECODES, "return NULL;", "return NULL");
    watch.wait_for("expected `;`");
    fs::remove_file(tree.path().join(BYTECODES)).unwrap();
    watch.wait_for("cannot read");
    save_by_renaming("third_save");

    edit(&tree, "Include/patchlevel.h", "MINOR_VERSION        14", "MINOR_VERSION 40");
    watch.wait_for("3.40.1");
}

#[test]
fn an_input_that_is_made_later_is_noticed() {
    let folder = tempfile::tempdir().unwrap();
    casegen(&folder, &["new", "."]).success();
    edit(&folder, "casegen.toml", "\"instructions.c\"", "\"instructions.c\", \"more/later/extra.c\"");
    let watch = Watch::start(folder.path());
    watch.wait_for("there is no file");
    write(&folder, "more/later/extra.c", "inst(EXTRA, (--)) {}");
    watch.wait_for("updated");

    let tree = mini_tree();
    edit(&tree, "Include/patchlevel.h", "MINOR_VERSION        14", "MINOR_VERSION 15");
    let watch = Watch::start(tree.path());
    watch.wait_for("updated 10 of 10");
    write(&tree, "Modules/_testinternalcapi/testbytecodes.c", "// BEGIN BYTECODES //\n// END BYTECODES //\n");
    watch.wait_for("updated 2 of 12");
}

#[test]
fn unrelated_files_do_not_put_regeneration_off() {
    let tree = mini_tree();
    let watch = Watch::start(tree.path());
    watch.wait_for("updated 9 of 9");
    thread::scope(|scope| {
        let waiter = scope.spawn(move || watch.wait_for("updated 1 of 9"));
        edit(&tree, BYTECODES, "clear_stack", "empty_stack");
        while !waiter.is_finished() {
            write(&tree, "Python/ceval.o", "");
            thread::sleep(Duration::from_millis(1));
        }
    });
}

#[cfg(unix)]
#[test]
fn the_trees_own_scripts_run_again_when_any_of_them_changes() {
    let tree = mini_tree();
    write(&tree, "Makefile.pre.in", "regen-cases:\n\t$(PYTHON_FOR_REGEN) Tools/cases_generator/stack.py -o out.h\n");
    write(&tree, "Tools/cases_generator/stack.py", "cat Tools/cases_generator/*.py > \"$2\"\n");
    let watch = Watch::start(tree.path());
    watch.wait_for("updated 1 of 1");
    write(&tree, "Tools/cases_generator/.helper", "helper\n");
    let folder = tree.path().join("Tools/cases_generator");
    fs::rename(folder.join(".helper"), folder.join("helper.py")).unwrap();
    watch.wait_for("updated 1 of 1");
    assert!(read(&tree, "out.h").starts_with("helper"));
}
