//! A parsed JSON file: its tree, its syntax errors, and the locations in it.

use std::collections::HashMap;
use std::fmt::Write;
use std::sync::Arc;

use super::scan;
use super::syntax_error::{SyntaxError, SyntaxErrorKind};
use super::tree::{self, Member, Node, Text};
use crate::finding::{Fix, MOST_FINDINGS, Place, Safety};
use crate::source::{Edit, Encoding, Source, Span};
use crate::support::prose;

const LONGEST_PATH: usize = 500;

#[derive(Debug)]
pub struct Document {
    pub source: Arc<Source>,
    pub root: Option<Node>,
    pub syntax_errors: Vec<SyntaxError>,
    /// A key, and the span of its first use in the same object.
    pub repeated_keys: Vec<(Text, Span)>,
    /// The brackets do not add up, so the tree is only the part before the fault, and its shape is a guess.
    pub is_partial: bool,
}

#[derive(Debug)]
pub struct OverLimit {
    pub place: Place,
    pub reason: String,
}

impl Document {
    pub fn parse(source: Source) -> Result<Self, OverLimit> {
        let source = Arc::new(source);
        let mut scan = scan::scan(&source.text).map_err(|(limit, span)| OverLimit {
            place: Place::in_text(&source, span),
            reason: limit.describe(),
        })?;

        let mut root = None;
        if scan.has_value {
            match tree::parse(&source.text, &scan) {
                Ok(node) => root = Some(node),
                Err(error) => {
                    let kind = SyntaxErrorKind::Other(error.to_string());
                    scan.syntax_errors.push(SyntaxError::new(kind, Span::at(0)));
                }
            }
        }

        let mut repeated_keys = Vec::new();
        if let Some(root) = &root {
            find_repeated_keys(root, &mut repeated_keys);
        }
        Ok(Self {
            source,
            root,
            syntax_errors: scan.syntax_errors,
            repeated_keys,
            is_partial: scan.is_partial,
        })
    }

    /// vcpkg takes a file of zero bytes as no file.
    pub fn is_empty(&self) -> bool {
        self.source.text.is_empty() && self.source.encoding.is_utf8()
    }

    pub fn is_valid(&self) -> bool {
        self.syntax_errors.is_empty()
            && self.repeated_keys.is_empty()
            && self.source.encoding.is_utf8()
    }

    /// The first reason why vcpkg cannot parse it.
    pub fn first_error(&self) -> Option<(Span, String)> {
        if !self.source.encoding.is_utf8() {
            return Some((self.start().span, "it is not UTF-8".to_owned()));
        }
        if let Some(error) = self.syntax_errors.first() {
            return Some((error.span, error.kind.describe()));
        }

        let (key, _) = self.repeated_keys.first()?;
        Some((
            key.span,
            format!("duplicate key {}", prose::quote(&key.value)),
        ))
    }

    pub fn place(&self, span: Span) -> Place {
        let mut json_path = "$".to_owned();
        for (parent, index) in self.descend(span) {
            let member = parent.members().get(index);
            let _ = match member.map(|member| prose::clip(&member.key.value, LONGEST_PATH)) {
                Some(key) if is_plain_key(&key) => write!(json_path, ".{key}"),
                Some(key) => write!(json_path, "[{}]", tree::string(&prose::brief(&key))),
                None => write!(json_path, "[{index}]"),
            };
            if json_path.len() > LONGEST_PATH {
                break;
            }
        }
        Place {
            source: Arc::clone(&self.source),
            span,
            json_path,
        }
    }

    /// The first line of an object, where a finding on the whole of it stands.
    pub fn head(&self, span: Span) -> Place {
        Place {
            span: self.source.first_line(span),
            ..self.place(span)
        }
    }

    /// The place of a finding on the whole file.
    pub fn start(&self) -> Place {
        self.head(
            self.root
                .as_ref()
                .map_or(self.source.line(0), |root| root.span),
        )
    }

    /// Each container around `span`, outermost first, with the index of the child that covers it.
    pub fn descend(&self, span: Span) -> impl Iterator<Item = (&Node, usize)> {
        let mut next = self.root.as_ref();
        std::iter::from_fn(move || {
            let parent = next?;
            let (index, child) = parent.child_covering(span)?;
            next = Some(child);
            Some((parent, index))
        })
    }

    /// A fix, unless the file is too damaged for anyone to know what an edit would do.
    pub fn fix(
        &self,
        safety: Safety,
        title: impl Into<String>,
        edits: impl Into<Option<Vec<Edit>>>,
    ) -> Option<Fix> {
        let would_lose_bytes = matches!(
            self.source.encoding,
            Encoding::Wide {
                lossless: false,
                ..
            }
        );
        let edits = edits.into()?;
        if would_lose_bytes || (self.is_partial && !edits.is_empty()) {
            return None;
        }
        Some(Fix {
            title: title.into(),
            safety,
            source: Arc::clone(&self.source),
            edits,
        })
    }

    /// A fix that replaces a string or a key.
    pub fn rewrite(&self, safety: Safety, span: Span, value: &str) -> Option<Fix> {
        self.fix(
            safety,
            format!("write {}", prose::quote(value)),
            vec![Edit::replace(span, tree::string(value))],
        )
    }
}

fn is_plain_key(key: &str) -> bool {
    !key.is_empty()
        && key
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"-_$>=".contains(&byte))
}

fn find_repeated_keys(node: &Node, repeated: &mut Vec<(Text, Span)>) {
    let members = node.members();
    let mut seen: HashMap<&str, Span> = HashMap::new();
    for (index, Member { key, value }) in members.iter().enumerate() {
        // Hashing costs more than it saves in the small objects that nearly all files hold.
        let first = match members.len() {
            ..16 => members[..index]
                .iter()
                .find(|other| other.key.value == key.value)
                .map(|other| other.key.span),
            _ => {
                let first = *seen.entry(&key.value).or_insert(key.span);
                (first != key.span).then_some(first)
            }
        };
        if let Some(first) = first
            && repeated.len() < MOST_FINDINGS
        {
            repeated.push((key.clone(), first));
        }

        find_repeated_keys(value, repeated);
    }

    for item in node.items() {
        find_repeated_keys(item, repeated);
    }
}
