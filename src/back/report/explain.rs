//! A [`Page`] as text: in full for a terminal, and in short for an editor.

use super::flags::Flag;
use super::{Item, Page, Subject, describe, picture};
use crate::back::text::{Joined, Put};

/// An instruction may call dozens of functions.
const MAX_REASONS: usize = 3;
const WIDTH: usize = 96;

pub(crate) fn full<'a>(subject: &Subject<'a>, item: Item<'a>) -> String {
    let page = subject.page(item);
    let mut out = String::new();
    out.put((page.name, ": ", page.facts().join(", "), "\n"));
    let mut section = |title: &str, lines: Vec<String>| {
        if !lines.is_empty() {
            out.put(("\n", title, "\n"));
            lines.iter().for_each(|line| out.put((if line.is_empty() { "" } else { "    " }, line, "\n")));
        }
    };
    let lines = |text: &str| text.lines().map(str::to_owned).collect::<Vec<_>>();

    let definitions = subject.definitions(&page).into_iter();
    let definitions: Vec<_> = definitions.map(|at| format!("// {}:{}\n{}", at.file, at.first_line, at.text)).collect();
    section("Definition", lines(&definitions.join("\n\n")));
    if let Some(effect @ [popped, pushed]) = &page.effect
        && let Some((popped, pushed)) = popped.count.as_ref().zip(pushed.count.as_ref())
    {
        section(&format!("Stack: pops {popped}, pushes {pushed}"), picture::stack(effect));
    }
    if !page.cache.is_empty() {
        section("Cache", picture::cache(&page.cache, page.size.is_some()));
    }
    if let [head, members @ ..] = &*page.family {
        section(&format!("Family of {}", subject.name(*head)), wrapped(subject, members));
    }
    let width = page.parts.iter().map(|&part| subject.name(part).len()).max().unwrap_or(0);
    let part = |&part: &Item<'a>| format!("{:width$}  {}", subject.name(part), subject.signature(part));
    section(page.parts_heading(), page.parts.iter().map(part).collect());
    section("Used by", wrapped(subject, &page.users));
    section("Flags", page.flags.iter().map(|flag| flag_line(&page, flag, "")).collect());
    for (title, code) in subject.code(item) {
        section(&format!("Generated for {title}"), lines(&code));
    }
    out
}

/// Markdown.
pub(crate) fn short<'a>(subject: &Subject<'a>, item: Item<'a>) -> String {
    let page = subject.page(item);
    let mut out = String::new();
    out.put((
        "```c\n",
        format!("{} {}", page.name, subject.signature(item)).trim_end(),
        "\n```\n\n",
        page.facts().join(", "),
        "\n\n",
    ));
    let mut list = |title: &str, items: &[Item<'a>]| {
        let names = items.iter().take(8).map(|&item| ("`", subject.name(item), "`"));
        let more = (items.len() > 8).then(|| (" and ", items.len() - 8, " more"));
        out.put((!items.is_empty()).then_some(("- ", title, ": ", Joined(names, ", "), more, "\n")));
    };
    list("family", &page.family);
    if !matches!(*page.parts, [Item::Uop(uop)] if uop.def.name == item.name_token()) {
        list(&page.parts_heading().to_lowercase(), &page.parts);
    }
    list("used by", &page.users);
    if !page.cache.is_empty() {
        out.put(("- cache: `", describe::layout(&page.cache), "`\n"));
    }
    page.flags.iter().for_each(|flag| out.put(("- ", flag_line(&page, flag, "`"), "\n")));
    out
}

/// `escapes: calls PyObject_GetIter at line 2901`, with `quote` around what is not prose.
fn flag_line(page: &Page, flag: &Flag, quote: &str) -> String {
    let reasons = flag.reasons.iter().take(MAX_REASONS);
    let mut reasons: Vec<_> =
        reasons.map(|reason| format!("{quote}{}{quote} at {}", reason.text, page.place(&reason.source))).collect();
    match flag.reasons.len() {
        0 => reasons.push(flag.meaning.to_owned()),
        count if count > MAX_REASONS => reasons.push(format!("and {} more", count - MAX_REASONS)),
        _ => {}
    }
    format!("{}: {}", flag.name.to_ascii_lowercase(), reasons.join(", "))
}

fn wrapped<'a>(subject: &Subject<'a>, items: &[Item<'a>]) -> Vec<String> {
    wrap(items.iter().map(|&item| subject.name(item)))
}

/// A list with commas, in lines.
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
