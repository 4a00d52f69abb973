//! Files as people save them. The copy is saved in the same way.

use std::fs;

use crate::host::{Host, fixture};

/// Shift JIS, with one pair of bytes that happens to be UTF-8.
const FOREIGN: &[u8] = b"\x92\xE8\x90\x94 \xC3\xA9";

/// Asserts that the copy is `source` byte for byte, but for its cases.
#[track_caller]
fn import_unchanged(source: &[u8]) -> Host {
    let host = Host::import(source, &[]);
    let copy = fs::read(host.project().join("host.c")).unwrap();
    let line =
        copy.split_inclusive(|&byte| byte == b'\n').find(|line| line.starts_with(b"#include \"generated")).unwrap();
    let start = copy.windows(line.len()).position(|window| window == line).unwrap();
    assert!(source.starts_with(&copy[..start]) && source.ends_with(&copy[start + line.len()..]));
    host.assert_same_behaviour(&[]);
    assert_eq!(host.effects().iter().filter(|effect| effect.contains(' ')).count(), 12);
    host
}

#[test]
fn line_ends_tabs_and_a_byte_order_mark_stay() {
    let source = format!("\u{feff}{}", fixture("switch.c").replace("    ", "\t").replace('\n', "\r\n"));
    let definitions = import_unchanged(source.as_bytes()).read("instructions.c");
    assert!(definitions.contains("\r\n\tres = small;\r\n"), "{definitions}");
}

#[test]
fn bytes_that_are_not_utf8_stay() {
    let marked = fixture("switch.c").replace("Constants", "~").replace("untidy", "~") + "char *name = \"~\";\n";
    let host = import_unchanged(&marked.split('~').map(str::as_bytes).collect::<Vec<_>>().join(FOREIGN));
    let definitions = fs::read(host.project().join("instructions.c")).unwrap();
    assert!(definitions.windows(FOREIGN.len()).any(|window| window == FOREIGN));
}
