//! A [`Page`] as text: in full for a terminal, and in short for an editor.

use super::flags::Flag;
use super::inventory::Inventory;
use super::item::Item;
use super::page::Page;
use super::{describe, picture};
use crate::back::text::{Joined, Put};

/// How many reasons are shown for one flag. An instruction may call dozens of functions.
const MAX_REASONS: usize = 3;
const WIDTH: usize = 96;

pub(crate) fn full<'a>(inventory: &Inventory<'a>, item: Item<'a>) -> String {
    let page = inventory.page(item);
    let mut out = String::new();
    out.put((page.name, ": ", page.facts().join(", "), "\n"));
    out.put(page.caveat.map(|caveat| (caveat, "\n")));
    let mut section = |title: &str, lines: Vec<String>| {
        if !lines.is_empty() {
            out.put(("\n", title, "\n"));
            lines.iter().for_each(|line| out.put((if line.is_empty() { "" } else { "    " }, line, "\n")));
        }
    };
    let lines = |text: &str| text.lines().map(str::to_owned).collect::<Vec<_>>();

    let definitions = inventory.definitions(&page).into_iter();
    let definitions: Vec<_> = definitions.map(|at| format!("// {}:{}\n{}", at.file, at.first_line, at.text)).collect();
    section("Definition", lines(&definitions.join("\n\n")));
    for (heading, effect) in page.effects() {
        let [popped, pushed] = effect.each_ref().map(|side| side.count.as_deref().unwrap_or_default());
        section(&format!("{heading}: pops {popped}, pushes {pushed}"), picture::stack(effect));
    }
    let width = page.operands.iter().map(|operand| operand.declaration().len()).max().unwrap_or(0);
    section("Operands", page.operands.iter().map(|it| format!("{:width$}  {}", it.declaration(), it.role())).collect());
    if !page.fields.is_empty() {
        section("Bytes", picture::fields(&page.fields));
    } else if !page.cache.is_empty() {
        section("Cache", picture::cache(&page.cache, page.size.is_some()));
    }
    if let [head, members @ ..] = &*page.family {
        section(&format!("Family of {}", inventory.name(*head)), wrapped(inventory, members));
    }
    let width = page.parts.iter().map(|&part| inventory.name(part).len()).max().unwrap_or(0);
    let part = |&part: &Item<'a>| format!("{:width$}  {}", inventory.name(part), inventory.signature(part));
    section(page.parts_heading(), page.parts.iter().map(part).collect());
    section("Used by", wrapped(inventory, &page.users));
    section("Flags", page.flags.iter().map(|flag| flag_line(&page, flag, Markup::Plain)).collect());
    for (title, code) in inventory.code(item) {
        section(&format!("Generated for {title}"), lines(&code));
    }
    out
}

/// How the short form is marked up.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Markup {
    #[default]
    Plain,
    Markdown,
}

impl Markup {
    /// A name or a piece of C within a line.
    pub fn code(self, text: &str) -> String {
        match self {
            Markup::Plain => text.to_owned(),
            Markup::Markdown => format!("`{text}`"),
        }
    }
}

pub(crate) fn short<'a>(inventory: &Inventory<'a>, item: Item<'a>, markup: Markup) -> String {
    let page = inventory.page(item);
    let (open, close) = if markup == Markup::Markdown { ("```c\n", "\n```") } else { ("", "") };
    let mut out = String::new();
    out.put((open, format!("{} {}", page.name, inventory.signature(item)).trim_end(), close, "\n\n"));
    out.put((page.facts().join(", "), "\n\n"));
    let mut list = |title: &str, items: &[Item<'a>]| {
        let names = items.iter().take(8).map(|&item| markup.code(inventory.name(item)));
        let more = (items.len() > 8).then(|| (" and ", items.len() - 8, " more"));
        out.put((!items.is_empty()).then_some(("- ", title, ": ", Joined(names, ", "), more, "\n")));
    };
    list("family", &page.family);
    if !matches!(*page.parts, [Item::Uop(uop)] if uop.def.name == item.name_token()) {
        list(&page.parts_heading().to_lowercase(), &page.parts);
    }
    list("used by", &page.users);
    if !page.cache.is_empty() {
        out.put(("- cache: ", markup.code(&describe::layout(&page.cache)), "\n"));
    }
    page.flags.iter().for_each(|flag| out.put(("- ", flag_line(&page, flag, markup), "\n")));
    out
}

/// A flag and its reasons, such as `escapes: calls PyObject_GetIter at line 2901`.
fn flag_line(page: &Page, flag: &Flag, markup: Markup) -> String {
    let reasons = flag.reasons.iter().take(MAX_REASONS);
    let mut reasons: Vec<_> =
        reasons.map(|reason| format!("{} at {}", markup.code(&reason.text), page.place(&reason.source))).collect();
    match flag.reasons.len() {
        0 => reasons.push(flag.meaning.to_owned()),
        count if count > MAX_REASONS => reasons.push(format!("and {} more", count - MAX_REASONS)),
        _ => {}
    }
    format!("{}: {}", flag.name.to_ascii_lowercase(), reasons.join(", "))
}

fn wrapped<'a>(inventory: &Inventory<'a>, items: &[Item<'a>]) -> Vec<String> {
    wrap(items.iter().map(|&item| inventory.name(item)))
}

/// The names with commas between them, in lines that fit [`WIDTH`].
fn wrap<'n>(names: impl Iterator<Item = &'n str>) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for name in names {
        match lines.last_mut() {
            Some(line) if line.len() + name.len() < WIDTH => line.put((", ", name)),
            last => {
                last.into_iter().for_each(|line| line.push(','));
                lines.push(name.to_owned());
            }
        }
    }
    lines
}
