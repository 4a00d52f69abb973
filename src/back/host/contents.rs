//! The files of definitions, as a list of instructions and of the host's C between them.

use crate::model::{InstructionSet, Part};
use crate::syntax::{Annotations, Definition, Diagnostic, Kind, Span, TokenId, TokenRange};

pub(super) enum Entry<'a> {
    /// The span has the white space around the tokens too.
    HostCode(TokenRange, Span),
    /// A name may have several definitions, each under its own `#if`.
    Instruction { name: TokenId, parts: Vec<Part<'a>> },
}

pub(super) fn of<'a>(set: &'a InstructionSet<'a>, faults: &mut Vec<Diagnostic>) -> Vec<Entry<'a>> {
    let (syntax, mut entries) = (set.syntax, Vec::new());
    for &file in &set.files {
        let all = syntax.file_tokens(file);
        let Some(end) = all.last().filter(|&end| syntax.kind(end) == Kind::End) else { continue };
        let (mut next, mut copied) = (all.start, syntax.span(all.start).start);
        let mut uops = set.catalog.uops(file).filter(|uop| uop.is_implicit());
        for definition in syntax.definitions(file) {
            let Some(tokens) = definition.tokens() else { continue };
            let whole = syntax.range_span(tokens);
            entries.push(Entry::HostCode(TokenRange::new(next, tokens.start), Span::new(copied, whole.start)));
            (next, copied) = (tokens.end, whole.end);
            let mut refuse = |what: &str| {
                let message = format!("a cases-only project has no {what}");
                let fault = Diagnostic::error("unsupported", syntax.span(tokens.start), message);
                faults.push(fault.help("it has `inst`, `op` and `macro`; the encoding and all else are the host's"));
            };
            let parts = match definition {
                Definition::Op(def) => {
                    if !(def.annotations - Annotations::PURE).is_empty() || !def.replicate.is_empty() {
                        refuse("annotations but `pure`");
                    }
                    if def.signature.as_ref().is_some_and(|signature| !signature.caches.is_empty()) {
                        refuse("cache entries");
                    }
                    def.is_instruction.then(|| uops.next()).flatten().map(|uop| vec![Part::Uop(uop, def.name)])
                }
                Definition::Macro(def) => {
                    let instruction =
                        set.instructions.get(syntax.text(def.name)).filter(|it| it.name_token == def.name);
                    match instruction {
                        Some(it) if it.parts.iter().any(|part| matches!(part, Part::Skip(_))) => {
                            refuse("cache entries")
                        }
                        None if !set.broken.contains(syntax.text(def.name)) => refuse("second definition of a macro"),
                        _ => {}
                    }
                    instruction.map(|instruction| instruction.parts.clone())
                }
                _ => {
                    refuse("definitions of this kind");
                    None
                }
            };
            entries.extend(definition.name().zip(parts).map(|(name, parts)| Entry::Instruction { name, parts }));
        }
        entries.push(Entry::HostCode(TokenRange::new(next, end), Span::new(copied, syntax.span(end).start)));
    }
    entries
}
