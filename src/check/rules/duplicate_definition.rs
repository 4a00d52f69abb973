use crate::check::context::Context;
use crate::check::rule::rule;
use rustc_hash::FxHashMap;

use crate::syntax::{Annotations, Definition, Directive, Kind, TokenId, TokenRange};

rule! {
    /// A name is defined twice, or an instruction is listed twice as a family's member.
    ///
    /// Only the last counts, and the other is lost without a word. A second `op` needs `override`, or it is an
    /// error. So does a second `inst`, though in a later file that is only a warning after CPython 3.12. The
    /// other kinds of definition take no annotation: a later file may replace them freely, and a second one in
    /// the same file is a warning. In a VM of your own, a second `label` in the same file is an error.
    ///
    /// ```c
    /// inst(STEP, (--)) {
    ///     FIRST();
    /// }
    ///
    /// inst(STEP, (--)) {
    ///     SECOND();
    /// }
    /// ```
    ///
    /// Rename one, remove one, or write `override` before the second.
    name: "duplicate-definition",
    checks: [Set(check)],
    errors: Anywhere,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Namespace {
    Instruction,
    Family,
    Member,
    Label,
}

/// Linking has dealt with each `op`.
fn check(context: &mut Context) {
    let syntax = context.syntax;
    let mut known = FxHashMap::with_capacity_and_hasher(2 * context.set.instructions.len(), Default::default());
    for &file in &context.set.files {
        let mut define = |namespace, name: TokenId, is_inst: bool, overrides: bool| {
            let Some((first, first_file)) = known.insert((namespace, syntax.symbol(name)), (name, file)) else {
                return;
            };
            if overrides || first == name || first_file != file && !is_inst {
                return;
            }
            // A host's cases may stand under `#if`, and the C compiler reports any two that are both compiled.
            let is_conditional =
                |token| syntax.kind(token) == Kind::Directive && Directive::of(syntax.text(token)) != Directive::Other;
            if is_inst && context.dialect.grammar.host_code && TokenRange::new(first, name).iter().any(is_conditional) {
                return;
            }
            let strict = context.dialect.checks.strict_definitions;
            let refused = match namespace {
                _ if is_inst => strict || first_file == file,
                Namespace::Member => strict,
                Namespace::Label => context.dialect.vm.is_some(),
                Namespace::Instruction | Namespace::Family => false,
            };
            let (verb, help) = match namespace {
                Namespace::Member => ("listed", "an instruction is a member of one family, once"),
                _ if is_inst => ("defined", "rename one, or write `override` before this one to replace the first"),
                _ => ("defined", "rename one, or remove one"),
            };
            context.findings.push(
                RULE.error_if(refused, syntax.span(name), format!("`{}` is {verb} twice", syntax.text(name)))
                    .also(syntax.span(first), format!("first {verb} here"))
                    .help(help),
            );
        };
        for definition in syntax.definitions(file) {
            match definition {
                Definition::Op(def) if def.is_instruction => {
                    define(Namespace::Instruction, def.name, true, def.annotations.contains(Annotations::OVERRIDE));
                }
                Definition::Macro(def) | Definition::Super(def) => {
                    define(Namespace::Instruction, def.name, false, false)
                }
                Definition::Pseudo(def) => define(Namespace::Instruction, def.name, false, false),
                Definition::Label(def) => define(Namespace::Label, def.name, false, false),
                Definition::Family(def) => {
                    define(Namespace::Family, def.name, false, false);
                    def.members.iter().for_each(|&member| define(Namespace::Member, member, false, false));
                }
                Definition::Op(_) | Definition::Broken { .. } => {}
            }
        }
    }
}
