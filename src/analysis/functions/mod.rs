//! What each function that a body calls does. The first of these that knows a name decides:
//!
//! 1. A comment in the definitions.
//! 2. The dialect's table, for a primitive or a public function.
//! 3. The function's body in the tree's C sources. The tree's list of reference counts, and then the dialect's
//!    table and its conventions, fill in what that leaves unknown.

mod declared;
mod infer;
mod reference_counts;
mod table;

use std::cell::{OnceCell, RefCell};
use std::hash::Hash;

pub(crate) use declared::declarations;
use rustc_hash::FxHashMap;
use table::Table;
use xxhash_rust::xxh3::Xxh3Default;

use super::c_sources::{CDefinition, CKind, CSources, tokens};
use super::signature::{Callee, Signature};
use crate::dialect::{Dialect, Primitive};
use crate::syntax::{FileId, Syntax};

/// How many calls deep the sources are read.
const MAX_DEPTH: u8 = 3;
/// How many macros that only rename a function are followed.
const MAX_ALIASES: u8 = 2;

pub(crate) struct Functions<'f> {
    dialect: &'f Dialect,
    c_sources: &'f CSources<'f>,
    /// One of the files of definitions.
    file: FileId,
    declared: Table<'f>,
    built_in: Table<'f>,
    conventions: Table<'f>,
    reference_counts: OnceCell<FxHashMap<&'f str, Signature>>,
    known: RefCell<FxHashMap<&'f str, Callee>>,
}

impl<'f> Functions<'f> {
    pub fn new(syntax: &Syntax<'f>, file: FileId, dialect: &'f Dialect, c_sources: &'f CSources<'f>) -> Self {
        let mut declared = Table::default();
        for declaration in declarations(syntax) {
            declaration.signature.into_iter().for_each(|it| declared.add(declaration.name, Callee::Function(it)));
        }
        let (api, (reference_counts, known)) = (&dialect.checks.c_api, Default::default());
        let (built_in, conventions) = (Table::of(api.primitives, api.signatures), Table::of(&[], api.conventions));
        Functions { dialect, c_sources, file, declared, built_in, conventions, reference_counts, known }
    }

    /// A hash of what the files of definitions add to the side files: their comments about functions, and their C.
    pub fn own_hash(&self, syntax: &Syntax) -> u64 {
        let mut hasher = Xxh3Default::new();
        declarations(syntax).for_each(|it| (it.name, it.signature.ok()).hash(&mut hasher));
        self.c_sources.own_text().for_each(|text| text.hash(&mut hasher));
        hasher.digest()
    }

    /// What a call of `name` in a definition does.
    pub fn callee(&self, name: &'f str) -> Callee {
        if let Some(&known) = self.known.borrow().get(name) {
            return known;
        }
        let callee = match self.declared.get(name).unwrap_or_else(|| self.look_up(name, self.file, 0)) {
            Callee::Primitive(Primitive::WrapStealing) if self.accepts_null(name) => {
                Callee::Primitive(Primitive::WrapStealingNullable)
            }
            callee => callee,
        };
        self.known.borrow_mut().insert(name, callee);
        callee
    }

    /// Whether the tree defines `name`, or the function behind it, and neither asserts that its argument is not null.
    fn accepts_null(&self, name: &str) -> bool {
        let rejects = |definition: &CDefinition| {
            let words: Vec<_> = tokens(definition.body).collect();
            words.windows(5).any(|words| matches!(words, ["assert", "(", _, "!=", "NULL"]))
        };
        let definitions: Vec<_> =
            self.c_sources.definitions(name).chain(self.c_sources.definitions(&format!("_{name}"))).collect();
        !definitions.is_empty() && !definitions.iter().any(rejects)
    }

    /// What a call of `name` in `file` does, `depth` calls away from the definitions.
    fn look_up(&self, name: &str, file: FileId, depth: u8) -> Callee {
        let listed = match self.built_in.get(name) {
            Some(Callee::Function(signature)) if name.starts_with('_') && !signature.pure && depth == 0 => {
                Some(signature)
            }
            Some(callee) => return callee,
            None => None,
        };
        let read_counts = || self.dialect.checks.c_api.reference_counts_file.and_then(|path| self.c_sources.file(path));
        let counted =
            self.reference_counts.get_or_init(|| reference_counts::read(read_counts().unwrap_or_default())).get(name);
        let inferred =
            if depth < MAX_DEPTH { self.infer(name, file, depth, MAX_ALIASES) } else { Signature::default() };
        let usual = if let Some(Callee::Function(usual)) = self.conventions.get(name) { Some(usual) } else { None };
        match counted.copied().into_iter().chain(listed).chain(usual).fold(inferred, Signature::or) {
            signature if signature == Signature::default() => Callee::Unknown,
            signature => Callee::Function(signature),
        }
    }

    /// What all the definitions of `name` agree on. There is one for each configuration.
    fn infer(&self, name: &str, file: FileId, depth: u8, aliases: u8) -> Signature {
        let mut definitions = self.c_sources.definitions_for(name, file);
        // A macro with the name of a function only casts its arguments.
        if definitions.iter().any(|definition| definition.kind == CKind::Function) {
            definitions.retain(|definition| definition.kind == CKind::Function);
        }
        let of_definition = |definition: &CDefinition| {
            // `#define NAME OTHER`
            if definition.kind == CKind::Macro
                && let [other] = tokens(definition.body).take(2).collect::<Vec<_>>()[..]
                && other != name
            {
                return if aliases > 0 { self.infer(other, file, depth, aliases - 1) } else { Signature::default() };
            }
            self.c_sources.signature(definition, depth, || {
                infer::infer(definition, self.c_sources, self.dialect, &|name| {
                    self.look_up(name, definition.file, depth + 1)
                })
            })
        };
        definitions.iter().take(4).map(of_definition).reduce(Signature::and).unwrap_or_default()
    }
}
