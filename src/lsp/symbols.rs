//! The definitions of a file or a project, in the flat form that every client takes.

use lsp_types::{BaseSymbolInformation, SymbolInformation, SymbolKind};

use super::view::{Entry, View};

impl View<'_, '_> {
    /// `kinds` are those that the client has listed.
    pub fn outline(&self, kinds: &[SymbolKind]) -> Vec<SymbolInformation> {
        let own = self.entries.iter().filter(|entry| self.file_of(entry.name) == self.file);
        own.map(|entry| self.symbol(entry, kinds)).collect()
    }

    pub fn symbols_like(&self, query: &str, kinds: &[SymbolKind]) -> Vec<SymbolInformation> {
        let query = query.to_ascii_lowercase();
        let matches = |entry: &&Entry| self.syntax.text(entry.name).to_ascii_lowercase().contains(&query);
        self.entries.iter().filter(matches).map(|entry| self.symbol(entry, kinds)).collect()
    }

    fn symbol(&self, entry: &Entry, kinds: &[SymbolKind]) -> SymbolInformation {
        let kind = match self.keyword(entry) {
            "op" => SymbolKind::Method,
            "family" => SymbolKind::Enum,
            "pseudo" => SymbolKind::Interface,
            // This kind came later than the others, so not every client knows it.
            "label" if kinds.contains(&SymbolKind::Key) => SymbolKind::Key,
            _ => SymbolKind::Function,
        };
        let name = self.syntax.text(entry.name).to_owned();
        let location = self.files.location(self.syntax.range_span(entry.tokens));
        SymbolInformation::new(None, location, BaseSymbolInformation { name, kind, tags: None, container_name: None })
    }
}
