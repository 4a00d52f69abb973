//! A dialect for a tree whose generator casegen does not know. It serves for reading the definitions, and never for
//! writing outputs.
//!
//! It starts from the nearest known dialect, and then takes from the tree what can be read as data. The parser accepts
//! every construct that any generator has had, unless the scripts show that this one lacks it.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::scripts::Scripts;
use super::{v3_12, v3_13, v3_14, v3_15, v3_16};
use crate::dialect::{Dialect, Guesses, Properties, References, Role, Word};
use crate::syntax::{Annotations, Grammar, UnknownGenerator};

/// The rules that hold definitions to a demand which generators came to make while inputs already had to be declared
/// dead. Each has a name that appeared in the scripts with that demand.
const LATER_RULES: [(&str, &str); 4] = [
    ("assignment-in-condition", "BlockStmt"),
    ("hidden-output", "BlockStmt"),
    ("leaked-input", "check_liveness"),
    ("stack-effect", "check_unused"),
];

/// The words that only generators between two releases had.
const PASSING_WORDS: [(&str, Option<Role>); 4] = [
    ("POP_DEAD_INPUTS", None),
    ("POP_INPUT", Some(Role::Dead)),
    ("PyStackRef_FromPyObjectNew", None),
    ("STORE_SP", Some(Role::SyncSp)),
];

/// What casegen could read in a tree.
pub(crate) struct Evidence<'e> {
    /// The dialect that the tree is at least as new as, going by its version.
    pub at_least: Option<Dialect>,
    pub scripts: &'e Scripts<'e>,
    /// The numbers in the tree's generated `opcode_ids.h`.
    pub opcodes: Option<Vec<(String, u16)>>,
}

/// The names and the quoted words in the scripts. Each shows that the generator has some feature.
struct Signs<'s>(BTreeSet<&'s str>);

impl Signs<'_> {
    fn has(&self, sign: &str) -> bool {
        self.0.contains(sign)
    }
}

pub(crate) fn infer(evidence: Evidence, reason: String) -> Dialect {
    let Evidence { at_least, scripts, opcodes, .. } = evidence;
    let words = scripts.quoted_words();
    let signs = Signs(scripts.names().union(&words).copied().collect());
    // A tree that is past some release has all of its features, even if the signs of them have been renamed since.
    let (is_past_labels, is_past_recorders) =
        at_least.as_ref().map_or((false, false), |dialect| (dialect.grammar.labels, dialect.output.records_traces));
    let mut dialect = nearest(at_least, &signs);
    let parses_statements = is_past_labels || signs.has("BlockStmt");
    widen_grammar(&mut dialect.grammar, &signs, parses_statements);
    learn_behaviours(&mut dialect, &signs);
    let mut left_out = vec!["upstream-miscompiles"];
    if !is_past_labels {
        forget_behaviours(&mut dialect, scripts);
        let has_liveness = dialect.checks.references == References::Declared;
        left_out.extend(LATER_RULES.iter().filter(|(_, sign)| has_liveness && !signs.has(sign)).map(|(rule, _)| rule));
    }
    if !is_past_recorders && !signs.has("output_identifier") {
        left_out.push("evaluate-pure");
    }
    learn_words(&mut dialect, scripts, &signs);
    dialect.grammar.unknown_generator = Some(UnknownGenerator {
        words: words.iter().map(|word| word.to_ascii_lowercase()).collect(),
        instructions: opcodes.iter().flatten().map(|(name, _)| name.clone()).collect(),
        has_labelled_guards: true,
    });
    dialect.numbering.generated = opcodes;
    dialect.guesses = Some(Guesses { reason, can_lower: parses_statements, left_out });
    dialect
}

/// The newest dialect that the version or the scripts call for.
fn nearest(at_least: Option<Dialect>, signs: &Signs) -> Dialect {
    let newest_first = [
        ("full_reload", v3_16::latest as fn() -> Dialect),
        ("MAX_CACHED_REGISTER", v3_15::latest),
        ("INPUTS_DEAD", v3_14::latest),
        ("Pseudo", v3_13::latest),
        ("InstDef", v3_12::latest),
    ];
    for (sign, dialect) in newest_first.map(|(sign, dialect)| (sign, dialect())) {
        if let Some(at_least) = at_least.as_ref().filter(|at_least| at_least.name == dialect.name) {
            return at_least.clone();
        }
        if signs.has(sign) {
            return dialect;
        }
    }
    v3_16::latest()
}

/// Until the generator parsed statements, it copied any tokens.
fn widen_grammar(grammar: &mut Grammar, signs: &Signs, parses_statements: bool) {
    *grammar = Grammar {
        typed_stack_items: true,
        conditional_stack_items: true,
        labels: parses_statements || signs.has("LabelDef"),
        replicate_ranges: true,
        split: true,
        switch: !parses_statements,
        optional_braces: !parses_statements,
        opaque_bodies: !parses_statements,
        lacks_annotations: Annotations::empty(),
        ..grammar.clone()
    };
}

/// Turns on the behaviours that came after the nearest dialect.
fn learn_behaviours(dialect: &mut Dialect, signs: &Signs) {
    let analysis = &mut dialect.analysis;
    analysis.escapes_follow_flow |= signs.has("stmt_escapes");
    analysis.finds_unpredictable_jumps |= signs.has("unpredictable_jump");
    analysis.scalarizes_replicas |= signs.has("scalarize_stack");
    if signs.has("CHECK_PERIODIC") {
        analysis.eval_break_name = v3_14::latest().analysis.eval_break_name;
    }
}

/// Turns off the behaviours of the nearest dialect that came after this generator.
fn forget_behaviours(dialect: &mut Dialect, scripts: &Scripts) {
    let analysis = &mut dialect.analysis;
    analysis.refuses_unused_cache_in_ops &= scripts.has_message("Move to enclosing macro");
    analysis.first_member_heads_family |= scripts.has_code(&["members", "[", "0", "]"])
        && !scripts.has_code(&["instrs", "[", "family", ".", "name", "]"]);
}

fn learn_words(dialect: &mut Dialect, scripts: &Scripts, signs: &Signs) {
    let (newest, vocabulary) = (v3_16::latest(), &mut dialect.vocabulary);
    let meaning =
        |words: &[(Cow<str>, Word)], name: &str| words.iter().rfind(|(known, _)| known == name).map(|&(_, word)| word);
    // A word of another release keeps its meaning here. The newer release has the last word.
    for (name, word) in v3_13::latest().vocabulary.words.into_iter().chain(newest.vocabulary.words) {
        let is_new = meaning(&vocabulary.words, &name).is_none_or(|own| own.role == Some(Role::NoReturn));
        if is_new && signs.has(&name) {
            vocabulary.words.push((name, word));
        }
    }
    for (name, role) in PASSING_WORDS.into_iter().filter(|(name, _)| signs.has(name)) {
        vocabulary.define(name, role, Properties::empty());
    }
    if let Some(list) = scripts.non_escaping() {
        vocabulary.non_escaping = list.into_iter().map(Cow::Owned).collect();
    }
    vocabulary.non_escaping.extend(scripts.non_escaping_patterns().into_iter().map(Cow::Owned));

    // A new word that is rewritten by the same method as a known one is another name for it.
    let rewriters = scripts.rewriters();
    for &(name, method) in &rewriters {
        let mut aliases = rewriters.iter().filter(|&&(_, other)| other == method);
        let word = aliases.find_map(|(alias, _)| meaning(&vocabulary.words, alias));
        if let (None, Some(word)) = (meaning(&vocabulary.words, name), word) {
            vocabulary.words.push((name.to_owned().into(), word));
        }
    }
    for name in scripts.list("EXITS").unwrap_or_default() {
        if meaning(&vocabulary.words, &name).is_none() {
            vocabulary.define(name, Role::Leave, Properties::ALWAYS_EXITS);
        }
    }
    let mut active =
        scripts.active_words(|name| meaning(&vocabulary.words, name).is_some_and(|word| word.role.is_some()));
    active.extend(rewriters.iter().map(|(name, _)| name));
    active.retain(|name| meaning(&vocabulary.words, name).is_none());
    vocabulary.unfamiliar = active.into_iter().map(str::to_owned).collect();
}
