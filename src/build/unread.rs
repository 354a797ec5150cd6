//! The files of a build that could not be read. Every reader records them in this one way, and `rules::plan_errors`
//! decides what follows from them.

use std::io;
use std::path::Path;

use crate::files::Files;
use crate::files::file_tree::FileTree;
use crate::finding::Place;
use crate::source::Source;
use crate::support::limit::Limit;
use crate::support::paths;
use crate::support::prose::brief;

/// No real build file is larger. The readers need much more time for a byte than the JSON parser does.
pub const LARGEST_BUILD_FILE: Limit = Limit::new(2 << 20, "bytes in a build file");
const MOST_UNREAD_FILES: Limit = Limit::new(20, "unread files that are named for one build");

/// A file that runs before vcpkg installs, and that may pass anything to it.
#[derive(Clone, Debug)]
pub struct UnreadFile {
    /// The path as the build writes it.
    pub name: String,
    /// Where the build names the file, or else the start of the file itself.
    pub place: Place,
    pub reason: UnreadReason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnreadReason {
    /// The file is not in this checkout, or its path is not known.
    Unavailable,
    Invalid,
    TooLarge,
    /// Reading it has used up the `Budget`, or has reached another limit.
    TooComplex,
}

impl UnreadReason {
    /// The reason as a predicate of the file.
    pub fn describe(self) -> &'static str {
        match self {
            Self::Unavailable => "is not available",
            Self::Invalid => "is invalid",
            Self::TooLarge => "is larger than 2 MiB",
            Self::TooComplex => "is too complex",
        }
    }
}

impl UnreadFile {
    pub fn new(name: &str, place: Place, reason: UnreadReason) -> Self {
        Self {
            name: brief(name),
            place,
            reason,
        }
    }

    /// Names the file that `place` is in as unread.
    pub fn at(place: Place, reason: UnreadReason) -> Self {
        let name = paths::name(place.file()).to_owned();
        Self::new(&name, place, reason)
    }
}

/// The unread files of one build, each once.
#[derive(Clone, Debug, Default)]
pub struct UnreadFiles(Vec<UnreadFile>);

impl UnreadFiles {
    pub fn add(&mut self, file: UnreadFile) {
        log::debug!(
            "a build runs {}, which {}",
            file.name,
            file.reason.describe()
        );
        if MOST_UNREAD_FILES.has_room(self.0.len())
            && self.0.iter().all(|known| known.name != file.name)
        {
            self.0.push(file);
        }
    }

    pub fn add_all(&mut self, others: &Self) {
        for file in others.iter() {
            self.add(file.clone());
        }
    }

    pub fn iter(&self) -> std::slice::Iter<'_, UnreadFile> {
        self.0.iter()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// The bytes of a build file, a CI file or a triplet.
pub fn read_build_file(files: &dyn Files, path: &Path) -> Result<Vec<u8>, UnreadReason> {
    match files.read(path) {
        Ok(bytes) if LARGEST_BUILD_FILE.allows(bytes.len()) => Ok(bytes),

        Err(error) if error.kind() != io::ErrorKind::FileTooLarge => Err(UnreadReason::Unavailable),
        _ => Err(UnreadReason::TooLarge),
    }
}

pub fn read_build_source(tree: &FileTree, path: &Path) -> Result<Source, UnreadReason> {
    Ok(Source::new(
        path.to_owned(),
        read_build_file(&*tree.files, path)?,
    ))
}
