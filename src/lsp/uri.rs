//! Paths as `file:` URIs, and back.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use crate::io::paths::with_forward_slashes;

/// The file that a `file:` URI names.
pub(super) fn path_of(uri: &str) -> Option<PathBuf> {
    let path = uri
        .strip_prefix("file://")
        .map(|rest| rest.strip_prefix("localhost").unwrap_or(rest))
        .or(uri.strip_prefix("file:"))?;
    let mut pieces = path.split('%');
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        bytes.push(u8::from_str_radix(piece.get(..2)?, 16).ok()?);
        bytes.extend(&piece.as_bytes()[2..]);
    }
    let path = String::from_utf8(bytes).ok()?;
    // On Windows, `/C:/tree` is `C:/tree`.
    Some(if cfg!(windows) && path.get(2..3) == Some(":") { path.get(1..)?.into() } else { path.into() })
}

/// The URI of an absolute path.
pub(super) fn uri_of(path: &Path) -> String {
    let mut uri = "file:///".to_owned();
    for byte in with_forward_slashes(path).trim_start_matches('/').bytes() {
        let is_plain = byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte);
        let _ = if is_plain { uri.write_char(byte.into()) } else { write!(uri, "%{byte:02X}") };
    }
    uri
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_survives_being_a_uri() {
        let path = Path::new("/a b/é%#.c");
        assert_eq!(uri_of(path), "file:///a%20b/%C3%A9%25%23.c");
        assert_eq!(path_of(&uri_of(path)).as_deref(), Some(path));
        assert_eq!(path_of("untitled:1"), None);
    }
}
