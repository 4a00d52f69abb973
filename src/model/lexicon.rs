//! A dialect's vocabulary, indexed by symbol, so that a pass over a body need not compare any text.

use rustc_hash::FxHashSet;

use crate::dialect::{Pattern, Vocabulary, Word};
use crate::syntax::{Names, Symbol, is_in_capitals};

pub(super) struct Lexicon {
    words: Vec<Word>,
    non_escaping: Vec<bool>,
    unfamiliar: FxHashSet<Symbol>,
}

impl Lexicon {
    pub(super) fn new(names: &Names, vocabulary: &Vocabulary) -> Self {
        let texts = names.texts();
        let is_pattern = |name: &str| name.starts_with('*') || name.ends_with('*');
        let for_each_match = |pattern: &str, found: &mut dyn FnMut(usize)| {
            if is_pattern(pattern) {
                let pattern = Pattern::new(pattern);
                (0..texts.len()).filter(|&index| pattern.matches(texts[index])).for_each(found);
            } else if let Some(symbol) = names.get(pattern) {
                found(symbol.index());
            }
        };

        let mut words = vec![Word::default(); texts.len()];
        for patterns in [true, false] {
            for (name, word) in vocabulary.words.iter().filter(|(name, _)| is_pattern(name) == patterns) {
                for_each_match(name, &mut |index| words[index] = *word);
            }
        }

        let is_macro = |text: &&str| vocabulary.capitals_never_escape && is_in_capitals(text);
        words[Symbol::NONE.index()] = Word::default();
        let mut non_escaping: Vec<bool> = texts.iter().map(is_macro).collect();
        if !vocabulary.may_escape.is_empty() {
            non_escaping.fill(true);
            for name in vocabulary.may_escape {
                for_each_match(name, &mut |index| non_escaping[index] = false);
            }
        }
        non_escaping[Symbol::NONE.index()] = true;
        let listed = vocabulary.non_escaping.iter().map(|name| &**name);
        for name in listed.chain(vocabulary.non_escaping_by_name.iter().copied()) {
            for_each_match(name, &mut |index| non_escaping[index] = true);
        }
        let unfamiliar = vocabulary.unfamiliar.iter().filter_map(|name| names.get(name));
        let unfamiliar = unfamiliar.filter(|symbol| words[symbol.index()] == Word::default()).collect();
        Lexicon { words, non_escaping, unfamiliar }
    }

    pub fn word(&self, symbol: Symbol) -> Word {
        self.words[symbol.index()]
    }

    /// Whether the tree's generator looks for this name, and casegen does not know why.
    pub fn is_unfamiliar(&self, symbol: Symbol) -> bool {
        self.unfamiliar.contains(&symbol)
    }

    /// Whether a call of this name may run code that looks at the stack.
    pub fn escapes(&self, symbol: Symbol) -> bool {
        !self.non_escaping[symbol.index()]
    }
}
