//! The functions and macros in the C sources through which an optimizer definition changes the trace.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::analysis::c_sources::{CDefinition, CKind, CSources, calls, tokens};
use crate::dialect::runtime::Optimizer;
use crate::syntax::{BEGIN_MARKER, Block, Definition, END_MARKER, Grammar, Sources, Syntax};

/// How deeply helpers are followed.
pub(super) const MAX_DEPTH: usize = 3;

pub(super) struct Helpers<'a> {
    sources: &'a CSources<'a>,
    words: &'static Optimizer,
    /// Whether each function that has been called can change the trace.
    edits_trace: RefCell<FxHashMap<String, bool>>,
}

impl<'a> Helpers<'a> {
    pub fn new(sources: &'a CSources<'a>, words: &'static Optimizer) -> Self {
        Helpers { sources, words, edits_trace: RefCell::default() }
    }

    pub fn find(&self, name: &str) -> Option<CDefinition<'a>> {
        self.sources.definitions(name).find(|it| matches!(it.kind, CKind::Function | CKind::FunctionMacro))
    }

    /// Whether a call of `name` can change the trace.
    pub fn edits_trace(&self, name: &str) -> bool {
        self.search(name, 0)
    }

    fn search(&self, name: &str, depth: usize) -> bool {
        let words = self.words;
        if name == words.add || name == words.replace {
            return true;
        }
        if let Some(&known) = self.edits_trace.borrow().get(name) {
            return known;
        }
        // Only a function in the file that defines the words for an edit can use them.
        let is_beside = |helper: &CDefinition| {
            let mut macros = self.sources.definitions(words.replace).peekable();
            macros.peek().is_none() || macros.any(|it| it.file == helper.file)
        };
        let found = self.find(name).filter(|helper| depth < MAX_DEPTH && is_beside(helper)).is_some_and(|helper| {
            let body: Vec<_> = tokens(helper.body).collect();
            body.windows(2).any(|pair| pair == [words.opcode_member, "="])
                || calls(helper.body).iter().any(|call| self.search(call.name, depth + 1))
        });
        self.edits_trace.borrow_mut().insert(name.to_owned(), found);
        found
    }
}

/// Calls `then` with the statements of `helper`. `None` if they do not parse.
pub(super) fn with_parsed<R>(helper: CDefinition, then: impl FnOnce(&Syntax, &Block) -> Option<R>) -> Option<R> {
    let mut sources = Sources::default();
    let text =
        format!("{BEGIN_MARKER}\nop(_HELPER, (--)) {{ {}; }}\n{END_MARKER}\n", helper.body.replace("\\\n", "\n"));
    let file = sources.add("", text.into()).ok()?;
    let grammar = Grammar { switch: true, optional_braces: true, ..Grammar::default() };
    let syntax = Syntax::parse(&sources, &grammar, &mut Vec::new());
    let [Definition::Op(def)] = syntax.definitions(file) else { return None };

    then(&syntax, &def.body)
}
