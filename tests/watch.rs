//! `casegen regen --watch`.

mod support;

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Child;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;
use std::{io, thread};

use support::{command, edit, mini_tree, read, write};

const BYTECODES: &str = "Python/bytecodes.c";

/// A running watch, and the lines of both its streams.
struct Watch(Child, Receiver<String>);

impl Watch {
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
    let (reader, writer) = io::pipe().unwrap();
    let child =
        command(&tree).args(["regen", "--watch"]).stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
    let (sender, lines) = mpsc::channel();
    thread::spawn(move || BufReader::new(reader).lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
    let watch = Watch(child, lines);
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
