//! The C around the definitions: its macros, functions, structs and variables, by name.
//!
//! No preprocessor runs and nothing here fails. C that [`scan`] does not recognise is left out, and so is code
//! that only a debug or statistics build compiles. Every text is a slice of the [`Sources`], so a finding can
//! point at any part of it.

mod calls;
mod conditions;
mod scan;
mod tokens;

use std::sync::{Arc, Mutex, PoisonError};

pub(crate) use calls::{Call, calls, split_list};
use rustc_hash::{FxHashMap, FxHashSet};
pub(crate) use scan::CKind;
use scan::{Found, scan};
pub(crate) use tokens::{is_name, tokens};

use crate::analysis::signature::Signature;
use crate::syntax::{BEGIN_MARKER, FileId, Sources, Span};
use crate::threads;

/// The files of a tree that are not definitions, read and indexed. Rules consult them, and the language server
/// keeps them from one keystroke to the next.
#[derive(Default)]
pub(crate) struct SideFiles {
    sources: Arc<Sources>,
    by_path: FxHashMap<String, FileId>,
    index: Index,
    /// The signatures that have been inferred, by the place of a function's name and the depth of its call.
    signatures: Mutex<FxHashMap<(Span, u8), Signature>>,
    pub clean_runs: CleanRuns,
}

/// A hash of each instruction in which following the values has found nothing, given these side files.
#[derive(Default)]
pub(crate) struct CleanRuns(Mutex<FxHashSet<u64>>);

impl CleanRuns {
    pub fn contains(&self, hash: u64) -> bool {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).contains(&hash)
    }

    pub fn insert(&self, hash: u64) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(hash);
    }
}

/// One of the [`SideFiles`], as it is read.
pub(crate) struct SideFile {
    /// From the top of the tree, with forward slashes.
    pub path: String,
    /// What messages call it.
    pub name: String,
    pub bytes: Vec<u8>,
}

impl SideFiles {
    /// A file that is not text, or is too large, is taken to be empty.
    pub fn new(files: impl IntoIterator<Item = SideFile>) -> Self {
        let (mut sources, mut by_path) = (Sources::for_side_files(), FxHashMap::default());
        let mut c_files = Vec::new();
        for SideFile { path, name, bytes } in files {
            if let Ok(file) = sources.add(name, bytes) {
                c_files.extend((path.ends_with(".c") || path.ends_with(".h")).then_some(file));
                by_path.insert(path, file);
            }
        }
        SideFiles {
            index: Index::new(&sources, &c_files),
            sources: Arc::new(sources),
            signatures: Mutex::default(),
            clean_runs: CleanRuns::default(),
            by_path,
        }
    }

    /// Makes the spans of these files mean something in `sources`, so that findings in them can be shown.
    pub fn attach_to(&self, sources: &mut Sources) {
        sources.attach(Arc::clone(&self.sources));
    }
}

#[derive(Default)]
struct Index(FxHashMap<Box<str>, Vec<Entry>>);

struct Entry {
    kind: CKind,
    name: Span,
    head: Span,
    parameters: Span,
    body: Span,
}

impl Index {
    fn new(sources: &Sources, files: &[FileId]) -> Self {
        let mut index = Index::default();
        let found = threads::map(files, |&file| scan(sources.text(sources.span(file))));
        for Found { kind, name, head, parameters, body } in found.into_iter().flatten() {
            let entries = index.0.entry(name.into()).or_default();
            let [name, head, parameters, body] = [name, head, parameters, body].map(|part| sources.span_of(part));
            entries.push(Entry { kind, name, head, parameters, body });
        }
        index
    }
}

/// What rules see: the side files, and the C that the files of definitions have outside their markers.
pub(crate) struct CSources<'c> {
    sources: &'c Sources,
    side_files: &'c SideFiles,
    own: Index,
}

/// A macro, function, struct or variable. A name has one for each file and each `#if` arm that defines it.
#[derive(Clone, Copy)]
pub(crate) struct CDefinition<'c> {
    pub kind: CKind,
    pub name: &'c str,
    /// What stands before the name, such as `static inline PyObject *`. A macro has none.
    pub head: &'c str,
    /// What is between the parentheses after the name.
    pub parameter_list: &'c str,
    /// The text of a macro, or the braces of anything else and what is in them.
    pub body: &'c str,
    pub file: FileId,
}

impl<'c> CSources<'c> {
    /// `side_files` has been attached to `sources`.
    pub fn new(sources: &'c Sources, side_files: &'c SideFiles) -> Self {
        CSources { sources, side_files, own: Index::new(sources, &sources.files().collect::<Vec<_>>()) }
    }

    /// One that knows nothing, for a run that needs only errors.
    pub fn empty(sources: &'c Sources) -> Self {
        static NONE: std::sync::LazyLock<SideFiles> = std::sync::LazyLock::new(SideFiles::default);
        CSources { sources, side_files: &NONE, own: Index::default() }
    }

    /// Every definition of `name`, those of the side files first.
    pub fn definitions(&self, name: &str) -> impl Iterator<Item = CDefinition<'c>> {
        let sources = self.sources;
        let entries = [&self.side_files.index, &self.own].map(|index| index.0.get(name));
        entries.into_iter().flatten().flatten().map(move |entry| CDefinition {
            kind: entry.kind,
            name: sources.text(entry.name),
            head: sources.text(entry.head),
            parameter_list: sources.text(entry.parameters),
            body: sources.text(entry.body),
            file: sources.file_of(entry.name),
        })
    }

    /// The definitions that a use of `name` in `file` can mean. A macro or a static function in a `.c` file is
    /// that file's own, and hides the others there.
    pub fn definitions_for(&self, name: &str, file: FileId) -> Vec<CDefinition<'c>> {
        let is_private = |definition: &CDefinition| {
            let is_exported = definition.kind == CKind::Function && !tokens(definition.head).any(|it| it == "static");
            !is_exported && self.sources.name(definition.file).ends_with(".c")
        };
        let (private, shared): (Vec<_>, Vec<_>) = self.definitions(name).partition(is_private);
        let own: Vec<_> = private.iter().copied().filter(|definition| definition.file == file).collect();
        // The definitions are compiled as a part of some other file, and see what is private to that.
        match self.sources.is_side_file(file) {
            true if own.is_empty() => shared,
            true => own,
            false if shared.is_empty() && own.is_empty() => private,
            false => [shared, own].concat(),
        }
    }

    /// What `infer` gives for `definition` at `depth`. It is remembered for as long as the side files are.
    pub fn signature(&self, definition: &CDefinition, depth: u8, infer: impl FnOnce() -> Signature) -> Signature {
        if !self.sources.is_side_file(definition.file) {
            return infer();
        }
        let signatures = || self.side_files.signatures.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (self.span(definition.name), depth);
        let known = signatures().get(&key).copied();
        let signature = known.unwrap_or_else(infer);
        signatures().insert(key, signature);
        signature
    }

    pub fn clean_runs(&self) -> &'c CleanRuns {
        &self.side_files.clean_runs
    }

    /// The C that the files of definitions have, other than the function that the definitions stand in.
    pub fn own_text(&self) -> impl Iterator<Item = [&'c str; 4]> {
        let parts = |it: &Entry| [it.name, it.head, it.parameters, it.body].map(|part| self.sources.text(part));
        self.own.0.values().flatten().map(parts).filter(|[.., body]| !body.contains(BEGIN_MARKER))
    }

    /// The text of the side file at `path` from the top of the tree.
    pub fn file(&self, path: &str) -> Option<&'c str> {
        self.side_files.by_path.get(path).map(|&file| self.sources.text(self.sources.span(file)))
    }

    /// Where `text` is. It is a slice of a text that this has given.
    pub fn span(&self, text: &str) -> Span {
        self.sources.span_of(text)
    }
}

impl<'c> CDefinition<'c> {
    /// The name of each parameter. That of `...` is `__VA_ARGS__`.
    pub fn parameters(&self) -> Vec<&'c str> {
        let name = |parameter| {
            // In `destructor (*name)(int)` and `int name[SIZE]` the name is not the last word.
            let mut parts = tokens(parameter).take_while(|&token| token != "[" && token != ")");
            parts.by_ref().filter(|token| is_name(token)).last().unwrap_or("__VA_ARGS__")
        };
        split_list(self.parameter_list).into_iter().filter(|&parameter| parameter != "void").map(name).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEADER: &str = r#"
#ifdef __cplusplus
extern "C" {
#endif
#define LIMIT (1 /* } */ + 2)
#define CLEAR(slot, ...) \
    do { drop(slot); } while (0)
#if defined(Py_STACKREF_DEBUG) && !defined(OTHER)
static inline void close(Ref ref) { check(ref); }
#elif FAST
static inline void close(Ref ref) { fast(ref); }
#else
static inline void close(Ref ref) { slow(ref, "}", '}'); }
#endif
typedef struct { int counter; union { int a; } u; } Cache;
struct tag { int x; };
EXPORTED(int) declared(void);
NO_SEMICOLON(x)

LOCAL(Object *)
make(Object *const *items, void (*done)(int), int sizes[MAX])
{
#ifdef WIDE
    if (wide) {
#else
    if (narrow) {
#endif
        return 0;
    }
}
Type ListType = { .name = "list" };
int after(void) { return 1; }
int broken(void) { "
"#;

    #[test]
    fn definitions_are_found_by_name_and_debug_code_is_left_out() {
        let file = |path: &str, text: &str| SideFile { path: path.into(), name: path.into(), bytes: text.into() };
        let private = "static void close(int fd) { sys(fd); }";
        let side_files = SideFiles::new([file("a.h", HEADER), file("b.c", private), file("notes.rst", "int f() {}")]);
        let mut sources = Sources::default();
        let input = sources.add("input.c", b"#define OWN 1\n".into()).unwrap();
        side_files.attach_to(&mut sources);
        let c = CSources::new(&sources, &side_files);

        let shown = |name| {
            let line = |it: CDefinition| format!("{:?} {}|{}|{}", it.kind, it.head, it.parameters().join(" "), it.body);
            c.definitions_for(name, input).into_iter().map(line).collect::<Vec<_>>().join("\n")
        };
        assert_eq!(shown("LIMIT"), "Macro ||(1 /* } */ + 2)");
        assert_eq!(shown("OWN"), "Macro ||1");
        assert_eq!(shown("CLEAR"), "FunctionMacro |slot __VA_ARGS__|do { drop(slot); } while (0)");
        assert_eq!(
            shown("close"),
            "Function static inline void|ref|{ fast(ref); }\nFunction static inline void|ref|{ slow(ref, \"}\", '}'); }"
        );
        assert_eq!(shown("Cache"), "Struct typedef struct||{ int counter; union { int a; } u; }");
        assert_eq!(shown("tag"), "Struct struct||{ int x; }");
        assert!(shown("make").starts_with("Function LOCAL(Object *)|items done sizes|{"), "{}", shown("make"));
        assert_eq!(shown("ListType"), "Variable Type||{ .name = \"list\" }");
        assert_eq!(shown("after"), "Function int||{ return 1; }");
        assert_eq!(["declared", "broken", "f"].map(shown), [""; 3]);

        let in_b = c.definitions("close").last().unwrap();
        assert_eq!(c.definitions_for("close", in_b.file).len(), 1);
        let at = sources.position(c.span(calls(in_b.body)[0].name));
        assert_eq!((sources.name(at.file), at.line, at.column), ("b.c", 1, 29));
        assert_eq!(c.file("notes.rst"), Some("int f() {}"));
    }

    #[test]
    fn no_cut_of_a_file_stops_the_scan() {
        let whole = scan(HEADER).len();
        for cut in 0..HEADER.len() {
            assert!(scan(&HEADER[..cut]).len() <= whole);
            scan(&HEADER[cut..]).iter().for_each(|found| drop(calls(found.body)));
        }
    }
}
