//! The output of `resolve`.

mod json;
mod pretty;
mod resolved;

pub use self::json::json;
pub use self::pretty::pretty;
pub use self::resolved::Resolved;
