//! What the `repository` of a git registry is, told from its text alone.

use crate::support::prose::brief;
use crate::support::{inert, paths, secret};

/// What a registry without a `reference` is read at.
pub const DEFAULT_REFERENCE: &str = "HEAD";
pub const PUBLIC_CATALOG: &str = "https://github.com/microsoft/vcpkg";

#[derive(Debug, PartialEq, Eq)]
pub enum Address<'a> {
    Remote,
    /// An absolute path, a path that starts with `~`, or the path of a `file:` URL.
    Local(String),
    /// The address is never handed to git.
    Suspicious(Suspicion<'a>),
}

#[derive(Debug, PartialEq, Eq)]
pub enum Suspicion<'a> {
    Empty,
    Spaces,
    GitOption,
    RemoteHelper(&'a str),
    Variable,
    /// A `?`, `#` or backslash before the `@` ends the host early, so what looks like the host is none.
    HiddenHost,
    /// The clone URL, and the branch that the page shows.
    BrowserAddress(&'a str, Option<&'a str>),
    Relative,
}

/// Whether a shell, CMake or a CI service would expand something in this text. vcpkg never does.
pub fn has_variable(text: &str) -> bool {
    let is_name = |name: &str| {
        let is_percent_code = name
            .get(..2)
            .is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()));
        name.len() > 1
            && !is_percent_code
            && name
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    };
    let enclosed = |mark: char| {
        text.split(mark)
            .skip(1)
            .take(text.matches(mark).count().saturating_sub(1))
            .any(is_name)
    };
    let follows_dollar = |rest: &str| {
        rest.starts_with(|next: char| next.is_ascii_alphabetic() || "{(_".contains(next))
    };
    text.split('$').skip(1).any(follows_dollar) || enclosed('%') || text.contains("{{")
}

pub fn classify(repository: &str) -> Address<'_> {
    if let Some(suspicion) = suspicious_text(repository) {
        return Address::Suspicious(suspicion);
    }
    if repository.starts_with('~') {
        return Address::Local(repository.to_owned());
    }
    if let Some(helper) = remote_helper(repository) {
        return Address::Suspicious(Suspicion::RemoteHelper(helper));
    }
    if let Some(suspicion) = browser_address(repository) {
        return Address::Suspicious(suspicion);
    }
    if paths::is_absolute_anywhere(repository) {
        return Address::Local(repository.to_owned());
    }

    let first_part = repository.split(['/', '\\']).next().unwrap_or_default();
    if !first_part.contains(':') {
        return Address::Suspicious(Suspicion::Relative);
    }
    paths::from_file_uri(repository, true).map_or(Address::Remote, Address::Local)
}

/// What is wrong with the text, whether it is meant as a URL or as a path.
fn suspicious_text(repository: &str) -> Option<Suspicion<'static>> {
    if repository.trim().is_empty() {
        Some(Suspicion::Empty)
    } else if repository.starts_with('-') || repository.contains("://-") {
        Some(Suspicion::GitOption)
    } else if repository.trim() != repository || repository.contains(char::is_control) {
        Some(Suspicion::Spaces)
    } else if hides_its_host(repository) {
        Some(Suspicion::HiddenHost)
    } else if has_variable(&secret::mask(repository)) {
        Some(Suspicion::Variable)
    } else {
        None
    }
}

fn remote_helper(repository: &str) -> Option<&str> {
    let is_name_byte = |byte: u8| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte);
    if let Some((helper, _)) = repository.split_once("::")
        && helper.bytes().all(is_name_byte)
    {
        return Some(helper);
    }
    scheme(repository).filter(|name| matches!(*name, "ext" | "fd"))
}

fn hides_its_host(url: &str) -> bool {
    let user_info = url
        .split_once("://")
        .and_then(|(_, rest)| rest.split('/').next()?.rsplit_once('@'));
    // `DOMAIN\user` is how Windows names a user, but it has no dot as a host would.
    user_info.is_some_and(|(user, _)| {
        user.contains(['?', '#'])
            || user
                .split_once('\\')
                .is_some_and(|(before, _)| before.contains('.'))
    })
}

pub fn scheme(url: &str) -> Option<&str> {
    url.split_once("://").map(|(scheme, _)| scheme)
}

/// The host in lower case without user and port, and the path after it.
pub fn host_and_path(url: &str) -> Option<(String, &str)> {
    let (authority, path) = match url.split_once("://") {
        Some((_, rest)) => rest.split_once('/').unwrap_or((rest, "")),
        None => url.split_once(':')?,
    };

    let host_and_port = authority.rsplit('@').next()?;
    let host = match host_and_port.rsplit_once(':') {
        Some((host, _)) if !host_and_port.ends_with(']') => host,
        _ => host_and_port,
    };
    Some((host.to_ascii_lowercase(), path))
}

fn browser_address(url: &str) -> Option<Suspicion<'_>> {
    if !scheme(url)?.starts_with("http") {
        return None;
    }
    let (host, path) = host_and_path(url)?;
    let path_start = url.len() - path.len();

    if let Some((offset, page)) = find_page(&host, path) {
        let clone_url = &url[..path_start + offset];
        let shows_branch = page.contains("tree") || page.contains("src");
        let branch = path[offset + page.len()..].trim_end_matches('/');
        return Some(Suspicion::BrowserAddress(
            clone_url,
            shows_branch.then_some(branch),
        ));
    }

    let (clone_path, query) = path.split_once(['?', '#'])?;
    let clone_url = &url[..path_start + clone_path.len()];
    let branch = query
        .split('&')
        .find_map(|parameter| parameter.strip_prefix("version=GB"));
    Some(Suspicion::BrowserAddress(clone_url, branch))
}

/// The part of a path that marks a web page, such as `/tree/`, and its offset.
fn find_page(host: &str, path: &str) -> Option<(usize, &'static str)> {
    // `tree` can be an owner's or a repository's name, so only what follows those two is a page.
    let (from, _) = path.match_indices('/').nth(1)?;
    let rest = &path[from..];

    for page in ["/-/tree/", "/-/blob/", "/-/commit/", "/src/branch/"] {
        if let Some(offset) = rest.find(page) {
            return Some((from + offset, page));
        }
    }

    if path.ends_with(".git") || path.contains("/_git/") {
        return None;
    }
    for page in ["/tree/", "/blob/", "/commit/", "/commits/"] {
        if rest.starts_with(page) {
            return Some((from, page));
        }
    }
    if host == "bitbucket.org" && rest.starts_with("/src/") {
        return Some((from, "/src/"));
    }
    None
}

/// A key that is equal for the spellings of one repository: with any transport, user, `.git` or final slash.
pub fn identity(repository: &str) -> String {
    let trimmed = repository.trim_end_matches(['/', '\\']);
    let trimmed = trimmed.strip_suffix(".git").unwrap_or(trimmed);
    let is_remote = classify(repository) == Address::Remote;
    let (host, path) = match host_and_path(trimmed) {
        Some(parts) if is_remote => parts,
        _ => return format!("path:{}", trimmed.replace('\\', "/")),
    };
    let path = path.trim_start_matches('/');
    if matches!(
        host.as_str(),
        "github.com" | "www.github.com" | "ssh.github.com"
    ) {
        return format!("github.com/{}", path.to_ascii_lowercase());
    }

    // Two ports of a host can be two servers.
    match port(trimmed) {
        Some(port) => format!("{host}:{port}/{path}"),
        None => format!("{host}/{path}"),
    }
}

fn port(url: &str) -> Option<&str> {
    let authority = url.split("://").nth(1)?.split('/').next()?;
    let (_, port) = authority.rsplit_once(':')?;
    port.parse::<u16>().is_ok().then_some(port)
}

pub fn is_public_catalog(repository: &str) -> bool {
    identity(repository) == "github.com/microsoft/vcpkg"
}

/// The host of a URL, without its user and port. An address that has none is given whole.
pub fn host(url: &str) -> String {
    let rest = url.split_once("://").map_or(url, |(_, rest)| rest);
    let authority = rest.split('/').next().unwrap_or_default();
    let host = authority
        .rsplit('@')
        .next()
        .unwrap_or_default()
        .split(':')
        .next()
        .unwrap_or_default();
    let is_plain = host.len() > 1 && secret::mask(url).contains(host);
    inert::line(&brief(if is_plain { host } else { url }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_catalog_is_known_under_any_spelling() {
        for url in [
            "https://github.com/Microsoft/vcpkg.git/",
            "git@github.com:microsoft/vcpkg",
            "ssh://git@github.com:22/microsoft/vcpkg",
        ] {
            assert!(is_public_catalog(url), "{url}");
        }
        for url in [
            "https://github.com/microsoft/vcpkg-tool",
            "https://github.com@evil.example/microsoft/vcpkg",
            "github.com/microsoft/vcpkg",
        ] {
            assert!(!is_public_catalog(url), "{url}");
        }
    }

    #[test]
    fn classifies_addresses() {
        use Suspicion::*;
        for url in [
            "git@host:a/b.git",
            "https://dev.azure.com/a/My%20Big%20Project/_git/r",
            "https://host/a/tree",
            "ssh://[::1]/a",
            "https://me:pa$word@host/a",
        ] {
            assert_eq!(classify(url), Address::Remote, "{url}");
        }
        assert_eq!(
            classify("file:///C:/a%20b"),
            Address::Local("C:/a b".into())
        );
        assert_eq!(
            classify(r"D:\registry"),
            Address::Local(r"D:\registry".into())
        );
        for (url, suspicion) in [
            ("ext::sh -c x", RemoteHelper("ext")),
            ("--upload-pack=x", GitOption),
            ("https://%GIT_HOST%/a", Variable),
            ("github.com/a/b", Relative),
            (
                "https://other.invalid?@github.com/microsoft/vcpkg",
                HiddenHost,
            ),
            (
                "https://gitlab.com/a/b/c/-/tree/main",
                BrowserAddress("https://gitlab.com/a/b/c", Some("main")),
            ),
            (
                "https://dev.azure.com/a/b/_git/c?version=GBmain",
                BrowserAddress("https://dev.azure.com/a/b/_git/c", Some("main")),
            ),
        ] {
            assert_eq!(classify(url), Address::Suspicious(suspicion));
        }
    }
}
