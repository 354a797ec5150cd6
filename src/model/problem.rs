//! What can be wrong with the shape of a file, and the reader that collects it.

use super::registry_kind::RegistryKind;
use crate::finding::MOST_FINDINGS;
use crate::json::{Member, Node, Text, Value};
use crate::source::Span;
use crate::support::prose::quote;

#[derive(Clone, Debug)]
pub enum Problem {
    /// `is_lone_item`: the value would be right inside an array.
    WrongType {
        span: Span,
        expected: &'static str,
        found: &'static str,
        is_lone_item: bool,
    },
    /// An invalid string in a dependency, a feature or an override.
    Malformed(Box<BadValue>),
    /// Any other value of a manifest that vcpkg rejects.
    InvalidValue(Box<BadValue>),
    MissingField {
        object: Span,
        field: &'static str,
        owner: &'static str,
    },
    UnknownKind {
        kind: Text,
        near: Option<RegistryKind>,
    },
    ArtifactAsDefault(Span),
    UnknownRegistryField {
        key: Text,
        kind: Option<RegistryKind>,
        is_default: bool,
        suggestion: Option<Suggestion>,
    },
    UnknownField {
        key: Text,
        home: FieldOwner,
        suggestion: Option<Suggestion>,
    },
    Draft {
        span: Span,
        form: DraftForm,
        can_rename: bool,
    },
    ArtifactName(Text),
    NestedDemands(Span),
    InvalidPattern(Text),
    InvalidPortName(Text),
    RepeatedOverride {
        name: Text,
        first: Span,
    },
}

#[derive(Clone, Debug)]
pub struct BadValue {
    pub text: Text,
    pub message: String,
    pub help: String,
    /// The value that was probably meant.
    pub replacement: Option<String>,
}

impl BadValue {
    pub fn new(text: Text, message: impl Into<String>, help: impl Into<String>) -> Box<Self> {
        Box::new(Self {
            text,
            message: message.into(),
            help: help.into(),
            replacement: None,
        })
    }

    pub fn with_replacement(mut self: Box<Self>, replacement: Option<String>) -> Box<Self> {
        self.replacement = replacement;
        self
    }
}

/// The key that a wrong one probably stands for.
#[derive(Clone, Copy, Debug)]
pub struct Suggestion {
    pub key: &'static str,
    /// The object has that key too, so renaming would repeat it.
    pub is_taken: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldOwner {
    Configuration,
    Demand,
    Manifest,
    /// A dependency, a feature or an override.
    ManifestEntry,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DraftForm {
    Ref,
    Scopes,
    DirectoryKind,
    GitPath,
}

impl Problem {
    /// Whether vcpkg takes this as an error, and not as a warning.
    pub fn is_refused(&self) -> bool {
        !matches!(
            self,
            Self::UnknownField {
                home: FieldOwner::Configuration | FieldOwner::Demand,
                ..
            }
        )
    }

    /// The span and a few words for a problem in a port or a registry's file, or `None` for one in a configuration.
    pub fn describe(&self) -> Option<(Span, String)> {
        Some(match self {
            Self::WrongType {
                span,
                expected,
                found,
                ..
            } => (*span, format!("expected {expected}, found {found}")),
            Self::Malformed(value) | Self::InvalidValue(value) => {
                (value.text.span, value.message.clone())
            }
            Self::MissingField {
                object,
                field,
                owner,
            } => (*object, format!("missing field `{field}` in {owner}")),
            Self::UnknownField { key, .. } => {
                (key.span, format!("unknown field {}", quote(&key.value)))
            }
            Self::InvalidPortName(name) => (
                name.span,
                format!("invalid port name {}", quote(&name.value)),
            ),
            Self::RepeatedOverride { name, .. } => (
                name.span,
                format!("{} is overridden twice", quote(&name.value)),
            ),
            _ => return None,
        })
    }

    /// Whether it can be a side effect of a missing or extra bracket.
    pub fn depends_on_brackets(&self) -> bool {
        matches!(
            self,
            Self::WrongType { .. }
                | Self::MissingField { .. }
                | Self::UnknownRegistryField { .. }
                | Self::UnknownField { .. }
        )
    }
}

/// What to make of a part that is wrong but whose meaning is plain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reading {
    /// Take it as meant. One cause then gives one finding, and hides no other.
    #[default]
    AsMeant,
    /// Leave it out, as vcpkg does.
    AsVcpkgDoes,
}

#[derive(Default)]
pub struct Reader {
    pub reading: Reading,
    pub problems: Vec<Problem>,
    /// The values that were lost, because nobody can tell what they meant.
    pub losses: usize,
}

impl Reader {
    pub fn report(&mut self, problem: Problem) {
        if self.problems.len() < MOST_FINDINGS {
            self.problems.push(problem);
        }
    }

    /// Reads a part that decides no port's source, so that what is lost in it does not count.
    pub fn without_affecting_routes<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let losses = self.losses;
        let value = read(self);
        self.losses = losses;
        value
    }

    pub fn guess<T>(&self, suggestion: Option<T>) -> Option<T> {
        match self.reading {
            Reading::AsMeant => suggestion,
            Reading::AsVcpkgDoes => None,
        }
    }

    pub fn wrong_type(&mut self, node: &Node, expected: &'static str) {
        self.losses += 1;
        if !matches!(node.value, Value::Unreadable) {
            self.report(Problem::WrongType {
                span: node.span,
                expected,
                found: node.type_name(),
                is_lone_item: false,
            });
        }
    }

    pub fn missing(&mut self, object: &Node, field: &'static str, owner: &'static str) {
        self.report(Problem::MissingField {
            object: object.span,
            field,
            owner,
        });
    }

    /// `value`, or a report that the node has the wrong type.
    pub fn require<T>(
        &mut self,
        node: &Node,
        expected: &'static str,
        value: Option<T>,
    ) -> Option<T> {
        if value.is_none() {
            self.wrong_type(node, expected);
        }
        value
    }

    pub fn text(&mut self, node: &Node) -> Option<Text> {
        self.require(node, "a string", node.as_text())
    }

    pub fn boolean(&mut self, node: &Node) -> Option<bool> {
        let Value::Bool(value) = node.value else {
            self.wrong_type(node, "`true` or `false`");
            return None;
        };
        Some(value)
    }

    pub fn object<'a>(&mut self, node: &'a Node) -> Option<&'a Node> {
        self.require(node, "an object", node.is_object().then_some(node))
    }

    pub fn array<'a>(
        &mut self,
        node: &'a Node,
        expected: &'static str,
        is_item: fn(&Node) -> bool,
    ) -> &'a [Node] {
        if is_item(node) {
            self.report(Problem::WrongType {
                span: node.span,
                expected,
                found: node.type_name(),
                is_lone_item: true,
            });
            return self
                .guess(Some(std::slice::from_ref(node)))
                .unwrap_or_default();
        }
        if !matches!(node.value, Value::Array(_)) {
            self.wrong_type(node, expected);
        }
        node.items()
    }

    pub fn texts(&mut self, node: &Node) -> Vec<Text> {
        let items = self.array(node, "an array of strings", |node| node.as_str().is_some());
        items.iter().filter_map(|item| self.text(item)).collect()
    }
}

/// Hands out the keys that wrong ones stand for, each at most once.
pub struct Renames<'a> {
    object: &'a Node,
    /// The keys that have been asked for so far, which count as taken from then on.
    asked: Vec<&'static str>,
}

impl<'a> Renames<'a> {
    pub fn new(object: &'a Node) -> Self {
        Self {
            object,
            asked: Vec::new(),
        }
    }

    pub fn claim(&mut self, key: &'static str) -> Suggestion {
        let was_asked = self.asked.contains(&key);
        if !was_asked {
            self.asked.push(key);
        }
        Suggestion {
            key,
            is_taken: was_asked || self.object.member(key).is_some(),
        }
    }
}

pub fn is_comment(key: &Text) -> bool {
    key.value.starts_with('$')
}

/// The members of an object that are not comments.
pub fn without_comments(object: &Node) -> impl Iterator<Item = &Member> {
    object
        .members()
        .iter()
        .filter(|member| !is_comment(&member.key))
}
