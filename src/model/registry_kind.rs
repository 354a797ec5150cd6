//! The kinds of registry.

use crate::support::suggest;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RegistryKind {
    Git,
    Builtin,
    Filesystem,
    Artifact,
}

impl RegistryKind {
    pub const ALL: [Self; 4] = [Self::Git, Self::Builtin, Self::Filesystem, Self::Artifact];

    pub fn name(self) -> &'static str {
        match self {
            Self::Git => "git",
            Self::Builtin => "builtin",
            Self::Filesystem => "filesystem",
            Self::Artifact => "artifact",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Git => "a git registry",
            Self::Builtin => "a builtin registry",
            Self::Filesystem => "a filesystem registry",
            Self::Artifact => "an artifact registry",
        }
    }

    pub fn required(self) -> &'static [&'static str] {
        match self {
            Self::Git => &["repository", "baseline"],
            Self::Builtin => &["baseline"],
            Self::Filesystem => &["path"],
            Self::Artifact => &["name", "location"],
        }
    }

    pub fn near(word: &str) -> Option<Self> {
        match suggest::letters(word).as_str() {
            "github" | "gitlab" => Some(Self::Git),
            "file" | "local" | "fs" | "folder" | "path" => Some(Self::Filesystem),
            _ => suggest::nearest(word, Self::ALL.map(Self::name)).and_then(Self::named),
        }
    }
}
