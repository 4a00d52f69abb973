//! A project's analysis, seen from one of its files.
//!
//! Definitions are found by their tokens and not by their trees, so one that is half-typed still has a
//! name, a place and stack items.

use lsp_types::{Location, Position};

use super::files::{File, Files};
use crate::back::report::Inventory;
use crate::pipeline::{self, reports};
use crate::project::Project;
use crate::syntax::{END_MARKER, FileId, Kind, Sources, Span, Syntax, TokenId, TokenRange};

/// How many faults that hide a whole file are worked around.
const MAX_REPAIRS: usize = 4;

pub(super) struct View<'v, 'a> {
    pub inventory: &'v Inventory<'a>,
    pub syntax: &'a Syntax<'a>,
    pub file: FileId,
    /// The definitions of all files, in order.
    pub entries: Vec<Entry>,
    pub files: Files<'v>,
}

/// A definition, whole or not.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// `inst`, `macro` and so on.
    pub keyword: TokenId,
    pub name: TokenId,
    /// From the keyword on. A broken definition runs up to the next one.
    pub tokens: TokenRange,
    pub is_broken: bool,
}

impl<'a> View<'_, 'a> {
    /// Calls `then` with the view from the project's input number `index`.
    pub fn with<R>(
        project: &Project,
        sources: Sources,
        index: usize,
        files: &[File],
        then: impl FnOnce(&View) -> R,
    ) -> Option<R> {
        let sources = repaired(project, sources);
        let file = sources.files().nth(index)?;
        // The optimizer's definitions are read against those that they describe.
        let (own, plan) = project.sets.iter().enumerate().find(|(_, plan)| plan.inputs.contains(&index))?;
        Some(pipeline::analyse(project, &sources, &mut Vec::new(), |sets, _| {
            reports::of(project, sets, plan.describes.unwrap_or(own), |inventory| {
                let syntax = inventory.set.syntax;
                let entries = syntax.sources.files().flat_map(|file| entries(syntax, file)).collect();
                then(&View { inventory, syntax, file, entries, files: Files { sources: &sources, files } })
            })
        }))
    }

    pub fn offset(&self, position: Position) -> u32 {
        self.files.offset(self.file, position)
    }

    /// The name that the cursor is in or just after.
    pub fn name_at(&self, position: Position) -> Option<TokenId> {
        let offset = self.offset(position);
        let before =
            self.syntax.file_tokens(self.file).iter().rev().skip_while(|&token| self.syntax.span(token).start > offset);
        before.take(2).find(|&token| self.syntax.kind(token) == Kind::Ident && self.syntax.span(token).end >= offset)
    }

    pub fn file_of(&self, token: TokenId) -> FileId {
        self.syntax.sources.file_of(self.syntax.span(token))
    }

    pub fn location(&self, token: TokenId) -> Location {
        self.files.location(self.syntax.span(token))
    }

    pub fn keyword(&self, entry: &Entry) -> &'a str {
        self.syntax.text(entry.keyword)
    }

    /// What kind of thing `declaration` makes of its name.
    pub fn role(&self, entry: &Entry, declaration: TokenId) -> &'static str {
        let syntax = self.syntax;
        let divider =
            entry.tokens.iter().find(|&token| syntax.kind(token) == Kind::MinusMinus).unwrap_or(entry.tokens.end);
        let mut outputs = self.declarations(entry).filter(|&name| name > divider);
        match outputs.any(|name| syntax.symbol(name) == syntax.symbol(declaration)) {
            _ if syntax.kind(syntax.after(declaration)) == Kind::Slash => "a cache entry",
            true if declaration < divider => "an input and an output",
            true => "an output",
            false => "an input",
        }
    }

    /// Where `entry` declares its stack items and cache entries.
    pub fn declarations(&self, entry: &Entry) -> impl Iterator<Item = TokenId> {
        let syntax = self.syntax;
        let header = syntax.code(TokenRange::new(entry.name, entry.tokens.end));
        let header: Vec<_> =
            header.take_while(|&token| !matches!(syntax.kind(token), Kind::LBrace | Kind::Assign)).collect();
        let has_effect = matches!(syntax.text(entry.keyword), "inst" | "op");
        let mut depth = 0;
        (1..header.len()).filter(move |_| has_effect).filter_map(move |index| {
            let before = syntax.kind(header[index - 1]);
            depth += i32::from(matches!(before, Kind::LParen | Kind::LBracket))
                - i32::from(matches!(before, Kind::RParen | Kind::RBracket));
            let starts_item = depth == 1 && matches!(before, Kind::LParen | Kind::Comma | Kind::MinusMinus);
            Some(header[index]).filter(|&token| starts_item && syntax.kind(token) == Kind::Ident)
        })
    }
}

fn entries(syntax: &Syntax, file: FileId) -> Vec<Entry> {
    let (mut entries, all) = (Vec::new(), syntax.file_tokens(file));
    let mut next = all.last().unwrap_or(all.end);
    for definition in syntax.definitions(file).iter().rev() {
        let Some(name) = definition.name() else { continue };
        let Some(keyword) = syntax.code(TokenRange::new(all.start, name)).nth_back(1) else { continue };
        let whole = definition.tokens();
        let tokens = TokenRange::new(keyword, whole.map_or(next, |whole| whole.end));
        entries.push(Entry { keyword, name, tokens, is_broken: whole.is_none() });
        next = whole.map_or(keyword, |whole| whole.start);
    }
    entries.reverse();
    entries
}

/// An open comment, a merge conflict or a missing end marker leaves a file with no tokens at all. This
/// blanks out the one and supplies the other, and moves nothing.
fn repaired(project: &Project, mut sources: Sources) -> Sources {
    for _ in 0..MAX_REPAIRS {
        let mut faults = Vec::new();
        let syntax = Syntax::parse(&sources, &project.dialect.grammar, &mut faults);
        let is_fatal = |span: Span| syntax.file_tokens(sources.file_of(span)).iter().len() <= 1;
        let Some(fault) = faults.iter().rfind(|fault| is_fatal(fault.primary.span)) else { break };
        let (span, mut mended) = (fault.primary.span, Sources::default());
        for file in sources.files() {
            let (whole, mut text) = (sources.span(file), sources.text(sources.span(file)).to_owned());
            if file == sources.file_of(span) && fault.rule == "missing-marker" {
                text.extend(["\n", END_MARKER, "\n"]);
            } else if file == sources.file_of(span) {
                let blank = sources.text(span).replace(|character| character != '\n', " ");
                text.replace_range((span.start - whole.start) as usize..(span.end - whole.start) as usize, &blank);
            }
            let _ = mended.add(sources.name(file), text.into());
        }
        sources = mended;
    }
    sources
}
