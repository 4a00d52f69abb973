//! Comparing paths, and spelling them for outputs and messages.

use std::path::{self, Component, Path, PathBuf};
use std::{env, fs, iter};

/// The folder that holds `path`. For a bare name that is `.`.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether `path` is the same file as one of `paths`.
pub(crate) fn is_among(path: &Path, paths: &[PathBuf]) -> bool {
    fs::canonicalize(path)
        .is_ok_and(|real| paths.iter().any(|other| fs::canonicalize(other).is_ok_and(|it| it == real)))
}

/// `path` made absolute, with no link among its folders. The file itself need not exist.
pub(crate) fn in_real_folder(path: &Path) -> Option<PathBuf> {
    Some(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?))
}

/// The relative path from `root`, which is absolute and has no links, to `path`. It may start with `..`.
pub(crate) fn way_from(root: &Path, path: &Path) -> Option<String> {
    let absolute = without_dots(path)?;
    let path = match absolute.starts_with(root) {
        true => absolute,
        false => in_real_folder(path).filter(|real| real.starts_with(root)).unwrap_or(absolute),
    };
    let shared = root.components().zip(path.components()).take_while(|(a, b)| a == b).count();
    let up = iter::repeat_n(Component::ParentDir, root.components().count() - shared);
    Some(with_forward_slashes(&up.chain(path.components().skip(shared)).collect::<PathBuf>()))
}

/// `path` as a code host knows it: relative to `GITHUB_WORKSPACE`, or else to the git repository that holds it.
/// A file that is in neither keeps the path that it has.
pub(super) fn in_repository(path: &Path) -> String {
    let relative = || {
        let real = in_real_folder(path).or_else(|| without_dots(path))?;
        let workspace = env::var_os("GITHUB_WORKSPACE").and_then(|folder| fs::canonicalize(folder).ok());
        let repository = || real.ancestors().find(|folder| folder.join(".git").exists()).map(Path::to_owned);
        let top = workspace.filter(|folder| real.starts_with(folder)).or_else(repository)?;
        Some(real.strip_prefix(top).ok()?.to_owned())
    };
    with_forward_slashes(&relative().unwrap_or_else(|| path.to_owned()))
}

/// `path` as generated files spell it on every platform.
pub(crate) fn with_forward_slashes(path: &Path) -> String {
    let text = path.to_string_lossy();
    match std::path::MAIN_SEPARATOR {
        '/' => text.into_owned(),
        separator => text.trim_start_matches(r"\\?\").replace(separator, "/"),
    }
}

/// `path`, which has forward slashes, as the path of a URI.
pub(crate) fn percent_encoded(path: &str) -> String {
    let encoded = |byte: u8| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    path.bytes().map(encoded).collect()
}

/// `path` made absolute, with each `..` taking off the name before it.
fn without_dots(path: &Path) -> Option<PathBuf> {
    let mut plain = PathBuf::new();
    for component in path::absolute(path).ok()?.components() {
        match component {
            Component::ParentDir => drop(plain.pop()),
            _ => plain.push(component),
        }
    }
    Some(plain)
}
