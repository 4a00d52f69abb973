//! All that there is to say about one name, whatever it is set in.

use super::description::{CacheEntry, Source, StackItems};
use super::flags::Flag;
use super::{Subject, stack};
use crate::model::{Instruction, Label, Pseudo, Super, Uop};
use crate::syntax::{self, Span, TokenId, TokenRange, counted};

/// Something that has a name and a definition.
#[derive(Clone, Copy)]
pub(crate) enum Item<'a> {
    Instruction(&'a Instruction<'a>),
    Super(&'a Super<'a>),
    Pseudo(&'a Pseudo<'a>),
    Uop(&'a Uop<'a>),
    Label(&'a Label<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Instruction,
    Super,
    Pseudo,
    Uop,
    Label,
}

impl Kind {
    pub fn noun(self) -> &'static str {
        match self {
            Kind::Instruction => "instruction",
            Kind::Super => "superinstruction",
            Kind::Pseudo => "pseudo-instruction",
            Kind::Uop => "micro-op",
            Kind::Label => "label",
        }
    }
}

impl Item<'_> {
    pub fn kind(self) -> Kind {
        self.definition().0
    }

    pub fn name_token(self) -> TokenId {
        self.definition().1
    }

    pub fn tokens(self) -> TokenRange {
        self.definition().2
    }

    fn definition(self) -> (Kind, TokenId, TokenRange) {
        match self {
            Item::Instruction(instruction) => (Kind::Instruction, instruction.name_token, instruction.tokens),
            Item::Super(Super { def, .. }) => (Kind::Super, def.name, def.tokens),
            Item::Pseudo(Pseudo { def, .. }) => (Kind::Pseudo, def.name, def.tokens),
            Item::Uop(Uop { def, .. }) => (Kind::Uop, def.name, def.tokens),
            Item::Label(Label { def, .. }) => (Kind::Label, def.name, def.tokens),
        }
    }
}

pub(crate) struct Page<'a> {
    pub(super) item: Item<'a>,
    pub(super) name: &'a str,
    pub(super) opcode: Option<u16>,
    pub(super) size: Option<i32>,
    pub(super) source: Source,
    pub(super) effect: Option<[StackItems; 2]>,
    pub(super) cache: Vec<CacheEntry>,
    pub(super) flags: Vec<Flag<'a>>,
    /// The head, and then the members.
    pub(super) family: Vec<Item<'a>>,
    pub(super) parts: Vec<Item<'a>>,
    /// Those that have it as a part or a target.
    pub(super) users: Vec<Item<'a>>,
}

/// Whole lines of a file, less their common indentation.
pub(super) struct Excerpt {
    pub file: String,
    pub first_line: u32,
    pub text: String,
}

impl<'a> Subject<'a> {
    pub fn page(&self, item: Item<'a>) -> Page<'a> {
        let set = self.set;
        let family = self
            .family(item)
            .into_iter()
            .flat_map(|family| [&set[family.head]].into_iter().chain(self.members(family)));
        let mut users: Vec<_> = match item {
            Item::Uop(uop) => (set.instructions.values())
                .filter(|user| user.uops().any(|part| part.id == uop.id))
                .map(Item::Instruction)
                .collect(),
            Item::Instruction(Instruction { id, .. }) => {
                let supers = set.supers.values().filter(|user| user.parts.contains(id)).map(Item::Super);
                supers.chain(set.pseudos.values().filter(|user| user.targets.contains(id)).map(Item::Pseudo)).collect()
            }
            _ => Vec::new(),
        };
        users.sort_by_key(|&user| self.name(user));
        Page {
            item,
            name: self.name(item),
            opcode: self.opcode(item),
            size: self.size(item),
            source: self.source(item.name_token()),
            effect: self.effect(item),
            cache: self.cache(item),
            flags: self.explained_flags(item),
            family: family.map(Item::Instruction).collect(),
            parts: self.parts(item).into_iter().map(|(part, _)| part).collect(),
            users,
        }
    }

    /// `(left, right -- total)`, or nothing for a label.
    pub fn signature(&self, item: Item<'a>) -> String {
        self.effect(item).map_or_else(String::new, |[popped, pushed]| stack::signature(&popped, &pushed))
    }

    /// The definition of `page`, and then those of its micro-ops, each once.
    pub(super) fn definitions(&self, page: &Page<'a>) -> Vec<Excerpt> {
        let mut ranges = vec![page.item.tokens()];
        for part in page.parts.iter().filter(|part| part.kind() == Kind::Uop) {
            ranges.extend((!ranges.contains(&part.tokens())).then(|| part.tokens()));
        }
        ranges.into_iter().map(|tokens| self.excerpt(tokens)).collect()
    }

    /// With the comments that stand directly above it.
    fn excerpt(&self, tokens: TokenRange) -> Excerpt {
        let syntax = self.set.syntax;
        let start_of_line = |token| {
            let (span, sources) = (syntax.span(token), syntax.sources);
            let before = sources.text(Span::new(sources.span(sources.file_of(span)).start, span.start));
            let margin = &before[before.trim_end_matches([' ', '\t']).len()..];
            (before.len() == margin.len() || before[..before.len() - margin.len()].ends_with('\n')).then_some(margin)
        };
        let mut first = tokens.start;
        while let above = first.previous()
            && above != first
            && syntax.kind(above) == syntax::Kind::Comment
            && syntax.token(above).line as usize + syntax.text(above).lines().count()
                == syntax.token(first).line as usize
            && start_of_line(above).is_some()
        {
            first = above;
        }
        let text =
            start_of_line(first).unwrap_or_default().to_owned() + syntax.range_text(TokenRange::new(first, tokens.end));
        let Source { file, line, .. } = self.source(first);
        Excerpt { file, first_line: line, text: dedent(&text) }
    }

    pub(super) fn code(&self, item: Item<'a>) -> Vec<(&'static str, String)> {
        let tidy = |(title, code): (_, String)| {
            Some((title, dedent(code.trim_matches('\n').trim_end()))).filter(|(_, code)| !code.is_empty())
        };
        self.target.code(item).into_iter().filter_map(tidy).collect()
    }
}

impl Page<'_> {
    /// `instruction, opcode 12, 2 code units`.
    pub(super) fn facts(&self) -> Vec<String> {
        let opcode = self.opcode.map(|opcode| format!("opcode {opcode}"));
        let size = self.size.map(|size| counted(size, "code unit"));
        [self.item.kind().noun().to_owned()].into_iter().chain(opcode).chain(size).collect()
    }

    pub(super) fn parts_heading(&self) -> &'static str {
        match self.item {
            Item::Pseudo(pseudo) if pseudo.def.is_sequence => "Becomes, in turn",
            Item::Pseudo(_) => "Becomes one of",
            _ => "Parts",
        }
    }

    /// `line 12`, or `calls.c:12` in another file.
    pub(super) fn place(&self, source: &Source) -> String {
        match source.file == self.source.file {
            true => format!("line {}", source.line),
            false => format!("{}:{}", source.file, source.line),
        }
    }
}

/// Takes the first line's indentation off each line that has it.
fn dedent(text: &str) -> String {
    let margin = &text[..text.len() - text.trim_start_matches([' ', '\t']).len()];
    text.lines().map(|line| line.strip_prefix(margin).unwrap_or(line.trim_start())).collect::<Vec<_>>().join("\n")
}
