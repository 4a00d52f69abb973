//! Every micro-op and label of every file, each analysed on its own.

use std::borrow::Cow;
use std::ops::Range;

use super::body::Scanner;
use super::properties::Inference;
use super::{Body, Lexicon, Properties, Role, StackEffect, StackItem, UNUSED};
use crate::dialect::{Dialect, Scheme};
use crate::syntax::{
    Annotations, CacheDef, Definition, Diagnostic, FileId, Kind, LabelDef, OpDef, Signature, Syntax, TokenId,
    TokenRange,
};
use crate::threads;

/// How many definitions a thread analyses at a time.
const BATCH: usize = 64;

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
}

impl Uop<'_> {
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
    batches: Vec<Batch<'a>>,
}

/// What some consecutive definitions of one file give.
struct Batch<'a> {
    file: FileId,
    uops: Vec<Uop<'a>>,
    labels: Vec<Label<'a>>,
}

impl<'a> Catalog<'a> {
    pub fn analyse(syntax: &'a Syntax<'a>, dialect: &'a Dialect, faults: &mut Vec<Diagnostic>) -> Self {
        let lexicon = Lexicon::new(&syntax.names, &dialect.vocabulary);
        let in_batches = |file| syntax.definitions(file).chunks(BATCH).map(move |definitions| (file, definitions));
        let work: Vec<_> = syntax.sources.files().flat_map(in_batches).collect();
        let batches = threads::map_reporting(&work, faults, |&(file, definitions), faults| {
            let scanner = Scanner::new(syntax, &lexicon);
            Analyser { syntax, dialect, lexicon: &lexicon, scanner, faults }.batch(file, definitions)
        });
        Catalog { syntax, dialect, lexicon, batches }
    }

    /// The micro-ops that `file` defines, overridden or not, in source order. Replicas come before the
    /// micro-op that they copy.
    pub fn uops(&self, file: FileId) -> impl Iterator<Item = &Uop<'a>> + Clone {
        self.batches.iter().filter(move |batch| batch.file == file).flat_map(|batch| &batch.uops)
    }

    pub fn labels(&self, file: FileId) -> impl Iterator<Item = &Label<'a>> + Clone {
        self.batches.iter().filter(move |batch| batch.file == file).flat_map(|batch| &batch.labels)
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
    fn batch(mut self, file: FileId, definitions: &'a [Definition]) -> Batch<'a> {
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
                    labels.push(Label { name: self.syntax.text(def.name), def, body });
                }
                _ => {}
            }
        }
        Batch { file, uops, labels }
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
        };
        (uop, implied.contains(Properties::OPARG))
    }

    /// The copies that `split` makes.
    fn halves(&self, original: &Uop<'a>, reads_oparg: bool) -> Vec<Uop<'a>> {
        let bits = [(0, "0"), (1, "1")].into_iter().filter(|_| original.is(Annotations::SPLIT));
        bits.filter_map(|(bit, text)| {
            let effect = original.effect.for_low_bit(text)?;
            let mut half = Uop { effect, constant_oparg: None, ..self.replica(original, bit, reads_oparg) };
            let mut items = half.effect.inputs.iter().chain(&half.effect.outputs);
            let varies = items.any(|item| item.varies() || item.condition.is_some_and(|text| text.contains("oparg")));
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
            if !replica.effect.inputs.iter().chain(&replica.effect.outputs).any(StackItem::varies) {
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

/// A C type with its spaces made regular, as in `struct Shape **`.
pub(super) fn type_text(syntax: &Syntax, ty: TokenRange) -> String {
    let mut text = String::new();
    for token in syntax.code(ty) {
        if !(text.is_empty() || syntax.kind(token) == Kind::Star && text.ends_with('*')) {
            text.push(' ');
        }
        text.push_str(syntax.text(token));
    }
    text
}
