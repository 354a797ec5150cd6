//! Bytes to a spanned tree, plus the problems met. The scanner names each slip and patches it; the patched text is
//! parsed strictly; the spans are mapped back.

mod document;
pub mod edit;
mod patched;
mod scan;
pub mod syntax_error;
mod tree;

pub use document::{Document, OverLimit};
pub use scan::{DEEPEST, MOST_VALUES};
pub use tree::{Member, Node, Text, Value};

#[cfg(test)]
mod tests;
