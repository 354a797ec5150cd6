//! Name to source, and the dependency walk.

pub mod lookup;
pub mod plan;
pub mod router;
pub mod supply;
pub mod survey;
pub mod triplet;
mod walk;
