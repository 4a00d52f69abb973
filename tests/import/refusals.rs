//! What `import` cannot handle gets a message with its place, and nothing is written.

use crate::host::fixture;
use crate::support::{casegen, names_in, read, write};

#[test]
fn a_refusal_has_its_place_and_writes_nothing() {
    let switch = fixture("switch.c");
    let cases: [(Vec<u8>, &str, &str); 13] = [
        (b"int main(void) { return 0; }\n".into(), "host.c:1:1", "there is no dispatch loop"),
        (Vec::new(), "host.c:1:1", "there is no dispatch loop"),
        (
            b"void f(char *p) {\n  for (;;) switch (*p++) { case '+': break; case '-': return; }\n}".into(),
            "host.c:2:3",
            "whose cases are characters",
        ),
        (fixture("registers.c").into(), "host.c:13:9", "`with_bodies` has 4 cases here"),
        (switch.replace("sum(count);", "sum(count) @;").into(), "host.c:102:13", "`@` is not part of C"),
        (
            switch.replace("{other", "~").bytes().map(|it| if it == b'~' { 0xE9 } else { it }).collect(),
            "host.c:116:13",
            "this literal is not UTF-8",
        ),
        (switch[..switch.find("case OP_POP: pop").unwrap()].into(), "host.c:50:1", "is never closed"),
        (switch.replace("case OP_CONST: {", "case OP_CONST:").into(), "host.c:152:1", "this `}` closes nothing"),
        (switch.replacen("#endif", "", 1).into(), "host.c:120:1", "this has no `#endif`"),
        (switch.replace("/* fall through */", "/* fall through").into(), "host.c:89:13", "comment is never closed"),
        (format!("<<<<<<< ours\n{switch}").into(), "host.c:1:1", "merge conflict"),
        (
            b"#define OP(name, body) at_##name: body\nvoid f(int x) {\nOP(A, x++; OP(C, x++;))\nOP(B, x--;)\n}".into(),
            "host.c:3:1",
            "its body is an argument of a macro",
        ),
        (b"\x7FELF\0\0".into(), "host.c", "it is not text"),
    ];
    for (source, place, message) in cases {
        let folder = tempfile::tempdir().unwrap();
        write(&folder, "host.c", source);
        let run = casegen(&folder, &["import", "host.c", "-o", "vm"]);
        assert!(run.stderr.contains(place), "{place}: {}", run.stderr);
        run.failure(1, message);
        assert_eq!(names_in(folder.path()), ["host.c"]);
    }
}

#[test]
fn a_folder_that_holds_anything_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    write(&folder, "host.c", fixture("switch.c"));
    write(&folder, "vm/notes.txt", "mine");
    for output in ["vm", ".", "host.c"] {
        casegen(&folder, &["import", "host.c", "-o", output]).failure(2, "exists already");
    }
    assert_eq!(names_in(&folder.path().join("vm")), ["notes.txt"]);
    assert_eq!(read(&folder, "host.c"), fixture("switch.c"));
    casegen(&folder, &["import", "host.c", "-o", "new", "--function", "walk"]).failure(1, "a function called `walk`");
}
