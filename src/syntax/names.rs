//! Interned identifiers.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Kind;
use super::runs::first_bytes;

/// An identifier, as a small number. Equal names have equal symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symbol(pub(super) u32);

impl Symbol {
    /// The symbol of every token that is not a word.
    pub const NONE: Symbol = Symbol(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether it is one of the [`OPENERS`].
    pub(super) fn opens_definition(self) -> bool {
        (1..=OPENERS.len()).contains(&self.index())
    }
}

/// The words of a definition that come before its first parenthesis. They have the first symbols.
pub(super) const OPENERS: [&str; 8] = ["inst", "op", "macro", "super", "family", "pseudo", "label", "replicate"];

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

/// Few names are as long.
const LONG: usize = 32;

/// A name that is not [`LONG`], with NULs after it. It is hashed and compared with no branch on its length.
#[derive(PartialEq, Eq)]
struct Short([u64; LONG / 8]);

impl Short {
    /// The name that is the first `len` of `bytes`.
    #[inline]
    fn new(bytes: &[u8], len: usize) -> Self {
        static MASKS: [[u8; LONG]; 2] = [[0xFF; LONG], [0; LONG]];
        let (bytes, mask) = (first_bytes::<LONG>(bytes), &MASKS.as_flattened()[LONG - len..][..LONG]);
        let word = |bytes: &[u8], index: usize| u64::from_ne_bytes(bytes.as_chunks().0[index]);
        Short(std::array::from_fn(|index| word(&bytes, index) & word(mask, index)))
    }
}

impl Hash for Short {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let [a, b, c, d] = self.0;
        // Folded in half, a product depends on all the bytes of its factors.
        let product = u128::from(a ^ c.rotate_left(29)) * u128::from(b ^ d.rotate_left(29) ^ 0x9E37_79B9_7F4A_7C15);
        state.write_u64(product as u64 ^ (product >> 64) as u64);
    }
}

pub(crate) struct Names<'s> {
    short: FxHashMap<Short, (Symbol, Kind)>,
    long: FxHashMap<&'s [u8], (Symbol, Kind)>,
    texts: Vec<&'s str>,
}

impl<'s> Names<'s> {
    /// A table with room for the names in `source_len` bytes of ordinary definitions.
    pub(super) fn new(source_len: usize) -> Self {
        let expected = (source_len / 110).clamp(64, 1 << 16);
        let mut names = Names {
            short: FxHashMap::with_capacity_and_hasher(expected, FxBuildHasher),
            long: FxHashMap::default(),
            texts: Vec::with_capacity(expected),
        };
        names.texts.push("");
        let others = OTHER_KEYWORDS.split(' ').map(|word| (word, Kind::Keyword));
        for (word, kind) in OPENERS.map(|word| (word, Kind::Ident)).into_iter().chain(CONTROL_KEYWORDS).chain(others) {
            names.add(word, kind);
        }
        names
    }

    /// The symbol for the word that is `range` of `text`, and whether it is an identifier or which keyword.
    #[inline]
    pub(super) fn intern(&mut self, text: &'s str, range: Range<usize>) -> (Symbol, Kind) {
        self.find(&text.as_bytes()[range.start..], range.len()).unwrap_or_else(|| self.add(&text[range], Kind::Ident))
    }

    /// The word is the first `len` of `bytes`.
    #[inline(always)]
    fn find(&self, bytes: &[u8], len: usize) -> Option<(Symbol, Kind)> {
        if len < LONG { self.short.get(&Short::new(bytes, len)) } else { self.long.get(&bytes[..len]) }.copied()
    }

    #[inline(never)]
    fn add(&mut self, word: &'s str, kind: Kind) -> (Symbol, Kind) {
        let entry = (Symbol(self.texts.len() as u32), kind);
        self.texts.push(word);
        match word.len() {
            len @ ..LONG => self.short.insert(Short::new(word.as_bytes(), len), entry),
            _ => self.long.insert(word.as_bytes(), entry),
        };
        entry
    }

    /// The symbol for `word`, if the sources hold it.
    pub fn get(&self, word: &str) -> Option<Symbol> {
        self.find(word.as_bytes(), word.len()).map(|(symbol, _)| symbol)
    }

    /// Every name, indexed by [`Symbol::index`].
    pub fn texts(&self) -> &[&'s str] {
        &self.texts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_of_any_length_are_the_same_only_if_their_texts_are() {
        let text = ["x".repeat(70), "y".to_owned(), "x".repeat(70)].concat();
        let (mut names, mut symbols) = (Names::new(0), FxHashMap::default());
        for range in (0..text.len()).flat_map(|start| (start + 1..=text.len()).map(move |end| start..end)) {
            let (word, (symbol, _)) = (&text[range.clone()], names.intern(&text, range));
            assert_eq!(*symbols.entry(word).or_insert(symbol), symbol);
            assert_eq!((names.texts()[symbol.index()], names.get(word)), (word, Some(symbol)));
        }
    }
}
