//! Runs the `git` program. No value from a file reaches it but after `--` or on standard input.

mod batch;
mod command;
mod fetch;
mod index;
mod repository;
mod scratch;
mod work_tree;

pub use batch::{Object, TreeEntry};
pub use command::{command, failure_in, try_output, work_tree_of};
pub use fetch::{FetchError, Online, Reference};
pub use index::{Content, Index};
pub use repository::{Lookup, Repository};
pub use scratch::Scratch;
pub use work_tree::WorkTree;
