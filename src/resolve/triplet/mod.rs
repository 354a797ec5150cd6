//! The platform of a triplet: from the plain `set()` and `include()` lines of its file, else from its name. CMake is
//! never run.

mod file;
mod lookup;
mod platform;
mod script;
mod suggest;

pub use lookup::{TripletFile, Triplets, files_of};
pub use platform::{
    BUILD_TYPE, LIBRARY_LINKAGE, Triplet, USUAL_TRIPLETS, can_be_a_host, is_stock_name, native,
    other_system_in,
};
pub use script::TripletScript;
pub use suggest::nearest;
