//! The one interface through which projects are read: from the disk, an editor's buffers or a git revision.

mod buffers;
mod disk;
mod interface;
mod listing;
mod commit;
pub mod file_tree;
mod git_ignores;
pub mod ignore_file;
pub mod locate;
mod submodules;
mod sparse;

pub use buffers::Buffers;
pub use disk::Disk;
pub use interface::{Entry, EntryKind, Files, LARGEST_FILE};
pub use listing::Listing;
pub use commit::CommitFiles;
pub use sparse::SparseCheckout;
