//! What to show for the name under the pointer.

use lsp_types::{Contents, Hover, MarkupContent, MarkupKind, Position};

use super::navigate::Meaning;
use super::view::View;
use crate::back::report::explain::{self, Markup};

impl View<'_, '_> {
    pub fn hover(&self, position: Position, markup: Markup) -> Option<Hover> {
        let (syntax, token) = (self.syntax, self.name_at(position)?);
        let name = markup.code(syntax.text(token));
        let value = match self.meaning(token) {
            Some(Meaning::Local(entry, declaration)) => {
                format!("{name}: {} of {}", self.role(entry, declaration), markup.code(syntax.text(entry.name)))
            }
            Some(Meaning::Global(entries)) => match self.inventory.find(syntax.text(token)) {
                Some(item) => explain::short(self.inventory, item, markup),
                None if entries.iter().any(|entry| entry.is_broken) => format!("{name}: its definition has a fault"),
                None => format!("{name}: defined with {}", markup.code(self.keyword(entries.first()?))),
            },
            // Whether a call escapes is the one thing about it that a C language server cannot say.
            None => {
                let bodies = self.inventory.set.catalog.uops(self.file).map(|uop| &uop.body);
                let mut events = bodies.flat_map(|body| &body.events);
                events.find(|event| event.token == token && event.is_escape())?;
                format!("{name} escapes: it may run code that looks at the stack")
            }
        };
        let kind = match markup {
            Markup::Plain => MarkupKind::PlainText,
            Markup::Markdown => MarkupKind::Markdown,
        };
        let contents = Contents::MarkupContent(MarkupContent { kind, value });
        Some(Hover { contents, range: Some(self.files.range(syntax.span(token))) })
    }
}
