//! Interned identifiers.

use rustc_hash::FxHashMap;

use super::{Kind, Symbol};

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
    pub(super) fn new() -> Self {
        // The first text is that of `Symbol::NONE`.
        let mut names = Names { symbols: FxHashMap::default(), texts: vec![""] };
        let others = OTHER_KEYWORDS.split(' ').map(|word| (word, Kind::Keyword));
        for (word, kind) in CONTROL_KEYWORDS.into_iter().chain(others) {
            names.add(word, kind);
        }
        names
    }

    /// The symbol for `word`, and whether it is an identifier or which keyword.
    pub(super) fn intern(&mut self, word: &'s str) -> (Symbol, Kind) {
        self.add(word, Kind::Ident)
    }

    fn add(&mut self, word: &'s str, kind: Kind) -> (Symbol, Kind) {
        *self.symbols.entry(word).or_insert_with(|| {
            self.texts.push(word);
            (Symbol(self.texts.len() as u32 - 1), kind)
        })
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
