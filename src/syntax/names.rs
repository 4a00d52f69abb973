//! Interned identifiers.

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Kind;

/// An identifier, as a small number. Equal names have equal symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symbol(pub(super) u32);

impl Symbol {
    /// The symbol of every token that is not a word.
    pub const NONE: Symbol = Symbol(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// C keywords that shape control flow.
const CONTROL_KEYWORDS: [(&str, Kind); 12] = [
    ("if", Kind::If),
    ("else", Kind::Else),
    ("for", Kind::For),
    ("while", Kind::While),
    ("do", Kind::Do),
    ("switch", Kind::Switch),
    ("case", Kind::Case),
    ("default", Kind::Default),
    ("goto", Kind::Goto),
    ("return", Kind::Return),
    ("break", Kind::Break),
    ("continue", Kind::Continue),
];

/// The other words that are not calls when a parenthesis follows them.
const OTHER_KEYWORDS: &str = "auto char const double enum extern float inline int long offsetof \
    register restrict short signed sizeof static struct typedef union unsigned void volatile";

pub(crate) struct Names<'s> {
    symbols: FxHashMap<&'s str, (Symbol, Kind)>,
    texts: Vec<&'s str>,
}

impl<'s> Names<'s> {
    /// A table with room for the names in `source_len` bytes of ordinary definitions.
    pub(super) fn new(source_len: usize) -> Self {
        let expected = (source_len / 96).clamp(64, 1 << 16);
        let mut names = Names {
            symbols: FxHashMap::with_capacity_and_hasher(expected, FxBuildHasher),
            texts: Vec::with_capacity(expected),
        };
        names.texts.push("");
        let others = OTHER_KEYWORDS.split(' ').map(|word| (word, Kind::Keyword));
        for (word, kind) in CONTROL_KEYWORDS.into_iter().chain(others) {
            names.add(word, kind);
        }
        names
    }

    /// The symbol for `word`, and whether it is an identifier or which keyword.
    #[inline]
    pub(super) fn intern(&mut self, word: &'s str) -> (Symbol, Kind) {
        self.symbols.get(word).copied().unwrap_or_else(|| self.add(word, Kind::Ident))
    }

    fn add(&mut self, word: &'s str, kind: Kind) -> (Symbol, Kind) {
        let entry = (Symbol(self.texts.len() as u32), kind);
        self.texts.push(word);
        self.symbols.insert(word, entry);
        entry
    }

    /// The symbol for `word`, if the sources hold it.
    pub fn get(&self, word: &str) -> Option<Symbol> {
        self.symbols.get(word).map(|&(symbol, _)| symbol)
    }

    /// Every name, indexed by [`Symbol::index`].
    pub fn texts(&self) -> &[&'s str] {
        &self.texts
    }
}
