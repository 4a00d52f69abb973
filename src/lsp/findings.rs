//! What `casegen check` finds, as the protocol's diagnostics.

use std::collections::BTreeMap;

use lsp_types::{Code, DiagnosticRelatedInformation, DiagnosticSeverity, Message};

use super::files::Files;
use crate::syntax::{Diagnostic, Label, Severity, put_in_order};

/// The diagnostics of each file that has any, by its URI.
pub(super) fn by_file(files: Files, mut faults: Vec<Diagnostic>) -> BTreeMap<String, Vec<lsp_types::Diagnostic>> {
    put_in_order(&mut faults);
    let mut lists: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for fault in &faults {
        lists.entry(files.location(fault.primary.span).uri.0).or_default().push(diagnostic(files, fault));
    }
    lists
}

fn diagnostic(files: Files, fault: &Diagnostic) -> lsp_types::Diagnostic {
    let help = fault.help.as_ref().map(|help| format!("help: {help}"));
    let lines = [fault.message.clone(), fault.primary.text.clone()].into_iter().chain(help);
    let related = |Label { span, text }: &Label| DiagnosticRelatedInformation {
        location: files.location(*span),
        message: text.clone(),
    };
    lsp_types::Diagnostic {
        range: files.range(fault.primary.span),
        severity: Some(match fault.severity {
            Severity::Error => DiagnosticSeverity::Error,
            Severity::Warning => DiagnosticSeverity::Warning,
            Severity::Note => DiagnosticSeverity::Information,
        }),
        code: Some(Code::String(fault.rule.to_owned())),
        code_description: None,
        source: Some("casegen".to_owned()),
        message: Message::String(lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")),
        tags: None,
        related_information: Some(fault.secondary.iter().map(related).collect()),
        data: None,
    }
}
