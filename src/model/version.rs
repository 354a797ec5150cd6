//! Port versions, and their order in each of the four schemes.

use std::cmp::Ordering;
use std::fmt;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scheme {
    Relaxed,
    Semver,
    Date,
    #[default]
    String,
}

pub const SCHEMES: [(&str, Scheme); 4] = [
    ("version", Scheme::Relaxed),
    ("version-semver", Scheme::Semver),
    ("version-date", Scheme::Date),
    ("version-string", Scheme::String),
];

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Version {
    pub text: String,
    pub port_version: u32,
}

impl Version {
    /// Reads `1.2.3` or `1.2.3#4`.
    pub fn parse(written: &str) -> Option<Self> {
        let (text, port_version) = written.split_once('#').unwrap_or((written, "0"));
        let number: i32 = port_version.parse().ok()?;
        Some(Self {
            text: text.to_owned(),
            port_version: number.try_into().ok()?,
        })
    }

    /// The order of two versions, or `None` where vcpkg has none: across schemes, and between two different strings.
    pub fn compare(&self, scheme: Scheme, other: &Self, other_scheme: Scheme) -> Option<Ordering> {
        let by_text = match (scheme, other_scheme) {
            _ if scheme == other_scheme && self.text == other.text => Ordering::Equal,
            (Scheme::Date, Scheme::Date) => dated(&self.text)?.cmp(&dated(&other.text)?),
            (Scheme::Relaxed | Scheme::Semver, Scheme::Relaxed | Scheme::Semver) => {
                dotted(&self.text)?.cmp(&dotted(&other.text)?)
            }
            _ => return None,
        };
        Some(by_text.then(self.port_version.cmp(&other.port_version)))
    }

    /// Compares by whichever scheme both texts fit.
    pub fn compare_loosely(&self, other: &Self) -> Option<Ordering> {
        let is_dated = dated(&self.text).is_some() || dated(&other.text).is_some();
        let scheme = if is_dated {
            Scheme::Date
        } else {
            Scheme::Relaxed
        };
        self.compare(Scheme::String, other, Scheme::String)
            .or_else(|| self.compare(scheme, other, scheme))
    }
}

impl fmt::Display for Version {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.port_version {
            0 => formatter.write_str(&self.text),
            port_version => write!(formatter, "{}#{port_version}", self.text),
        }
    }
}

impl Scheme {
    pub fn admits(self, text: &str) -> bool {
        match self {
            // A registry lists thousands of versions, and nearly all are only numbers.
            Self::Relaxed => {
                text.split('.').all(|part| number(part).is_some()) || dotted(text).is_some()
            }
            Self::Semver => dotted(text).is_some_and(|version| version.numbers.len() == 3),
            Self::Date => dated(text).is_some(),
            Self::String => !text.contains('#'),
        }
    }

    pub fn example(self) -> &'static str {
        match self {
            Self::Relaxed => "numbers separated by dots, such as `1.2.3`",
            Self::Semver => "a semantic version, such as `1.2.3`",
            Self::Date => "a date, such as `2025-01-13`",
            Self::String => "a version without `#`",
        }
    }
}

/// The derived order is the scheme's: a release follows its pre-releases, and a number precedes a word.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Dotted<'a> {
    numbers: Vec<u64>,
    is_release: bool,
    prerelease: Vec<Identifier<'a>>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Identifier<'a> {
    Number(u64),
    Word(&'a str),
}

fn number(digits: &str) -> Option<u64> {
    let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit())
        && (digits == "0" || !digits.starts_with('0'));
    if is_plain { digits.parse().ok() } else { None }
}

fn is_word(word: &str) -> bool {
    !word.is_empty()
        && word
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
}

fn identifier(word: &str) -> Option<Identifier<'_>> {
    if word.bytes().all(|byte| byte.is_ascii_digit()) {
        return number(word).map(Identifier::Number);
    }
    is_word(word).then_some(Identifier::Word(word))
}

fn dotted(text: &str) -> Option<Dotted<'_>> {
    let (text, build) = text.split_once('+').unwrap_or((text, "0"));
    if !build.split('.').all(is_word) {
        return None;
    }

    let (numbers, prerelease) = match text.split_once('-') {
        Some((numbers, rest)) => (
            numbers,
            rest.split('.').map(identifier).collect::<Option<_>>()?,
        ),
        None => (text, Vec::new()),
    };
    Some(Dotted {
        numbers: numbers.split('.').map(number).collect::<Option<_>>()?,
        is_release: prerelease.is_empty(),
        prerelease,
    })
}

/// Unlike a port's `version-date`, the date of a vcpkg release has a real month and day.
pub fn is_release_date(text: &str) -> bool {
    is_date(text) && ("01"..="12").contains(&&text[5..7]) && ("01"..="31").contains(&&text[8..])
}

fn is_date(text: &str) -> bool {
    let fits = |(index, byte): (usize, u8)| {
        if matches!(index, 4 | 7) {
            byte == b'-'
        } else {
            byte.is_ascii_digit()
        }
    };
    text.len() == 10 && text.bytes().enumerate().all(fits)
}

fn dated(text: &str) -> Option<(&str, Vec<u64>)> {
    let mut parts = text.split('.');
    Some((
        parts.next().filter(|date| is_date(date))?,
        parts.map(number).collect::<Option<_>>()?,
    ))
}

/// Whether a name is a release tag of the public catalog, such as `2025.07.25`.
pub fn is_release_tag(name: &str) -> bool {
    !name.contains('-') && is_release_date(&name.replace('.', "-"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn compare(left: &str, right: &str, scheme: Scheme) -> Option<Ordering> {
        Version::parse(left)
            .unwrap()
            .compare(scheme, &Version::parse(right).unwrap(), scheme)
    }

    #[test]
    fn each_scheme_orders_its_versions() {
        let relaxed = [
            "1",
            "1.0",
            "1.0.0-2",
            "1.0.0-10",
            "1.0.0-a",
            "1.0.0-a.1",
            "1.0.0",
            "1.0.0#2",
            "1.2",
            "1.10",
        ];
        let dates = [
            "2024-01-31",
            "2024-01-31#1",
            "2024-01-31.2",
            "2024-01-31.10",
            "2024-02-01",
        ];
        for (versions, scheme) in [
            (&relaxed[..], Scheme::Relaxed),
            (&dates, Scheme::Date),
            (&["a", "a#1"], Scheme::String),
        ] {
            for pair in versions.windows(2) {
                assert_eq!(
                    compare(pair[0], pair[1], scheme),
                    Some(Ordering::Less),
                    "{pair:?}"
                );
            }
        }
        assert_eq!(
            compare("1.0.0+a", "1.0.0+b", Scheme::Semver),
            Some(Ordering::Equal)
        );
    }

    #[test]
    fn strings_and_mixed_schemes_have_no_order() {
        let one = Version::parse("1.0.0").unwrap();
        assert_eq!(compare("a", "b", Scheme::String), None);
        assert_eq!(one.compare(Scheme::String, &one, Scheme::Relaxed), None);
        assert_eq!(
            one.compare(Scheme::Semver, &one, Scheme::Relaxed),
            Some(Ordering::Equal)
        );
    }

    #[test]
    fn a_scheme_refuses_what_vcpkg_does() {
        assert!(
            !Scheme::Relaxed.admits("1.02")
                && !Scheme::Relaxed.admits("v1")
                && !Scheme::Semver.admits("1.2")
        );
        assert!(!Scheme::Date.admits("2024-1-1") && Version::parse("1#x").is_none());
    }
}
