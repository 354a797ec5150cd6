//! What the `repository` of a git registry is, told from its text alone.

use crate::support::{paths, secret};

/// What a registry without a `reference` is read at.
pub const DEFAULT_REFERENCE: &str = "HEAD";
pub const PUBLIC_CATALOG: &str = "https://github.com/microsoft/vcpkg";

#[derive(Debug, PartialEq, Eq)]
pub enum Address<'a> {
    Remote,
    /// An absolute path, a path that starts with `~`, or the path of a `file:` URL.
    Local(String),
    /// Never handed to git.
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
    let helper = repository.split_once("::").map(|(helper, _)| helper);
    let is_helper_name = |helper: &&str| {
        helper
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte))
    };
    let suspicion = match repository {
        _ if repository.trim().is_empty() => Suspicion::Empty,
        _ if repository.starts_with('-') || repository.contains("://-") => Suspicion::GitOption,
        _ if repository.trim() != repository || repository.contains(char::is_control) => {
            Suspicion::Spaces
        }
        _ if hides_its_host(repository) => Suspicion::HiddenHost,
        _ if has_variable(&secret::mask(repository)) => Suspicion::Variable,
        _ if repository.starts_with('~') => return Address::Local(repository.to_owned()),
        _ => match (
            helper
                .filter(is_helper_name)
                .or(scheme(repository).filter(|name| matches!(*name, "ext" | "fd"))),
            browser_address(repository),
        ) {
            (Some(helper), _) => Suspicion::RemoteHelper(helper),
            (_, Some(suspicion)) => suspicion,
            _ if paths::is_absolute_anywhere(repository) => {
                return Address::Local(repository.to_owned());
            }
            _ if repository
                .split(['/', '\\'])
                .next()
                .is_some_and(|first| first.contains(':')) =>
            {
                return paths::from_file_uri(repository, true)
                    .map_or(Address::Remote, Address::Local);
            }
            _ => Suspicion::Relative,
        },
    };
    Address::Suspicious(suspicion)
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
    let host = authority.rsplit('@').next()?;
    let host = host
        .rsplit_once(':')
        .filter(|_| !host.ends_with(']'))
        .map_or(host, |(host, _)| host);
    Some((host.to_ascii_lowercase(), path))
}

fn browser_address(url: &str) -> Option<Suspicion<'_>> {
    let (host, path) = host_and_path(url)
        .filter(|_| scheme(url).is_some_and(|scheme| scheme.starts_with("http")))?;
    let path_start = url.len() - path.len();
    // `tree` can be an owner's or a repository's name, so only what follows those two is a page.
    let after_repository = path.match_indices('/').nth(1).map(|(offset, _)| offset);
    let page = after_repository.and_then(|from| {
        let general = ["/-/tree/", "/-/blob/", "/-/commit/", "/src/branch/"];
        let anywhere = general
            .into_iter()
            .find_map(|page| Some((from + path[from..].find(page)?, page)));
        let is_bitbucket = host == "bitbucket.org";
        let next = ["/tree/", "/blob/", "/commit/", "/commits/"]
            .into_iter()
            .chain(is_bitbucket.then_some("/src/"));
        let is_page = |page: &&str| {
            path[from..].starts_with(page) && !path.ends_with(".git") && !path.contains("/_git/")
        };
        anywhere.or(next.into_iter().find(is_page).map(|page| (from, page)))
    });
    if let Some((offset, page)) = page {
        let branch = Some(path[offset + page.len()..].trim_end_matches('/'))
            .filter(|_| page.contains("tree") || page.contains("src"));
        return Some(Suspicion::BrowserAddress(
            &url[..path_start + offset],
            branch,
        ));
    }
    let (clone, query) = path.split_once(['?', '#'])?;
    let branch = query
        .split('&')
        .find_map(|parameter| parameter.strip_prefix("version=GB"));
    Some(Suspicion::BrowserAddress(
        &url[..path_start + clone.len()],
        branch,
    ))
}

/// Equal for the spellings of one repository: with any transport, user, `.git` or final slash.
pub fn identity(repository: &str) -> String {
    let trimmed = repository.trim_end_matches(['/', '\\']);
    let trimmed = trimmed.strip_suffix(".git").unwrap_or(trimmed);
    let is_remote = classify(repository) == Address::Remote;
    let Some((host, path)) = host_and_path(trimmed).filter(|_| is_remote) else {
        return format!("path:{}", trimmed.replace('\\', "/"));
    };
    let path = path.trim_start_matches('/');
    if matches!(
        host.as_str(),
        "github.com" | "www.github.com" | "ssh.github.com"
    ) {
        return format!("github.com/{}", path.to_ascii_lowercase());
    }
    // Two ports of a host can be two servers.
    let authority = trimmed
        .split("://")
        .nth(1)
        .and_then(|rest| rest.split('/').next())
        .unwrap_or_default();
    let port = authority
        .rsplit_once(':')
        .map(|(_, port)| port)
        .filter(|port| port.parse::<u16>().is_ok());
    format!(
        "{host}{}/{path}",
        port.map(|port| format!(":{port}")).unwrap_or_default()
    )
}

pub fn is_public_catalog(repository: &str) -> bool {
    identity(repository) == "github.com/microsoft/vcpkg"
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
