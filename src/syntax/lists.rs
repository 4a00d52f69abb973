//! The lists and the C types that stand in a definition's header.

use super::limits::MAX_LIST;
use super::parser::{Parsed, Parser};
use super::{Diagnostic, Kind, TokenId, TokenRange};

impl Parser<'_, '_> {
    /// Entries that start with a name, with commas between them, and then `close`.
    pub(super) fn list(
        &mut self,
        close: Kind,
        shown: &str,
        form: &str,
        mut entry: impl FnMut(&mut Self, TokenId) -> Parsed<()>,
    ) -> Parsed<()> {
        for count in 0.. {
            if self.eat(close).is_some() {
                break;
            }
            self.within_list_limit(count)?;
            let Some(name) = self.eat(Kind::Ident) else {
                return Err(self.expected(&format!("a name or {shown}"), form));
            };
            entry(self, name)?;
            if self.peek() != close && self.eat(Kind::Comma).is_none() {
                return Err(self.expected(&format!("`,` or {shown}"), form));
            }
        }
        Ok(())
    }

    pub(super) fn within_list_limit(&self, count: usize) -> Parsed<()> {
        if count < MAX_LIST {
            return Ok(());
        }
        let message = format!("this list is over the limit of {MAX_LIST} entries");
        Err(Diagnostic::error("limit", self.syntax.span(self.at), message).help("split the definition").into())
    }

    pub(super) fn type_name(&mut self) -> Parsed<TokenRange> {
        let start = self.at;
        // `struct Shape`, `unsigned int` and `Shape`: keywords, then at most one name.
        while self.eat(Kind::Keyword).is_some() {}
        if self.eat(Kind::Ident).is_none() && self.at == start {
            return Err(self.expected("a type", "name: Type *"));
        }
        while self.eat(Kind::Star).is_some() {}
        Ok(self.since(start))
    }
}
