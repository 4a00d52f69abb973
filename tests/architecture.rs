//! The source keeps the shape that `docs/architecture.md` describes.

mod support;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use support::{read, repository};

/// The path of a module, such as `["back", "vm", "writer"]`.
type Module = Vec<String>;

/// What a module imports or names: the full path of each item, under the name that it has there.
type Imports = Vec<(String, Module)>;

/// The stages in their order, from the table in the docs.
fn stages() -> Vec<String> {
    let page = read(repository("docs"), "architecture.md");
    let rows = page.lines().filter_map(|line| line.strip_prefix("| `")?.split(['`', '/']).next());
    let mut stages: Vec<_> = rows.map(str::to_owned).collect();
    stages.dedup();
    stages
}

fn modules(folder: &Path, own: &Module, found: &mut BTreeMap<Module, Imports>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_string_lossy().into_owned();
        let module = if name == "mod" { own.clone() } else { [own.clone(), vec![name]].concat() };
        if path.is_dir() {
            modules(&path, &module, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            found.insert(module.clone(), imports(&fs::read_to_string(&path).unwrap(), &module));
        }
    }
}

/// The paths in a file's code, without its tests. A path that leaves the crate leads to no module.
fn imports(source: &str, own: &Module) -> Imports {
    let code = source.split("#[cfg(test)]\nmod tests").next().unwrap().lines();
    let code: String = code.map(|line| line.split("//").next().unwrap().to_owned() + " ").collect();
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let starts = ["use ", "crate::", "super::"].into_iter().flat_map(|start| code.match_indices(start));
    let mut found = Vec::new();
    for (at, start) in starts.filter(|&(at, _)| !code[..at].ends_with(|it| is_word(it) || it == ':')) {
        let rest = code[at..].trim_start_matches("use ");
        let end = rest.find(|it| if start == "use " { it == ';' } else { !is_word(it) && it != ':' });
        use_tree(&mut rest[..end.unwrap_or(rest.len())].chars(), own.clone(), &mut found);
    }
    found
}

/// Adds the paths of a tree such as `a::{b, c::d as e}`, up to the end of the list that it is in.
fn use_tree(text: &mut std::str::Chars, base: Module, found: &mut Imports) {
    let (mut path, mut word) = (base.clone(), String::new());
    loop {
        let character = text.next();
        if !matches!(character, None | Some(':' | '{' | '}' | ',')) {
            word.extend(character);
            continue;
        }
        let words: Vec<_> = word.split_whitespace().collect();
        match words.first().copied() {
            Some("crate") => path.clear(),
            Some("super") => drop(path.pop()),
            Some("self") | None => {}
            Some(name) => path.push(name.to_owned()),
        }
        match character {
            Some(':') => {}
            Some('{') => use_tree(text, path.clone(), found),
            _ => found.extend(words.last().map(|name| (name.to_string(), std::mem::replace(&mut path, base.clone())))),
        }
        match character {
            None | Some('}') => return,
            Some(',') => path = base.clone(),
            _ => {}
        }
        word.clear();
    }
}

/// The module that defines the item at `path`, through any re-exports.
fn home(modules: &BTreeMap<Module, Imports>, path: &[String]) -> Module {
    let depth = (0..=path.len()).rfind(|&depth| modules.contains_key(&path[..depth])).unwrap_or(0);
    let (module, rest) = path.split_at(depth);
    let is_inner =
        |target: &Module| target.starts_with(module) && modules.contains_key(&target[..target.len().min(depth + 1)]);
    let exports = modules.get(module).into_iter().flatten();
    let export = exports
        .filter(|(_, target)| target.len() > depth + 1 && is_inner(target))
        .find(|(name, _)| rest.first() == Some(name));
    export.map_or_else(|| module.to_vec(), |(_, target)| home(modules, target))
}

/// Each pair of a module and a sibling that it imports. A folder imports whatever its files do.
fn edges() -> BTreeSet<(Module, Module)> {
    let mut all = BTreeMap::new();
    modules(&repository("src"), &Vec::new(), &mut all);
    let mut edges = BTreeSet::new();
    for (from, imports) in &all {
        for to in imports.iter().map(|(_, path)| home(&all, path)) {
            let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
            if shared < from.len().min(to.len()) {
                edges.insert((from[..=shared].to_vec(), to[..=shared].to_vec()));
            }
        }
    }
    edges
}

/// The edges that lie on a circle or between two.
fn circles(mut edges: BTreeSet<(Module, Module)>) -> Vec<String> {
    loop {
        let (sources, targets): (BTreeSet<_>, BTreeSet<_>) = edges.iter().cloned().unzip();
        let count = edges.len();
        edges.retain(|(from, to)| targets.contains(from) && sources.contains(to));
        if edges.len() == count {
            return edges.iter().map(|(from, to)| format!("{} -> {}", from.join("::"), to.join("::"))).collect();
        }
    }
}

#[test]
fn a_stage_imports_only_those_before_it() {
    let stages = stages();
    let place = |module: &Module| {
        stages.iter().position(|stage| *stage == module[0]).unwrap_or_else(|| panic!("the docs do not list {module:?}"))
    };
    let is_entry_point = |module: &Module| ["lib", "main"].contains(&&*module[0]);
    for (from, to) in edges().iter().filter(|(from, _)| from.len() == 1 && !is_entry_point(from)) {
        assert!(place(to) < place(from), "{} imports {}", from[0], to[0]);
    }
}

#[test]
fn no_back_end_imports_another() {
    let is_back_end = |module: &Module| module[0] == "back" && repository("src").join(module.join("/")).is_dir();
    let crossings: Vec<_> =
        edges().into_iter().filter(|(from, to)| from.len() == 2 && is_back_end(from) && is_back_end(to)).collect();
    assert_eq!(crossings, []);
}

#[test]
fn no_folder_has_a_circle_of_imports() {
    let mut edges = edges();
    assert_eq!(circles(edges.clone()), [""; 0]);

    // The parser imports `Diagnostic` through a re-export, so an import the other way has to show as a circle.
    let module = |name: &str| vec!["syntax".to_owned(), name.to_owned()];
    edges.insert((module("diagnostic"), module("parser")));
    assert!(circles(edges).contains(&"syntax::parser -> syntax::diagnostic".to_owned()));
}
