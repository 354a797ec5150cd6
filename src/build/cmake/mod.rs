//! Reads what CMake files pass to vcpkg. This is not an interpreter: what a command outside a small subset could have
//! changed becomes a possible or an unknown value.

mod assignments;
mod conditions;
mod download;
mod expand;
mod files;
mod late_settings;
mod own_files;
mod packages;
mod reader;
mod scope;
mod toolchain;

pub use files::{CMAKE_LISTS, CmakeFiles};
pub use packages::{PackageRequest, Packages};
pub use reader::{Extent, Reader};
pub use toolchain::{
    CHAINLOAD, CMAKE_VARIABLES, ENVIRONMENT_VARIABLES, INCLUDE_BEFORE, TOOLCHAIN, Variables,
};
