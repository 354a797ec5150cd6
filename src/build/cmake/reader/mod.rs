//! Goes through the top `CMakeLists.txt` and the files that it includes, and notes the variables at the point where
//! vcpkg installs.

mod calls;
mod commands;
mod includes;
mod install;

pub use commands::{Extent, Reader};
