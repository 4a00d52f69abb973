//! A reference site: an index, and a page for each definition.
//!
//! It is plain files with relative links, and works from a folder. Only the search needs JavaScript.
//! All text goes through `maud`, which escapes it.

mod diagrams;
mod entry;
mod index;
mod listing;

use maud::{DOCTYPE, Markup, html};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Inventory, Item, Kind};

/// The longest name of a page's file, well under what file systems allow.
const MAX_STEM: usize = 120;

struct Site<'a, 's> {
    inventory: &'s Inventory<'a>,
    title: &'s str,
    /// The items that have a page. A replica shares the page of its original.
    items: Vec<Item<'a>>,
    files: FxHashMap<(Kind, &'a str), String>,
}

/// Each file's name and text. They all go in one folder.
pub(crate) fn files(inventory: &Inventory, title: &str) -> Vec<(String, String)> {
    let mut items = inventory.items();
    items.retain(|item| !matches!(item, Item::Uop(uop) if uop.replica_for.is_some()));
    // Some file systems do not tell upper case from lower.
    let mut taken = FxHashSet::default();
    let mut file = |kind: Kind, name: &str| {
        let stem: String = format!("{}-{name}", kind.noun()).chars().take(MAX_STEM).collect();
        let mut candidates = (1..).map(|count| if count == 1 { stem.clone() } else { format!("{stem}-{count}") });
        candidates.find(|stem| taken.insert(stem.to_lowercase())).unwrap_or_default() + ".html"
    };
    let keys = items.iter().map(|&item| (item.kind(), inventory.name(item)));
    let names = keys.map(|(kind, name)| ((kind, name), file(kind, name))).collect();
    let site = Site { inventory, title, items, files: names };

    let mut files = vec![
        ("index.html".to_owned(), site.frame(None, site.index())),
        ("entries.js".to_owned(), site.search_entries()),
        ("search.js".to_owned(), include_str!("search.js").to_owned()),
        ("style.css".to_owned(), include_str!("style.css").to_owned()),
    ];
    for &item in &site.items {
        let page = inventory.page(item);
        files.push((site.file(item).to_owned(), site.frame(Some(page.name), site.entry(&page))));
    }
    files
}

impl<'a> Site<'a, '_> {
    fn file(&self, item: Item<'a>) -> &str {
        self.files.get(&(item.kind(), self.inventory.name(item))).map_or("", String::as_str)
    }

    fn link(&self, item: Item<'a>) -> Markup {
        html! { a.name href=(self.file(item)) { (self.inventory.name(item)) } }
    }

    fn frame(&self, name: Option<&str>, content: Markup) -> String {
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { @if let Some(name) = name { (name) " · " } (self.title) }
                    link rel="stylesheet" href="style.css";
                    script defer src="entries.js" {}
                    script defer src="search.js" {}
                }
                body {
                    nav {
                        a.home href="index.html" { (self.title) }
                        input #search type="search" placeholder="Search (press /)"
                            aria-label="Search" autocomplete="off" hidden;
                        div #results {}
                    }
                    main { (content) }
                }
            }
        };
        page.into_string() + "\n"
    }
}
