//! The one interface through which projects are read: from the disk, an editor's buffers or a git revision.

mod buffers;
mod commit;
mod disk;
pub mod file_tree;
mod git_ignores;
pub mod ignore_file;
mod interface;
pub mod inventory;
mod listing;
pub mod locate;
mod sparse;
mod staged;
mod submodules;

pub use buffers::Buffers;
pub use commit::CommitFiles;
pub use disk::Disk;
pub use interface::{Entry, EntryKind, Files, LARGEST_FILE};
pub use listing::Listing;
pub use sparse::SparseCheckout;
pub use staged::StagedFiles;
