//! A CPython tree's own generator scripts, read as data: which generator they are, and which
//! functions they list as non-escaping.

use std::borrow::Cow;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use memchr::memmem;
use xxhash_rust::xxh3::Xxh3Default;

use crate::io::{Error, Outcome, read};

pub(crate) const FOLDER: &str = "Tools/cases_generator";
const LIST_NAME: &str = "NON_ESCAPING_FUNCTIONS";
const LIST_FILE: &str = "analyzer.py";

/// Every script that has had a say in an output. A fork's further scripts matter only once one of
/// these imports them.
const SCRIPTS: [&str; 19] = [
    "analyzer.py",
    "cwriter.py",
    "generate_cases.py",
    "generators_common.py",
    "lexer.py",
    "opcode_id_generator.py",
    "opcode_metadata_generator.py",
    "optimizer_generator.py",
    "parser.py",
    "parsing.py",
    "plexer.py",
    "py_metadata_generator.py",
    "record_function_generator.py",
    "stack.py",
    "target_generator.py",
    "tier1_generator.py",
    "tier2_generator.py",
    "uop_id_generator.py",
    "uop_metadata_generator.py",
];

/// Each script that may be read, from the root of a tree.
pub(crate) fn paths() -> impl Iterator<Item = PathBuf> {
    SCRIPTS.into_iter().map(|name| Path::new(FOLDER).join(name))
}

pub(crate) struct Scripts {
    /// A hash of the scripts, without the non-escaping list and whatever their line ends.
    pub fingerprint: u64,
    /// `None` unless the list is there, as plain strings.
    pub non_escaping: Option<Vec<Cow<'static, str>>>,
}

impl Scripts {
    /// `None` if the tree has no scripts.
    pub fn read(root: &Path) -> Outcome<Option<Scripts>> {
        let folder = root.join(FOLDER);
        let mut hash = Xxh3Default::new();
        let (mut found, mut non_escaping) = (false, None);
        for name in SCRIPTS {
            let mut bytes = match read::file(&folder.join(name)) {
                Err(Error::Read { source, .. })
                    if matches!(source.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) =>
                {
                    continue;
                }
                outcome => outcome?,
            };
            if memchr::memchr(b'\r', &bytes).is_some() {
                bytes.retain(|&byte| byte != b'\r');
            }
            let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes).trim_ascii_end();
            let mut left_out = 0..0;
            if let Some((range, names)) = (name == LIST_FILE).then(|| find_list(text)).flatten() {
                (left_out, non_escaping) = (range, Some(names));
            }
            [name.as_bytes(), b"\0", &text[..left_out.start], &text[left_out.end..], b"\0"]
                .iter()
                .for_each(|part| hash.update(part));
            found = true;
        }
        Ok(found.then(|| Scripts { fingerprint: hash.digest(), non_escaping }))
    }
}

/// Where the bracketed list is, and its strings. `None` if it holds anything that would have to be run.
fn find_list(script: &[u8]) -> Option<(Range<usize>, Vec<Cow<'static, str>>)> {
    let name = memmem::find_iter(script, LIST_NAME).find(|&at| at == 0 || script[at - 1] == b'\n')?;
    let equals = name + memchr::memchr(b'=', &script[name..])?;
    let start = script.len() - script[equals + 1..].trim_ascii_start().len();
    if !matches!(script.get(start)?, b'(' | b'[' | b'{') {
        return None;
    }
    let mut names = Vec::new();
    // Python joins strings that have no comma between them.
    let mut name = String::new();
    let mut at = start + 1;
    loop {
        let byte = *script.get(at)?;
        at += 1;
        match byte {
            b'"' | b'\'' => {
                let len = memchr::memchr(byte, &script[at..])?;
                let text = str::from_utf8(&script[at..at + len]).ok().filter(|text| !text.contains(['\\', '\n']))?;
                name.push_str(text);
                at += len + 1;
            }
            b'#' => at += memchr::memchr(b'\n', &script[at..])?,
            b',' | b')' | b']' | b'}' => {
                // To upstream a `*` is just a character, and no C name has one.
                names.extend(
                    Some(std::mem::take(&mut name))
                        .filter(|name| !name.is_empty() && !name.contains('*'))
                        .map(Cow::Owned),
                );
                if byte != b',' {
                    return Some((start..at, names));
                }
            }
            _ if byte.is_ascii_whitespace() => {}
            _ => return None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::find_list;

    fn names(script: &str) -> Option<String> {
        find_list(script.as_bytes()).map(|(_, names)| names.join(" "))
    }

    #[test]
    fn the_list_is_read_as_python_would() {
        let script = "if NON_ESCAPING_FUNCTIONS: pass\nNON_ESCAPING_FUNCTIONS = (\n \"a\", 'b', # not \"c\" (\n \"d\"\n \"e\", \"f*\")\n";
        assert_eq!(names(script).as_deref(), Some("a b de"));
        assert_eq!(names("NON_ESCAPING_FUNCTIONS: set[str] = {'a'}").as_deref(), Some("a"));
    }

    #[test]
    fn code_is_not_a_list() {
        for list in ["(\"a\", *MORE)", "load()", "(\"a\"", "(f\"a\")", "(\"\\x61\")"] {
            assert_eq!(names(&format!("NON_ESCAPING_FUNCTIONS = {list}")), None, "{list}");
        }
    }
}
