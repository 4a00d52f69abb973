//! Which dialect a tree speaks.

use std::fs;
use std::path::Path;

use super::layout::{self, GENERATOR, OPCODE_IDS, OPCODE_LIST, PATCHLEVEL};
use crate::dialect::cpython::{Evidence, FINGERPRINTED, Release, Script, Scripts, Version, fingerprint, infer};
use crate::dialect::{Dialect, OpcodeList, opcodes_in_header};
use crate::io::{Error, Outcome, read};
use crate::project::Selection;

/// The dialect that `--dialect` names, or else the one that the tree's scripts or version show. If casegen does not
/// know those, the dialect is inferred, and has [`Dialect::guesses`].
pub(crate) fn choose(selection: &Selection, root: Option<&Path>) -> Outcome<Dialect> {
    let named = selection.dialect.as_ref().map(|name| {
        Release::named(name)
            .ok_or_else(|| Error::setup(format!("`{name}` is not a dialect"), name_a_dialect("name one")))
    });
    let named = named.transpose()?;
    let Some(root) = root else {
        let help = name_a_dialect("run casegen in one, name one with `--root`, or name a dialect");
        return named.map(|release| (release.dialect)()).ok_or_else(|| layout::no_tree(&help));
    };
    let texts = read_scripts(root, FINGERPRINTED.map(str::to_owned))?;
    let scripts = parsed(&texts);
    let mut dialect = match named.map_or_else(|| recognise(root, &scripts), |release| Ok(Ok(release)))? {
        Ok(release) => (release.dialect)(),
        Err(reason) => return inferred(root, reason),
    };
    if let Some(list) = scripts.non_escaping() {
        dialect.vocabulary.non_escaping = list.into_iter().map(Into::into).collect();
    }
    read_opcode_list(root, &mut dialect);
    Ok(dialect)
}

/// A warning, if `--dialect` names another generator than the tree's own.
pub(crate) fn mismatch(selection: &Selection, root: &Path) -> Option<String> {
    let name = selection.dialect.as_ref()?;
    let texts = read_scripts(root, FINGERPRINTED.map(str::to_owned)).ok()?;
    let own = match recognise(root, &parsed(&texts)).ok()? {
        Ok(own) if own.since == Release::named(name)?.since => return None,
        Ok(own) => format!("this tree has the generator of CPython {}", own.since),
        Err(reason) => reason,
    };
    Some(format!("{own}, so the bytes that `--dialect {name}` writes may be wrong"))
}

/// The release whose generator the tree has, or a message that says why there is none.
fn recognise(root: &Path, scripts: &Scripts) -> Outcome<Result<&'static Release, String>> {
    if scripts.0.is_empty() {
        let version = version(root)?;
        return Ok(
            Release::of(version).ok_or_else(|| format!("casegen does not know the generator of CPython {version}"))
        );
    }
    let (fingerprint, folder) = (fingerprint(scripts), root.join(GENERATOR));
    Ok(Release::with_fingerprint(fingerprint).ok_or_else(|| {
        format!("casegen does not know the generator in {} (fingerprint {fingerprint:#018x})", folder.display())
    }))
}

fn inferred(root: &Path, reason: String) -> Outcome<Dialect> {
    let entries = fs::read_dir(root.join(GENERATOR)).into_iter().flatten().flatten();
    let files = entries.filter(|entry| entry.path().is_file()).filter_map(|entry| entry.file_name().into_string().ok());
    let mut names: Vec<_> = files.filter(|name| name.ends_with(".py") && !name.starts_with("test")).collect();
    names.sort_unstable();
    let texts = read_scripts(root, names)?;
    let version = version(root).ok();
    let own_series = version.and_then(|version| Release::named(&version.series()));
    // Without scripts, nothing shows how far an alpha has come.
    let at_least = own_series.filter(|_| texts.is_empty()).or(version.and_then(Release::before));
    let evidence = Evidence {
        at_least: at_least.map(|release| (release.dialect)()),
        scripts: &parsed(&texts),
        opcodes: read::optional_text(&root.join(OPCODE_IDS)).and_then(|header| opcodes_in_header(&header)),
    };
    let mut dialect = infer(evidence, reason);
    // The nearest language may be that of the series before, but the tree's `.pyc` files are those of its own.
    if let Some(own) = own_series {
        dialect.name = (own.dialect)().name;
    }
    read_opcode_list(root, &mut dialect);
    Ok(dialect)
}

fn read_opcode_list(root: &Path, dialect: &mut Dialect) {
    if let Some(listed) = &mut dialect.numbering.listed
        // No output depends on these opcodes, so a file that cannot be read is as good as none.
        && let Some(own) = read::optional_text(&root.join(OPCODE_LIST)).and_then(|text| OpcodeList::from_python(&text))
    {
        *listed = own;
    }
}

/// The name and the text of each of these scripts that the tree has.
fn read_scripts(root: &Path, names: impl IntoIterator<Item = String>) -> Outcome<Vec<(String, String)>> {
    let mut texts = Vec::new();
    for name in names {
        let path = root.join(GENERATOR).join(&name);
        if path.exists() {
            texts.push((name, read::text(&path)?));
        }
    }
    Ok(texts)
}

fn parsed(texts: &[(String, String)]) -> Scripts<'_> {
    Scripts(texts.iter().map(|(name, text)| Script::new(name, text)).collect())
}

fn version(root: &Path) -> Outcome<Version> {
    let path = root.join(PATCHLEVEL);
    Version::from_patchlevel(&read::text(&path)?)
        .ok_or_else(|| Error::setup(format!("{} defines no version", path.display()), name_a_dialect("name one")))
}

pub(crate) fn name_a_dialect(advice: &str) -> String {
    format!("{advice} with `--dialect`: {}", Release::series().join(", "))
}
