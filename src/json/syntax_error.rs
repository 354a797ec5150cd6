//! The mistakes that people make in JSON.

use crate::source::{Edit, Span};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SyntaxErrorKind {
    TrailingComma,
    ExtraComma,
    MissingComma,
    MissingColon,
    /// Another character where a comma or a colon belongs.
    WrongSeparator {
        wanted: char,
    },
    Comment,
    SingleQuotes,
    CurlyQuotes,
    UnquotedKey,
    BareWord,
    Number,
    Backslash,
    ControlCharacter,
    NoBreakSpace,
    InvisibleCharacter(char),
    MergeConflict,
    UnterminatedString,
    /// The span is the bracket that most likely lacks its partner.
    Unclosed,
    Unexpected {
        wanted: &'static str,
    },
    TextAfterEnd,
    NoValue,
    SymlinkAsText,
    Other(String),
}

#[derive(Debug)]
pub struct SyntaxError {
    pub kind: SyntaxErrorKind,
    pub span: Span,
    /// The edits that mend the file. Empty where only its author can.
    pub repair: Vec<Edit>,
}

impl SyntaxError {
    pub fn new(kind: SyntaxErrorKind, span: Span) -> Self {
        Self {
            kind,
            span,
            repair: Vec::new(),
        }
    }
}

impl SyntaxErrorKind {
    pub fn describe(&self) -> String {
        match self {
            Self::TrailingComma => "trailing comma".into(),
            Self::ExtraComma => "comma with no value before it".into(),
            Self::MissingComma => "missing comma".into(),
            Self::MissingColon => "missing colon".into(),
            Self::WrongSeparator { wanted: ',' } => "expected a comma".into(),
            Self::WrongSeparator { .. } => "expected a colon".into(),
            Self::Comment => "comment in JSON".into(),
            Self::SingleQuotes => "single quotes".into(),
            Self::CurlyQuotes => "curly quotes".into(),
            Self::UnquotedKey => "key without quotes".into(),
            Self::BareWord => "value without quotes".into(),
            Self::Number => "a number that vcpkg cannot read".into(),
            Self::Backslash => "unescaped backslash in a string".into(),
            Self::ControlCharacter => "tab or other control character in a string".into(),
            Self::NoBreakSpace => "no-break space".into(),
            Self::InvisibleCharacter('\u{feff}') => "stray byte-order mark (U+FEFF)".into(),
            Self::InvisibleCharacter(character) => {
                format!("invisible character U+{:04X}", u32::from(*character))
            }
            Self::MergeConflict => "unresolved merge conflict".into(),
            Self::UnterminatedString => "string without a closing quote".into(),
            Self::Unclosed => "unclosed bracket: the file ends too early".into(),
            Self::Unexpected { wanted } => format!("expected {wanted}"),
            Self::TextAfterEnd => "text after the end of the JSON value".into(),
            Self::NoValue => "the file contains no JSON value".into(),
            Self::SymlinkAsText => "symlink checked out as a text file".into(),
            Self::Other(reason) => reason.clone(),
        }
    }
}
