//! What a dialect tells the parser.

use std::collections::BTreeSet;

use super::Annotations;

/// The constructs that a dialect accepts, beyond those that all do.
#[derive(Clone, Debug, Default)]
pub(crate) struct Grammar {
    /// A file without `// BEGIN BYTECODES //` is definitions from its first line.
    pub optional_markers: bool,
    /// `#include` and `#define` may stand between definitions, for editors, and are passed over.
    pub editor_directives: bool,
    /// Whatever is not a definition is the C of a host interpreter, and is passed over. So is the body of an
    /// instruction that has no stack effect: it is an [`opaque`](super::Block::opaque) block without statements.
    pub host_code: bool,
    /// `name: Type *` in a stack effect.
    pub typed_stack_items: bool,
    /// `name/4: Type *` in a stack effect.
    pub typed_cache_entries: bool,
    /// `name: reg|imm u32` in an effect, and the annotations `each` and `commutative`.
    pub operands: bool,
    /// `name if (condition)` in a stack effect.
    pub conditional_stack_items: bool,
    /// `inst(NAME) { ... }`, which handles the stack by hand.
    pub effectless_instructions: bool,
    /// `pseudo` states a stack effect.
    pub pseudo_stack_effects: bool,
    /// `label(name) { ... }`.
    pub labels: bool,
    /// `super(A__B) = A + B;`.
    pub superinstructions: bool,
    /// `replicate(start:stop)`.
    pub replicate_ranges: bool,
    /// The `split` annotation.
    pub split: bool,
    /// `switch` in a body.
    pub switch: bool,
    /// A branch or loop whose body has no braces.
    pub optional_braces: bool,
    /// A body is any tokens whose brackets balance. One that is not statements is [`opaque`](super::Block::opaque).
    pub opaque_bodies: bool,
    /// What a preprocessor line holds is code like any other: see [`within_directive`](super::Syntax::within_directive).
    pub transparent_directives: bool,
    /// The annotations that the dialect does not have.
    pub lacks_annotations: Annotations,
    /// The dialect has neither `pseudo` nor `replicate`.
    pub lacks_pseudos_and_replicas: bool,
    /// This is set if casegen does not know the tree's generator. An unknown word is then a note, and not an error.
    pub unknown_generator: Option<UnknownGenerator>,
}

/// What the parser can know of a generator whose grammar it does not have.
#[derive(Clone, Debug, Default)]
pub(crate) struct UnknownGenerator {
    /// The strings in the generator's scripts that are one word, in lower case.
    pub words: BTreeSet<String>,
    /// The names that the tree's generated files give an opcode.
    pub instructions: BTreeSet<String>,
    /// A guard may name a label after its condition, as in `ERROR_IF(failed, error)`.
    pub has_labelled_guards: bool,
}

impl UnknownGenerator {
    pub fn mentions(&self, word: &str) -> bool {
        self.words.contains(&word.to_ascii_lowercase())
    }
}
