//! What the editor has said that it can show.

use lsp_types::{ClientCapabilities, MarkupKind, SymbolKind};

use crate::back::report::explain::Markup;

/// The default is what the protocol promises of a client that says nothing.
#[derive(Default)]
pub(super) struct Client {
    pub hover_markup: Markup,
    /// The kinds of symbol that it lists for a file's outline.
    pub outline_kinds: Vec<SymbolKind>,
    /// The kinds that it lists for a search of the project.
    pub search_kinds: Vec<SymbolKind>,
}

impl Client {
    pub fn new(capabilities: ClientCapabilities) -> Self {
        let (document, workspace) = (capabilities.text_document.unwrap_or_default(), capabilities.workspace);
        // The formats are in the order of the client's preference.
        let mut formats = document.hover.and_then(|hover| hover.content_format).into_iter().flatten();
        let hover_markup = formats.find_map(|format| match format {
            MarkupKind::Markdown => Some(Markup::Markdown),
            MarkupKind::PlainText => Some(Markup::Plain),
            _ => None,
        });
        let outline_kinds = document.document_symbol.and_then(|symbols| symbols.symbol_kind?.value_set);
        let search_kinds = workspace.and_then(|workspace| workspace.symbol?.symbol_kind?.value_set);
        Client {
            hover_markup: hover_markup.unwrap_or_default(),
            outline_kinds: outline_kinds.unwrap_or_default(),
            search_kinds: search_kinds.unwrap_or_default(),
        }
    }
}
