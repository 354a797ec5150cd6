//! Path operations that do not touch the disk. The program uses absolute paths internally, and shows them as relative
//! paths with `/`.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf, Prefix};

/// Windows ignores letter case, so two spellings can name one directory.
fn is_same(left: Component<'_>, right: Component<'_>) -> bool {
    let lower = |component: Component<'_>| plain(component).to_string_lossy().to_lowercase();
    left == right || (cfg!(windows) && lower(left) == lower(right))
}

/// A component without the `\\?\` that Windows allows before a drive or a share.
fn plain(component: Component<'_>) -> Cow<'_, OsStr> {
    match component {
        Component::Prefix(prefix) => match prefix.kind() {
            Prefix::VerbatimDisk(letter) | Prefix::Disk(letter) => {
                Cow::Owned(format!("{}:", char::from(letter)).into())
            }
            Prefix::VerbatimUNC(server, share) => Cow::Owned(
                format!(
                    r"\\{}\{}",
                    server.to_string_lossy(),
                    share.to_string_lossy()
                )
                .into(),
            ),
            _ => Cow::Borrowed(component.as_os_str()),
        },
        _ => Cow::Borrowed(component.as_os_str()),
    }
}

/// Joins `path` to `base` and resolves `.` and `..`. On Windows, the leading directories that both share keep the
/// letter case of `base`.
pub fn join(base: &Path, path: impl AsRef<Path>) -> PathBuf {
    let whole = base.join(path);
    let shared = whole
        .components()
        .zip(base.components())
        .take_while(|&(ours, theirs)| cfg!(windows) && is_same(ours, theirs))
        .count();

    let mut joined = PathBuf::new();
    for component in base
        .components()
        .take(shared)
        .chain(whole.components().skip(shared))
    {
        match component {
            Component::CurDir => {}
            Component::ParentDir => {
                joined.pop();
            }
            _ => joined.push(plain(component)),
        }
    }
    joined
}

/// `path` as seen from `base`, with `/` and no `./`. It stays absolute on another drive.
pub fn relative(path: &Path, base: &Path) -> String {
    let shared = path
        .components()
        .zip(base.components())
        .take_while(|&(ours, theirs)| is_same(ours, theirs))
        .count();
    if shared == 0 {
        return join(Path::new(""), path)
            .to_string_lossy()
            .replace('\\', "/");
    }

    let up = base.components().skip(shared).map(|_| "..".into());
    let down = path
        .components()
        .skip(shared)
        .map(|component| component.as_os_str().to_string_lossy());
    let parts: Vec<_> = up.chain(down).collect();
    if parts.is_empty() {
        ".".to_owned()
    } else {
        parts.join("/")
    }
}

/// A path with forward slashes, as build files write it on every system.
pub fn with_slashes(path: &Path) -> String {
    path.to_string_lossy().replace('\\', "/")
}

pub fn name(path: &Path) -> &str {
    path.file_name()
        .and_then(|name| name.to_str())
        .unwrap_or_default()
}

pub fn parent(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

pub fn has_drive(written: &str) -> bool {
    matches!(written.as_bytes(), [letter, b':', b'/' | b'\\', ..] | [letter, b':'] if letter.is_ascii_alphabetic())
}

/// Whether any system takes this path as absolute.
pub fn is_absolute_anywhere(written: &str) -> bool {
    written.starts_with(['/', '\\']) || has_drive(written)
}

/// A network share. Only looking at one makes Windows contact the host and offer it the user's credentials.
pub fn is_network_share(written: &str) -> bool {
    matches!(written.as_bytes(), [b'/' | b'\\', b'/' | b'\\', ..])
}

/// Percent-encodes a path for use in a URI.
pub fn percent_encode(path: &str) -> String {
    let encode = |byte: u8| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    path.bytes().map(encode).collect()
}

/// The path of a `file:` URI, in the form that Windows or the other systems take.
pub fn from_file_uri(uri: &str, windows: bool) -> Option<String> {
    let (scheme, rest) = uri.split_once(':')?;
    if !scheme.eq_ignore_ascii_case("file") {
        return None;
    }

    let rest = percent_encoding::percent_decode_str(rest)
        .decode_utf8()
        .ok()?;
    let local = rest
        .strip_prefix("//localhost")
        .or_else(|| rest.strip_prefix("//"));
    let path = local
        .filter(|path| path.starts_with('/') || has_drive(path))
        .unwrap_or(&rest);

    let from_drive = path.strip_prefix('/').unwrap_or(path);
    if windows && has_drive(from_drive) {
        // Editors disagree on the drive letter's case.
        return Some(from_drive[..1].to_ascii_uppercase() + &from_drive[1..]);
    }
    Some(path.to_owned())
}

pub fn to_file_uri(path: &str) -> String {
    if has_drive(path) {
        let (drive, rest) = path.split_at(2);
        format!(
            "file:///{drive}{}",
            percent_encode(&rest.replace('\\', "/"))
        )
    } else if is_network_share(path) {
        format!("file:{}", percent_encode(&path.replace('\\', "/")))
    } else {
        format!("file://{}", percent_encode(path))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn relative_paths_use_slashes_and_no_dot() {
        let base = Path::new("/home/app");
        assert_eq!(relative(&join(base, "./a/../b/c"), base), "b/c");
        assert_eq!(relative(&join(base, "../ports"), base), "../ports");
        assert_eq!(relative(base, base), ".");
    }

    #[test]
    fn file_uris_carry_spaces_drives_and_shares() {
        assert_eq!(
            from_file_uri("file:///c%3A/My%20App/a.json", true).unwrap(),
            "C:/My App/a.json"
        );
        assert_eq!(from_file_uri("file:///C:/a", true).unwrap(), "C:/a");
        assert_eq!(
            from_file_uri("file://server/share/a", true).unwrap(),
            "//server/share/a"
        );
        assert_eq!(
            from_file_uri("file:///home/gr%C3%BCn", false).unwrap(),
            "/home/grün"
        );
        assert_eq!(from_file_uri("untitled:1", false), None);
        assert_eq!(
            to_file_uri(r"C:\My App\a.json"),
            "file:///C:/My%20App/a.json"
        );
        assert_eq!(to_file_uri(r"\\server\share\a"), "file://server/share/a");
        assert_eq!(to_file_uri("/a b/#"), "file:///a%20b/%23");
    }
}
