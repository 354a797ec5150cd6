//! One difference between two revisions of a project.

/// The kinds of change, in the order in which a reviewer should read them.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, clap::ValueEnum, serde::Serialize,
)]
#[serde(rename_all = "lowercase")]
pub enum ChangeKind {
    Reroute,
    Baseline,
    Reference,
    Downgrade,
    Added,
    Removed,
    Feature,
    Upgrade,
}

impl ChangeKind {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

#[derive(Debug)]
pub struct Change {
    pub kind: ChangeKind,
    pub subject: String,
    pub from: Option<String>,
    pub to: Option<String>,
    /// The names and patterns that a reroute's pattern does not cover.
    pub except: Vec<String>,
    /// The manifest's dependencies that a reroute covers.
    pub dependencies: Vec<String>,
    /// A name leaves a private source for the default registry or the public catalog.
    pub is_risk: bool,
    /// A sentence in which all text from a file stands in code spans.
    pub message: String,
}

impl Change {
    pub fn new(
        kind: ChangeKind,
        subject: &str,
        from: Option<String>,
        to: Option<String>,
        message: String,
    ) -> Self {
        Self {
            kind,
            subject: subject.to_owned(),
            from,
            to,
            except: Vec::new(),
            dependencies: Vec::new(),
            is_risk: false,
            message,
        }
    }
}
