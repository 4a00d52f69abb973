//! Every micro-op and label of every file, each analysed on its own.

use std::borrow::Cow;
use std::ops::Range;

use super::arena::Arena;
use super::body::Scanner;
use super::effect::type_text;
use super::properties::Inference;
use super::{Body, Lexicon, Properties, Role, StackEffect, StackItem, UNUSED};
use crate::dialect::{Dialect, Scheme};
use crate::syntax::{
    Annotations, Block, CacheDef, Definition, Diagnostic, FileId, Kind, LabelDef, OpDef, OperandDef, PseudoDef,
    Signature, Syntax, TokenId,
};

/// Distinct for each micro-op of a [`Catalog`]: its definition, and which copy of it this is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct UopId(TokenId, Option<u32>);

#[derive(Clone, Debug)]
pub(crate) struct Uop<'a> {
    pub id: UopId,
    /// An `inst(NAME)` has the micro-op `_NAME`, and its replicas `_NAME_0` and so on.
    pub name: Cow<'a, str>,
    pub def: &'a OpDef,
    pub effect: StackEffect<'a>,
    /// An `inst`'s `unused` entries are not here: they are parts of the instruction.
    pub caches: Vec<CacheEntry<'a>>,
    pub body: Body<'a>,
    pub properties: Properties,
    /// For a copy that `replicate` made, the operand that it is for; for one that `split` made, its lowest bit.
    pub replica_for: Option<u32>,
    /// The operand, if this is a replica whose code reads it.
    pub constant_oparg: Option<u32>,
    /// A word in its definition that casegen has never seen. Whatever casegen infers about it is then a guess.
    pub unfamiliar: Option<TokenId>,
}

impl<'a> Uop<'a> {
    /// Its named operands, in the order written. One that it reads and writes is there twice.
    pub fn operands(&self) -> &'a [OperandDef] {
        self.def.signature.as_ref().map_or(&[], |signature| &signature.operands)
    }

    pub fn has(&self, properties: Properties) -> bool {
        self.properties.intersects(properties)
    }

    pub fn is(&self, annotations: Annotations) -> bool {
        self.def.annotations.intersects(annotations)
    }

    pub fn is_tier1_only(&self) -> bool {
        self.is(Annotations::TIER1 | Annotations::SPECIALIZING)
    }

    /// Whether this is the micro-op of an `inst`, and not a replica of it.
    pub fn is_implicit(&self) -> bool {
        self.def.is_instruction && self.replica_for.is_none()
    }

    /// The operands for which there are replicas of this micro-op.
    pub fn replicas(&self) -> Range<u32> {
        if self.replica_for.is_some() { 0..0 } else { self.def.replicate.clone() }
    }

    /// In code units.
    pub fn cache_size(&self) -> i32 {
        self.caches.iter().map(|cache| cache.size).sum()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct CacheEntry<'a> {
    pub name: &'a str,
    /// In code units.
    pub size: i32,
    /// The declared C type, with one space before any `*`.
    pub ty: Option<String>,
    pub def: CacheDef,
}

impl CacheEntry<'_> {
    pub fn is_placeholder(&self) -> bool {
        self.name == UNUSED
    }
}

#[derive(Debug)]
pub(crate) struct Label<'a> {
    pub name: &'a str,
    pub def: &'a LabelDef,
    pub body: Body<'a>,
}

pub(crate) struct Catalog<'a> {
    pub syntax: &'a Syntax<'a>,
    pub dialect: &'a Dialect,
    pub(super) lexicon: Lexicon,
    pub(super) made_up_names: Arena<String>,
    pub(super) made_up_pseudos: Arena<PseudoDef>,
    /// For each file of the sources.
    files: Vec<FileContents<'a>>,
}

struct FileContents<'a> {
    uops: Vec<Uop<'a>>,
    labels: Vec<Label<'a>>,
}

impl<'a> Catalog<'a> {
    pub fn analyse(syntax: &'a Syntax<'a>, dialect: &'a Dialect, faults: &mut Vec<Diagnostic>) -> Self {
        let lexicon = Lexicon::new(&syntax.names, &dialect.vocabulary);
        let (scanner, earlier) = (Scanner::new(syntax, &lexicon), faults.len());
        let mut analyser = Analyser { syntax, dialect, lexicon: &lexicon, scanner, faults };
        let files = syntax.sources.files().map(|file| analyser.file(file)).collect();
        if dialect.guesses.is_some() {
            // The C is sound, so a word in the wrong form may be in the right one for this generator.
            let malformed = faults[earlier..].iter_mut().filter(|fault| fault.rule == "syntax");
            malformed.for_each(|fault| fault.rule = "unsupported");
        }
        Catalog { syntax, dialect, lexicon, made_up_names: Arena::new(), made_up_pseudos: Arena::new(), files }
    }

    /// The micro-ops that `file` defines, overridden or not, in source order. Replicas come before the
    /// micro-op that they copy.
    pub fn uops(&self, file: FileId) -> impl Iterator<Item = &Uop<'a>> + Clone {
        self.files[file.index()].uops.iter()
    }

    pub fn labels(&self, file: FileId) -> impl Iterator<Item = &Label<'a>> + Clone {
        self.files[file.index()].labels.iter()
    }
}

struct Analyser<'a, 'x> {
    syntax: &'a Syntax<'a>,
    dialect: &'a Dialect,
    lexicon: &'x Lexicon,
    scanner: Scanner<'a, 'x>,
    faults: &'x mut Vec<Diagnostic>,
}

impl<'a> Analyser<'a, '_> {
    fn file(&mut self, file: FileId) -> FileContents<'a> {
        let definitions = self.syntax.definitions(file);
        let (mut uops, mut labels) = (Vec::with_capacity(definitions.len()), Vec::new());
        for definition in definitions {
            match definition {
                Definition::Op(def) => {
                    let (mut uop, reads_oparg) = self.uop(def);
                    let halves = self.halves(&uop, reads_oparg);
                    let is_split = !halves.is_empty();
                    uops.extend(halves);
                    uops.extend(def.replicate.clone().map(|oparg| self.replica(&uop, oparg, reads_oparg)));
                    uop.properties.set(Properties::SPLIT, is_split);
                    uops.push(uop);
                }
                Definition::Label(def) => {
                    let (body, _) = self.scanner.scan(&def.body, &Signature::default(), self.faults);
                    self.unfamiliar_call(&def.body);
                    labels.push(Label { name: self.syntax.text(def.name), def, body });
                }
                _ => {}
            }
        }
        FileContents { uops, labels }
    }

    /// The micro-op, and whether its body names the operand.
    fn uop(&mut self, def: &'a OpDef) -> (Uop<'a>, bool) {
        let syntax = self.syntax;
        let no_signature = Signature::default();
        let signature = def.signature.as_ref().unwrap_or(&no_signature);
        let (body, implied) = self.scanner.scan(&def.body, signature, self.faults);
        let mut effect = StackEffect::declared(syntax, signature);
        effect.mark_used(|symbol| self.scanner.mentions(symbol), body.uses(Role::ReleaseInputs).next().is_some());
        let inference = Inference { syntax, lexicon: self.lexicon, rules: &self.dialect.analysis, body: &body };
        let (properties, implied) = if self.dialect.stack.scheme == Scheme::TracksValues {
            self.faults.extend(effect.untrackable(syntax));
            (inference.properties(def, implied), implied)
        } else {
            inference.of_tokens(def, self.faults)
        };
        let name = syntax.text(def.name);
        let uop = Uop {
            id: UopId(def.name, None),
            name: if def.is_instruction { ["_", name].concat().into() } else { name.into() },
            def,
            effect,
            caches: self.caches(def, signature),
            body,
            properties,
            replica_for: None,
            constant_oparg: None,
            unfamiliar: self.unfamiliar_call(&def.body).or(def.unfamiliar),
        };
        (uop, implied.contains(Properties::OPARG))
    }

    /// Notes each call in `body` of a word that the generator may rewrite, and gives the first.
    fn unfamiliar_call(&mut self, body: &Block) -> Option<TokenId> {
        let syntax = self.syntax;
        self.dialect.guesses.as_ref()?;
        let is_call =
            |&word: &TokenId| syntax.kind(word) == Kind::Ident && syntax.kind(syntax.after(word)) == Kind::LParen;
        let words = body.tokens.iter().filter(|&token| self.lexicon.is_unfamiliar(syntax.symbol(token)));
        let calls: Vec<_> = words.filter(is_call).collect();
        self.faults
            .extend(calls.iter().map(|&word| Diagnostic::unfamiliar(syntax.span(word), syntax.text(word), "word")));
        calls.first().copied()
    }

    /// The copies that `split` makes.
    fn halves(&self, original: &Uop<'a>, reads_oparg: bool) -> Vec<Uop<'a>> {
        let bits = [(0, "0"), (1, "1")].into_iter().filter(|_| original.is(Annotations::SPLIT));
        bits.filter_map(|(bit, text)| {
            let effect = original.effect.for_low_bit(text)?;
            let mut half = Uop { effect, constant_oparg: None, ..self.replica(original, bit, reads_oparg) };
            let varies = half
                .effect
                .items()
                .any(|item| item.varies() || item.condition.is_some_and(|text| text.contains("oparg")));
            half.properties.set(Properties::OPARG, reads_oparg || varies);
            Some(half)
        })
        .collect()
    }

    fn replica(&self, original: &Uop<'a>, oparg: u32, reads_oparg: bool) -> Uop<'a> {
        let mut replica = original.clone();
        replica.id = UopId(original.def.name, Some(oparg));
        replica.name = format!("{}_{oparg}", original.name).into();
        replica.properties.remove(Properties::OPARG);
        replica.replica_for = Some(oparg);
        replica.constant_oparg = Some(oparg);
        if self.dialect.analysis.scalarizes_replicas && !reads_oparg {
            replica.effect = original.effect.scalarized(oparg);
            if !replica.effect.items().any(StackItem::varies) {
                replica.constant_oparg = None;
            }
        }
        replica
    }

    fn caches(&mut self, def: &OpDef, signature: &Signature) -> Vec<CacheEntry<'a>> {
        let syntax = self.syntax;
        let entry = |&def: &CacheDef| CacheEntry {
            name: syntax.text(def.name),
            size: def.size,
            ty: def.ty.map(|ty| type_text(syntax, ty)),
            def,
        };
        let drops_unused = def.is_instruction && !self.dialect.analysis.keeps_unused_caches;
        let caches: Vec<_> =
            signature.caches.iter().map(entry).filter(|cache| !(drops_unused && cache.is_placeholder())).collect();
        let stray = caches.first().into_iter().chain(caches.last()).find(|cache| cache.is_placeholder());
        if let Some(cache) = stray.filter(|_| self.dialect.analysis.refuses_unused_cache_in_ops) {
            self.faults.push(
                Diagnostic::error(
                    "unused-cache-entry",
                    syntax.span(cache.def.name),
                    "the first and last cache entries of an `op` cannot be `unused`",
                )
                .help(format!("move `unused/{}` to each macro that has this `op` as a part", cache.size)),
            );
        }
        caches
    }
}
