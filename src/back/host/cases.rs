//! The file of cases.
//!
//! With computed gotos, the host's `switch` stays, and each case has a label as well. A case that ends with a dispatch
//! jumps straight to the next. Any other dispatch goes round by the `switch`, so the two ways can be mixed freely.

use super::contents::Entry;
use super::{case, tables};
use crate::back::text::Put;
use crate::dialect::host::Config;
use crate::model::InstructionSet;
use crate::syntax::{Diagnostic, Kind, Span, TokenId, is_word_char};

pub(super) fn text<'a>(
    set: &'a InstructionSet<'a>,
    config: &Config,
    contents: &[Entry<'a>],
    faults: &mut Vec<Diagnostic>,
) -> String {
    let (syntax, mut out, mut defaults) = (set.syntax, String::new(), Vec::new());
    if config.computed_gotos.is_some() {
        let labels = tables::labels(set, config, contents);
        faults.extend(late_definition(set, &labels));
        defaults = default_labels(set, contents, faults);
        out.put("#pragma GCC diagnostic push\n#pragma GCC diagnostic ignored \"-Woverride-init\"\n");
        out.put(("static const void *const casegen_labels[256] = {\n[0 ... 255] = &&casegen_default,\n", labels));
        out.put("};\n#pragma GCC diagnostic pop\n");
        out.put("#define CASEGEN_GOTO(opcode) \\\n    do { \\\n        unsigned long casegen_opcode = (opcode); \\\n");
        out.put("        if (casegen_opcode > 255) goto casegen_default; \\\n");
        out.put("        goto *casegen_labels[casegen_opcode]; \\\n    } while (0)\n\n");
    }
    for entry in contents {
        match entry {
            &Entry::HostCode(tokens, Span { mut start, end }) => {
                for label in defaults.iter().filter(|&&label| tokens.contains(label)).map(|&it| syntax.span(it).start) {
                    out.put((syntax.sources.text(Span::new(start, label)), "casegen_default: "));
                    start = label;
                }
                out.put(syntax.sources.text(Span::new(start, end)));
            }
            Entry::Instruction { name, parts } => match case::text(set, config, *name, parts) {
                Ok(case) => out.put(case),
                Err(fault) => faults.push(*fault),
            },
        }
    }
    if config.computed_gotos.is_some() {
        out.put((defaults.is_empty().then_some("\ncasegen_default:\n    break;"), "\n#undef CASEGEN_GOTO"));
    }
    out.trim_end().to_owned() + "\n"
}

/// The `default` labels of the host's `switch`. Any other label of it that casegen does not write is a fault, as it
/// would be missing from the table.
fn default_labels(set: &InstructionSet, contents: &[Entry], faults: &mut Vec<Diagnostic>) -> Vec<TokenId> {
    let (syntax, mut defaults) = (set.syntax, Vec::new());
    let is_host_code =
        |token| contents.iter().any(|it| matches!(it, Entry::HostCode(tokens, _) if tokens.contains(token)));
    let (mut depth, mut switches) = (0, Vec::new());
    for token in set.files.iter().flat_map(|&file| syntax.file_tokens(file).iter()) {
        match syntax.kind(token) {
            Kind::Switch => switches.push(depth),
            Kind::LBrace => depth += 1,
            Kind::RBrace => {
                depth -= 1;
                switches.retain(|&outside| outside < depth);
            }
            Kind::Default if switches.is_empty() && is_host_code(token) => defaults.push(token),
            Kind::Case | Kind::Default if switches.is_empty() => {
                let fault =
                    Diagnostic::error("unsupported", syntax.span(token), "no computed goto can reach this label");
                faults.push(fault.help("make an `inst` of each case, and keep `default` between the definitions"));
            }
            _ => {}
        }
    }
    defaults
}

/// The table comes before all the cases, so its conditions cannot depend on a macro that is defined among them.
fn late_definition(set: &InstructionSet, labels: &str) -> Option<Diagnostic> {
    let syntax = set.syntax;
    let words = |line: &'_ str| -> Vec<String> {
        line.split(|it| !is_word_char(it)).filter(|word| !word.is_empty()).map(str::to_owned).collect()
    };
    let tested: Vec<_> = labels.lines().filter(|line| !line.contains("] = &&")).flat_map(words).collect();
    let tokens = set.files.iter().flat_map(|&file| syntax.file_tokens(file).iter());
    let line = tokens.filter(|&token| syntax.kind(token) == Kind::Directive).find(|&line| {
        matches!(&*words(syntax.text(line)), [verb, name, ..] if (verb == "define" || verb == "undef") && tested.contains(name))
    })?;
    let fault = Diagnostic::error("unsupported", syntax.span(line), "this decides which cases there are");
    Some(fault.help("computed gotos need it to come before the `#include` of the cases"))
}
