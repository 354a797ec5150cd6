//! What flags and environment variables set. Each wins over the settings.

use std::path::PathBuf;

use crate::project::overlay_loader::OverlayOptions;
use crate::project::root_finder::RootOptions;
use crate::project::settings::FailOn;
use crate::resolve::options::ResolveOptions;
use crate::support::paths;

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
    pub purpose: Purpose,
}

impl Options {
    /// The overlays that flags and variables name.
    pub fn given_overlays(&self) -> Vec<PathBuf> {
        let sources = [&self.overlays.flags, &self.overlays.environment];
        let all = sources
            .into_iter()
            .flat_map(|given| given.ports.iter().chain(&given.triplets));
        all.map(|overlay| paths::join(&self.current_directory, overlay))
            .collect()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    #[default]
    Report,
    /// The report only names the unverified registries. A `Gap` keeps its file's text, so none is made for it.
    ReportWithoutGaps,
    /// The check is for `update-baseline`: no setting hides a failure, and the rules that say nothing about the install
    /// are not run.
    VerifyUpdate,
}
