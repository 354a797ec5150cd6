//! The output of `diff`.

mod comparison;
mod json;
mod markdown;
mod pretty;
mod table;

pub use self::comparison::{Comparison, Sections};
pub use self::json::{Entry, Note, json};
pub use self::markdown::markdown;
pub use self::pretty::pretty;
