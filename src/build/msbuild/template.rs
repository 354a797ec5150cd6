//! A text with references to properties, such as `$(ProjectDir)ports`, parsed once for all configurations.

use crate::build::value::LONGEST_VALUE;
use crate::support::limit::Limit;

/// Functions can take other functions as arguments.
const DEEPEST_CALL: Limit = Limit::new(4, "nested MSBuild function calls");

#[derive(Debug, Default)]
pub struct Template {
    pub parts: Vec<Part>,
}

#[derive(Debug)]
pub enum Part {
    /// Literal text, with its `%XX` escapes decoded.
    Text(String),
    Property {
        /// The property's name in lower case.
        name: String,
        written: String,
    },
    /// `GetPathOfFileAbove` or `GetDirectoryNameOfFileAbove`, with which a file imports the one above it.
    FileAbove {
        name: Template,
        start: Template,
        answer: Answer,
    },
    /// Any other property function, as written.
    Function(String),
}

#[derive(Clone, Copy, Debug)]
pub enum Answer {
    File,
    Directory,
}

impl Template {
    pub fn parse(text: &str) -> Self {
        if !LONGEST_VALUE.allows(text.len()) {
            return Self {
                parts: vec![Part::Function("…".to_owned())],
            };
        }
        Self::parse_at(text, 0)
    }

    fn parse_at(text: &str, depth: usize) -> Self {
        let mut parts = Vec::new();
        let mut rest = text;
        while let Some(start) = rest.find("$(")
            && let Some(length) = reference_length(&rest[start..])
        {
            if start > 0 {
                parts.push(Part::Text(unescape(&rest[..start])));
            }
            parts.push(reference(&rest[start..start + length], depth));
            rest = &rest[start + length..];
        }

        if !rest.is_empty() {
            parts.push(Part::Text(unescape(rest)));
        }
        Self { parts }
    }
}

/// The length of the `$(…)` at the start of a text, if its parentheses close.
pub fn reference_length(text: &str) -> Option<usize> {
    let mut depth = 0_usize;
    for (offset, byte) in text.bytes().enumerate() {
        match byte {
            b'(' => depth += 1,
            b')' if depth == 1 => return Some(offset + 1),
            b')' => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    None
}

fn reference(written: &str, depth: usize) -> Part {
    let inner = written[2..written.len() - 1].trim();
    if inner
        .bytes()
        .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-')
    {
        return Part::Property {
            name: inner.to_ascii_lowercase(),
            written: written.to_owned(),
        };
    }
    file_above(inner, depth).unwrap_or_else(|| Part::Function(written.to_owned()))
}

fn file_above(call: &str, depth: usize) -> Option<Part> {
    if !DEEPEST_CALL.has_room(depth) {
        return None;
    }
    let (function, arguments) = call.strip_suffix(')')?.split_once('(')?;
    let (first, second) = arguments
        .split_once(',')
        .unwrap_or((arguments, "$(MSBuildThisFileDirectory)"));
    let argument =
        |text: &str| Template::parse_at(text.trim().trim_matches(['\'', '"', '`']), depth + 1);

    match function.to_ascii_lowercase().as_str() {
        "[msbuild]::getpathoffileabove" => Some(Part::FileAbove {
            name: argument(first),
            start: argument(second),
            answer: Answer::File,
        }),
        "[msbuild]::getdirectorynameoffileabove" => Some(Part::FileAbove {
            name: argument(second),
            start: argument(first),
            answer: Answer::Directory,
        }),
        _ => None,
    }
}

fn unescape(text: &str) -> String {
    percent_encoding::percent_decode_str(text)
        .decode_utf8_lossy()
        .into_owned()
}
