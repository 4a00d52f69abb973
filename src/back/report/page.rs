//! All that there is to say about one name, before it is written as text or as HTML.

use super::description::{CacheEntry, Operand, Source, StackItems};
use super::flags::Flag;
use super::inventory::Inventory;
use super::item::{Item, Kind};
use super::operands::Field;
use super::stack;
use crate::model::Instruction;
use crate::syntax::{self, Span, TokenRange, counted};

pub(crate) struct Page<'a> {
    pub(super) item: Item<'a>,
    pub(super) name: &'a str,
    pub(super) opcode: Option<u16>,
    pub(super) size: Option<i32>,
    pub(super) source: Source,
    pub(super) effect: Option<[StackItems; 2]>,
    /// For a pseudo-instruction whose `effect` holds only when it jumps.
    pub(super) fall_through: Option<[StackItems; 2]>,
    pub(super) cache: Vec<CacheEntry>,
    pub(super) operands: Vec<Operand>,
    /// Whether its VM has a format of its own. If so, `fields` shows an instruction's layout, with its cache.
    pub(super) has_format: bool,
    pub(super) fields: Vec<Field>,
    variant_of: Option<&'a str>,
    pub(super) flags: Vec<Flag<'a>>,
    /// The generic instruction of its family, and then the specialized ones.
    pub(super) family: Vec<Item<'a>>,
    pub(super) parts: Vec<Item<'a>>,
    /// The instructions that have it as a part or as a target.
    pub(super) users: Vec<Item<'a>>,
    /// A sentence that says which parts of the page are guesses, if any are.
    pub(super) caveat: Option<&'static str>,
}

/// Whole lines of a file, less their common indentation.
pub(super) struct Excerpt {
    pub file: String,
    pub first_line: u32,
    pub text: String,
}

impl<'a> Inventory<'a> {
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
            // A host keeps its own encoding.
            size: self.size(item).filter(|_| self.set.dialect.host.is_none()),
            source: self.source(item.name_token()),
            effect: self.effect(item),
            fall_through: self.fall_through(item),
            cache: self.cache(item),
            operands: self.operands(item),
            has_format: self.operand_config().is_some(),
            fields: self.fields(item),
            variant_of: self.variant_of(item),
            flags: self.explained_flags(item),
            family: family.map(Item::Instruction).collect(),
            parts: self.parts(item).into_iter().map(|(part, _)| part).collect(),
            users,
            caveat: set.dialect.guesses.as_ref().map(|_| match self.is_unfamiliar(item) {
                true => "This uses a word that casegen does not know, so all but its definition is a guess.",
                false => {
                    "casegen does not know this tree's generator, so the flags and the generated code are guesses."
                }
            }),
        }
    }

    /// `(left, right -- total)`, or nothing for a label.
    pub fn signature(&self, item: Item<'a>) -> String {
        self.effect(item)
            .map_or_else(String::new, |[popped, pushed]| stack::signature(&popped, &pushed, &self.operands(item)))
    }

    /// The definition of `page`, and then those of its micro-ops, each once.
    pub(super) fn definitions(&self, page: &Page<'a>) -> Vec<Excerpt> {
        let mut ranges = vec![page.item.tokens()];
        for part in page.parts.iter().filter(|part| part.kind() == Kind::Uop) {
            ranges.extend((!ranges.contains(&part.tokens())).then(|| part.tokens()));
        }
        ranges.into_iter().map(|tokens| self.excerpt(tokens)).collect()
    }

    /// The source of `tokens`, with the comments that stand directly above them.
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
    /// The short facts for a heading: `instruction`, `opcode 12`, `2 code units`.
    pub(super) fn facts(&self) -> Vec<String> {
        let opcode = self.opcode.map(|opcode| format!("opcode {opcode}"));
        let size = self.size.map(|size| counted(size, "code unit"));
        let variant = self.variant_of.map(|definition| format!("a variant of {definition}"));
        [self.item.kind().noun().to_owned()].into_iter().chain(variant).chain(opcode).chain(size).collect()
    }

    /// Each stack effect that is stated, under its heading.
    pub(super) fn effects(&self) -> impl Iterator<Item = (&'static str, &[StackItems; 2])> {
        let heading = if self.fall_through.is_some() { "Stack when it jumps" } else { "Stack" };
        [(heading, &self.effect), ("Stack when it falls through", &self.fall_through)]
            .into_iter()
            .filter_map(|(heading, effect)| Some((heading, effect.as_ref()?)))
            .filter(|(_, effect)| effect.iter().all(|side| side.count.is_some()))
            .filter(|(_, effect)| !self.has_format || effect.iter().any(|side| !side.items.is_empty()))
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
