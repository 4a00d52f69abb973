//! `casegen doc`: its files, and what a browser makes of them.

mod support;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use support::{Run, casegen, edit, mini_tree, read, repository, write};
use tempfile::TempDir;

const HOSTILE: &str =
    r#"</pre></script><script>document.title = 'taken'</script><img src=x onerror="document.title = 'taken'">"#;

/// The mini tree with markup in its definitions, and its site in `site/`.
fn hostile_site() -> TempDir {
    let tree = mini_tree();
    let definition =
        format!("// {HOSTILE}\ninst(Sum, (items[oparg<b ? 1 : 0] --)) {{ /* {HOSTILE} */ INPUTS_DEAD(); }}\n// END");
    edit(&tree, "Python/bytecodes.c", "// END", &definition);
    casegen(&tree, &["doc", "-o", "site"]).success();
    tree
}

/// The values of an attribute.
fn values<'a>(html: &'a str, attribute: &str) -> Vec<&'a str> {
    html.split(&format!(" {attribute}=\"")).skip(1).filter_map(|rest| rest.split('"').next()).collect()
}

/// The document, after its scripts have run. `None` without Chromium.
fn browse(folder: &Path, page: &str) -> Option<String> {
    if !support::is_installed("chromium") {
        return None;
    }
    let profile = tempfile::tempdir().unwrap();
    // The sandbox cannot start in a container, and these pages are our own.
    let mut chromium = Command::new("chromium");
    chromium.args(["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--dump-dom"]);
    chromium
        .arg(format!("--user-data-dir={}", profile.path().display()))
        .arg(format!("file://{}/{page}", folder.display()));
    Some(Run::of(&mut chromium).success())
}

fn results(document: &str) -> Vec<&str> {
    let side_bar = document.split_once("<div id=\"results\">").unwrap().1.split_once("</nav>").unwrap().0;
    values(side_bar, "title")
}

#[test]
fn every_link_leads_to_a_file_of_the_site_and_every_file_is_linked() {
    let (tree, lox) = (hostile_site(), tempfile::tempdir().unwrap());
    casegen(repository("examples/lox"), &["doc", "-o", lox.path().to_str().unwrap()]).success();
    for site in [&tree.path().join("site"), lox.path()] {
        let files: BTreeSet<_> =
            fs::read_dir(site).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        assert_eq!(files.iter().map(|name| name.to_lowercase()).collect::<BTreeSet<_>>().len(), files.len());
        let mut linked = BTreeSet::new();
        for html in files.iter().filter(|name| name.ends_with(".html")).map(|name| read(site, name)) {
            for target in [values(&html, "href"), values(&html, "src")].concat() {
                match target.strip_prefix('#') {
                    Some(anchor) => assert!(values(&html, "id").contains(&anchor), "{target}"),
                    None => drop(linked.insert(target.to_owned())),
                }
            }
        }
        assert_eq!(linked, files);
    }
    assert!(values(&read(&tree, "site/instruction-SUM_FLOATS.html"), "href").contains(&"micro-op-_GUARD_FLOATS.html"));
    assert!(values(&read(&tree, "site/micro-op-_GUARD_FLOATS.html"), "href").contains(&"instruction-SUM_FLOATS.html"));
}

#[test]
fn source_text_stays_text_in_a_browser() {
    let tree = hostile_site();
    let site = tree.path().join("site");
    let index = read(&site, "index.html");
    let page = values(&index, "href").into_iter().find(|file| file.starts_with("instruction-Sum")).unwrap();
    let Some(document) = browse(&site, &format!("{page}?q=%3Cimg%20src=x%3E")) else { return };
    assert!(document.contains("<title>Sum · CPython 3.14 instructions</title>"), "{document}");
    assert!(document.contains("&lt;/pre&gt;&lt;/script&gt;") && document.contains("items[oparg&lt;b ? 1 : 0]"));
    assert!(document.contains("Nothing matches.") && !document.contains("<img"));
}

#[test]
fn the_search_finds_names_opcodes_and_words_of_definitions() {
    let tree = hostile_site();
    let site = tree.path().join("site");
    let Some(document) = browse(&site, "index.html?q=get%20field") else { return };
    assert_eq!(results(&document)[..3], ["GET_FIELD", "GET_FIELD_AT", "_GET_FIELD"]);

    for (typed, expected) in [("pynumber_add", &["SUM", "_SUM"][..]), ("129", &["GET_FIELD_AT"])] {
        let typist = format!(
            "<script>addEventListener('load', () => {{
                document.dispatchEvent(new KeyboardEvent('keydown', {{ key: '/' }}));
                document.execCommand('insertText', false, '{typed}');
            }})</script>"
        );
        write(&site, "typed.html", read(&site, "index.html") + &typist);
        assert_eq!(results(&browse(&site, "typed.html").unwrap()), expected);
    }
}
