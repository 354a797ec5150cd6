//! The one interface through which projects are read: from the disk, an editor's buffers or a git revision.

mod buffers;
mod disk;
mod interface;
mod listing;
mod revision;
mod sparse;

pub use buffers::Buffers;
pub use disk::Disk;
pub use interface::{Entry, EntryKind, Files, LARGEST_FILE};
pub use listing::Listing;
pub use revision::Revision;
pub use sparse::SparseCheckout;
