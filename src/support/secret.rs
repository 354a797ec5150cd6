//! Finds the passwords and tokens in the URLs of any text.

use std::borrow::Cow;
use std::ops::Range;

use super::paths;

const TOKEN_PREFIXES: [&str; 10] = [
    "ghp_",
    "gho_",
    "ghs_",
    "ghu_",
    "ghr_",
    "github_pat_",
    "glpat-",
    "gldt-",
    "ATBB",
    "ATCTT",
];
const SECRET_PARAMETERS: [&str; 6] = [
    "token",
    "access_token",
    "private_token",
    "password",
    "api_key",
    "sig",
];

const SHORTEST_TOKEN: usize = 10;
/// How far past its scheme an address is searched. It keeps the search linear.
const LONGEST_URL: usize = 1000;

/// The text with each secret replaced by `***`.
pub fn mask(text: &str) -> Cow<'_, str> {
    let secrets = find_in_value(text);
    if secrets.is_empty() {
        return Cow::Borrowed(text);
    }
    let mut masked = String::new();
    let mut copied = 0;
    for secret in secrets {
        masked.push_str(&text[copied..secret.start]);
        masked.push_str("***");
        copied = secret.end;
    }
    Cow::Owned(masked + &text[copied..])
}

/// Whether a URL has a password or a token for certain. A user name that only may be one is masked all the same.
pub fn has_credential(url: &str) -> bool {
    let doubtful = doubtful_user_names(url);
    find_in_value(url)
        .iter()
        .any(|secret| !doubtful.contains(secret) || is_token(&url[secret.clone()]))
}

/// The same as `find`, for text in which a quote is a character like any other, and ends no URL.
fn find_in_value(text: &str) -> Vec<Range<usize>> {
    if text.contains('"') {
        find(&text.replace('"', "_"))
    } else {
        find(text)
    }
}

/// The byte ranges of the secrets, in order. The text may be JSON source, with escapes.
pub fn find(text: &str) -> Vec<Range<usize>> {
    if !text.contains('\\') {
        return find_plain(text);
    }

    let (plain, shifts) = unescape(text);
    let original = |offset: usize| {
        let earlier = shifts.partition_point(|shift| shift.end <= offset);
        offset + shifts[..earlier].last().map_or(0, |shift| shift.lost)
    };
    find_plain(&plain)
        .into_iter()
        .map(|range| original(range.start)..original(range.end))
        .collect()
}

/// An escape that was undone.
struct Shift {
    /// The end of this part in the plain text.
    end: usize,
    /// The bytes lost up to there.
    lost: usize,
}

/// Undoes the escapes that could hide a URL's punctuation.
fn unescape(text: &str) -> (String, Vec<Shift>) {
    let mut plain = String::with_capacity(text.len());
    let mut shifts = Vec::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('\\') {
        plain.push_str(before);
        let coded = after
            .strip_prefix("u00")
            .and_then(|digits| u8::from_str_radix(digits.get(..2)?, 16).ok());
        let (character, length) = match (coded, after.chars().next()) {
            (Some(byte), _) if byte.is_ascii_graphic() && byte != b'"' => (char::from(byte), 5),
            (_, Some('/')) => ('/', 1),
            (_, Some('"' | '\\')) => ('_', 1),
            _ => ('\\', 0),
        };
        plain.push(character);
        rest = &after[length..];
        shifts.push(Shift {
            end: plain.len(),
            lost: text.len() - rest.len() - plain.len(),
        });
    }
    (plain + rest, shifts)
}

fn find_plain(text: &str) -> Vec<Range<usize>> {
    // A secret stands before an `@` or after a `?`, and most texts have neither.
    if !text.contains(['@', '?']) {
        return Vec::new();
    }

    let mut secrets = with_scheme(text);
    let others = [
        without_scheme(text),
        in_paths(text),
        doubtful_user_names(text),
    ]
    .concat();
    if others.is_empty() {
        return secrets;
    }

    secrets.extend(others);
    secrets.sort_by_key(|secret| secret.start);
    secrets.dedup_by(|later, earlier| {
        let overlaps = later.start < earlier.end;
        if overlaps {
            earlier.end = earlier.end.max(later.end);
        }
        overlaps
    });
    secrets
}

fn moved(range: Range<usize>, by: usize) -> Range<usize> {
    range.start + by..range.end + by
}

fn with_scheme(text: &str) -> Vec<Range<usize>> {
    let mut secrets = Vec::new();
    let mut start = 0;
    for (index, piece) in text.split("://").enumerate() {
        if index > 0 {
            let url = piece.split(['"', '\n', '\r']).next().unwrap_or(piece);
            let mut rest = 0;
            if let Some(password) = in_user_info(url) {
                rest = password.end;
                secrets.push(moved(password, start));
            }
            secrets.extend(in_query(&url[rest..]).map(|range| moved(range, start + rest)));
        }
        start += piece.len() + "://".len();
    }
    secrets
}

/// The offset and the text of each web address after its scheme. If the address was taken for a path, it has only one
/// slash or a backslash after its scheme.
fn web_authorities(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let after_schemes = ["http:", "https:"]
        .into_iter()
        .flat_map(move |scheme| text.match_indices(scheme));
    after_schemes.filter_map(move |(offset, scheme)| {
        let after_scheme = &text[offset + scheme.len()..];
        let rest = after_scheme.trim_start_matches(['/', '\\']);
        let url = rest
            .char_indices()
            .nth(LONGEST_URL)
            .map_or(rest, |(end, _)| &rest[..end]);
        (rest.len() < after_scheme.len()).then_some((text.len() - rest.len(), url))
    })
}

/// The passwords and tokens of web addresses that have become a part of a path.
fn in_paths(text: &str) -> Vec<Range<usize>> {
    let mut secrets = Vec::new();
    for (start, url) in web_authorities(text).filter(|(start, _)| !text[..*start].ends_with("://"))
    {
        let url = url.split(['"', '\n', '\r']).next().unwrap_or(url);
        secrets.extend(
            in_user_info(url)
                .into_iter()
                .chain(in_query(url))
                .map(|range| moved(range, start)),
        );
    }
    secrets
}

/// The user names of web addresses that may be tokens. Many servers take a token there, in a form of their own.
fn doubtful_user_names(text: &str) -> Vec<Range<usize>> {
    let mut names = Vec::new();
    for (start, url) in web_authorities(text) {
        let url = url.split(['"', '`', ' ', '\n', '\r']).next().unwrap_or(url);
        let Some((user_info, rest)) = url
            .split_once('@')
            .filter(|(user_info, _)| !user_info.contains('/'))
        else {
            continue;
        };
        let (user, password) = user_info.split_once(':').unwrap_or((user_info, ""));

        // An e-mail address is a name, and so is the organization that the rest of the address repeats.
        let is_name = user.len() < SHORTEST_TOKEN
            || user.contains("%40")
            || rest
                .split(['/', '.'])
                .any(|part| part.eq_ignore_ascii_case(user))
            || (user.len() < 2 * SHORTEST_TOKEN
                && !user.contains(|letter: char| {
                    letter.is_ascii_digit() || letter.is_ascii_uppercase()
                }));
        if matches!(password, "" | "x-oauth-basic") && !is_name && is_written_out(user) {
            names.push(start..start + user.len());
        }
    }
    names
}

/// The secrets in addresses such as `me:password@host/path` and `token@host:path`.
fn without_scheme(text: &str) -> Vec<Range<usize>> {
    if !text.contains('@') {
        return Vec::new();
    }

    let mut secrets = Vec::new();
    let mut start = 0;
    for word in text.split(['"', '\'', '`', ' ', '\t', '\n', '\r']) {
        if let Some(secret) = in_word(word) {
            secrets.push(moved(secret, start));
        }
        start += word.len() + 1;
    }
    secrets
}

fn in_word(word: &str) -> Option<Range<usize>> {
    let (user_info, rest) = word.rsplit_once('@')?;
    if word.contains("://") {
        return None;
    }

    let (host, _) = rest.split_once([':', '/'])?;
    let (user, password) = user_info.split_once(':').unwrap_or((user_info, ""));
    // A drive letter, or a host whose path has an `@`, is not a user name.
    if host.is_empty()
        || user.contains(['/', '\\'])
        || paths::has_drive(word)
        || (user.contains('@') && !host.contains('.'))
    {
        return None;
    }

    if is_token(user) {
        return Some(0..user_info.len());
    }
    is_written_out(password).then_some(user.len() + 1..user_info.len())
}

fn in_user_info(url: &str) -> Option<Range<usize>> {
    let end = user_info_end(url)?;
    let (user, password) = url[..end].split_once(':').unwrap_or((&url[..end], ""));
    if is_token(user) {
        return Some(0..end);
    }

    // A password may hold an `@` and then a slash. A space or backtick is the prose after the URL.
    let end = end + url[end..].split([' ', '`']).next()?.rfind('@')?;
    is_written_out(password).then_some(user.len() + 1..end)
}

/// The offset of the `@` after the user and password.
fn user_info_end(url: &str) -> Option<usize> {
    let authority = url.split('/').next()?;
    if !authority.contains(':') || authority.starts_with('[') {
        return authority.rfind('@');
    }

    // An `@` past the first slash that a host follows ends a password, whatever the text before the
    // slash looks like.
    if let Some(at) = url.rfind('@')
        && let Some((host, _)) = url[at..].split_once('/')
        && host.contains('.')
        && !host.contains([' ', '`'])
    {
        return Some(at);
    }
    if let Some(at) = authority.rfind('@') {
        return Some(at);
    }

    // People paste passwords that hold a slash. What follows the colon is then no port number.
    let (_, after_colon) = authority.rsplit_once(':')?;
    let word = after_colon.split([' ', '`', '\'']).next()?;
    let is_port = word.bytes().all(|byte| byte.is_ascii_digit());
    if is_port { None } else { url.find('@') }
}

fn in_query(url: &str) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    url.split(['?', '&'])
        .enumerate()
        .filter_map(move |(index, parameter)| {
            let offset = start;
            start += parameter.len() + 1;
            if index == 0 {
                return None;
            }

            let (name, value) = parameter.split_once('=')?;
            let value = value.split([' ', '`', '\'', '#']).next()?;
            let is_secret = SECRET_PARAMETERS
                .iter()
                .any(|known| name.eq_ignore_ascii_case(known));
            let first = offset + name.len() + 1;
            (is_secret && is_written_out(value)).then(|| first..first + value.len())
        })
}

fn is_token(user: &str) -> bool {
    let looks_random = user.len() >= 32
        && user.bytes().all(|byte| byte.is_ascii_alphanumeric())
        && user.bytes().any(|byte| byte.is_ascii_digit());
    looks_random || TOKEN_PREFIXES.iter().any(|prefix| user.starts_with(prefix))
}

fn is_written_out(secret: &str) -> bool {
    !secret.is_empty() && !is_variable(secret)
}

fn is_variable(value: &str) -> bool {
    let is_name = |name: &str| {
        !name.is_empty()
            && name
                .bytes()
                .all(|byte| byte.is_ascii_uppercase() || byte == b'_')
    };
    let wrapped = [("${", "}"), ("$(", ")"), ("$env{", "}"), ("$ENV{", "}")];
    wrapped
        .iter()
        .any(|(open, close)| value.starts_with(open) && value.ends_with(close))
        || value.strip_prefix('$').is_some_and(is_name)
        || value
            .strip_prefix('%')
            .and_then(|rest| rest.strip_suffix('%'))
            .is_some_and(is_name)
}

#[cfg(test)]
mod tests {
    use super::mask;

    #[test]
    fn masks_passwords_and_tokens() {
        for (text, masked) in [
            ("https://me:hunter2@host/x", "https://me:***@host/x"),
            ("https://me:a@b@host/x", "https://me:***@host/x"),
            ("https://me:a/b@host/x", "https://me:***@host/x"),
            ("`me:hunter2@host/x` and", "`me:***@host/x` and"),
            ("me:hunter2@host:a/b.git", "me:***@host:a/b.git"),
            ("ghp_abc@github.com:a/b", "***@github.com:a/b"),
            ("https:/me:hunter2@host/x", "https:***@host/x"),
            (
                "/src/app/https:/me:hunter2@host/x",
                "/src/app/https:/me:***@host/x",
            ),
            (r"C:\app\https:\ghp_abc@host\x", r"C:\app\https:\***@host\x"),
            ("https://Zk3-x_9QpL2mV7aB@host/x", "https://***@host/x"),
            (
                "https://s3cr3tT0k3n:x-oauth-basic@host/x",
                "https://***:***@host/x",
            ),
            ("https://:pat@host/x", "https://:***@host/x"),
            (
                "https://me@corp.com:a/b@git.example.com/x",
                "https://me@corp.com:***@git.example.com/x",
            ),
            (
                "https://me:12/b@git.example.com/x",
                "https://me:***@git.example.com/x",
            ),
            ("https://me:a@b/c@host/x", "https://me:***@host/x"),
            ("https://me:a\"b@host/x", "https://me:***@host/x"),
            ("https://ghp_abc:x-oauth-basic@host", "https://***@host"),
            (
                r#""https:\/\/me:a\"b\u0040host""#,
                r#""https:\/\/me:***\u0040host""#,
            ),
            (
                "https://host/a.zip?v=1&sig=abc and more",
                "https://host/a.zip?v=1&sig=*** and more",
            ),
        ] {
            assert_eq!(mask(text), masked);
        }
    }

    #[test]
    fn leaves_user_names_ports_and_variables() {
        for text in [
            "ssh://git@host:7999/x",
            "https://host:8443/a@b",
            "https://Contoso2024Team@dev.azure.com/Contoso2024Team/x",
            "https://firstname.lastname@host/x",
            "git@host:a/b",
            "C:/a@b/c",
            "mailto:me@example.com",
            "https://me:${TOKEN}@host",
        ] {
            assert_eq!(mask(text), text);
        }
    }
}
