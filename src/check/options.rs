//! What flags and environment variables set. Each wins over the settings.

use std::path::PathBuf;
use std::sync::Arc;

use crate::files::TrackedPaths;
use crate::project::overlay_loader::OverlayOptions;
use crate::project::root_finder::RootOptions;
use crate::project::settings::FailOn;
use crate::resolve::options::ResolveOptions;

/// Each part goes whole to the code that uses it, so a new flag needs only a field there and a line in `cli`.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub current_directory: PathBuf,
    pub overlays: OverlayOptions,
    pub root: RootOptions,
    pub resolve: ResolveOptions,
    pub settings_file: Option<PathBuf>,
    pub fail_on: Option<FailOn>,
    pub schema: Option<PathBuf>,
    pub min_vcpkg: Option<String>,
    pub requires_verified: bool,
    /// The files that git tracks. If this is set, all others count as absent.
    pub tracked: Option<Arc<TrackedPaths>>,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    #[default]
    Report,
    /// The check is for `update-baseline`: no setting hides a failure, and the rules that say nothing about the install
    /// are not run.
    VerifyUpdate,
}
