//! The magic number that a tree's Python writes into its `.pyc` files.

/// The files in which a tree may define its magic number, each with the text before the number.
const DEFINITIONS: [(&str, &str); 2] = [
    ("Include/internal/pycore_magic_number.h", "\n#define PYC_MAGIC_NUMBER "),
    ("Lib/importlib/_bootstrap_external.py", "\nMAGIC_NUMBER = ("),
];

#[derive(Clone, Copy)]
pub(crate) struct Magic {
    pub number: u16,
    /// The file that defines it, from the top of the tree.
    pub file: &'static str,
    /// The last number in the history that the file keeps in a comment: `Python 3.14a1 3600 (Add ...)`.
    pub last_listed: Option<u16>,
}

impl Magic {
    pub fn files() -> [&'static str; 2] {
        DEFINITIONS.map(|(file, _)| file)
    }

    /// `text_of` gives the text of a file of the tree.
    pub fn read(text_of: impl Fn(&str) -> Option<String>) -> Option<Magic> {
        DEFINITIONS.into_iter().find_map(|(file, before)| {
            let text = text_of(file)?;
            let (history, rest) = text.split_once(before)?;
            let number = rest.trim_start().split(|next: char| !next.is_ascii_digit()).next()?.parse().ok()?;
            Some(Magic { number, file, last_listed: history.lines().rev().find_map(listed_number) })
        })
    }
}

fn listed_number(line: &str) -> Option<u16> {
    let mut words = line.trim_start_matches(['#', ' ']).strip_prefix("Python 3.")?.split_ascii_whitespace();
    words.nth(1)?.parse().ok()
}
