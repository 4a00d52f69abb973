//! C in colour, with a link on each name that has a page.

use maud::{Markup, html};

use super::Site;
use crate::back::report::Kind;
use crate::dialect::Word;
use crate::syntax::{is_comment, is_word_char, lexemes};

const KEYWORDS: &str = "break case continue default do else for goto if return sizeof switch while \
    inst op macro family pseudo super label pure specializing override replaced replicate tier1 tier2 spilled";

impl Site<'_, '_> {
    /// With `numbers`, each line gets a number and an anchor. They are the index of this listing on its
    /// page, and the number of its first line.
    pub(super) fn listing(&self, text: &str, numbers: Option<(usize, u32)>) -> Markup {
        let mut lines = vec![Vec::new()];
        for piece in lexemes(text) {
            for (index, part) in piece.split('\n').enumerate() {
                lines.extend((index > 0).then(Vec::new));
                lines.last_mut().into_iter().for_each(|line| line.push(self.colour(piece, part)));
            }
        }
        html! {
            pre {
                @for (line, offset) in lines.into_iter().zip(0..) {
                    span.line id=[numbers.map(|(listing, first)| format!("L{listing}-{}", first + offset))]
                        data-line=[numbers.map(|(_, first)| first + offset)] {
                        @for part in line { (part) }
                        "\n"
                    }
                }
            }
        }
    }

    /// Colours `part`, which is as much of the token `piece` as is on one line.
    fn colour(&self, piece: &str, part: &str) -> Markup {
        let class = match piece.chars().next() {
            _ if is_comment(piece) => "comment",
            Some('"' | '\'' | '0'..='9') => "literal",
            Some(first) if !is_word_char(first) => return html! { (part) },
            _ if KEYWORDS.split(' ').any(|keyword| keyword == piece) => "keyword",
            _ if self.inventory.set.word_named(piece) != Word::default() => "special",
            // A label's name is often a variable's too.
            _ => {
                match self
                    .inventory
                    .find(piece)
                    .filter(|&item| item.kind() != Kind::Label && !self.file(item).is_empty())
                {
                    Some(item) => return html! { a href=(self.file(item)) { (part) } },
                    None => return html! { (part) },
                }
            }
        };
        html! { span.(class) { (part) } }
    }
}
