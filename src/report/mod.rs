//! A file per output format. Text from a file arrives masked, and each format keeps it inert in its own way.

pub mod changes;
pub mod coverage;
mod excerpt;
pub mod failure;
mod github;
mod gitlab;
pub mod json;
mod lines;
pub mod patch;
mod pretty;
pub mod resolutions;
mod sarif;
pub mod summary;
mod text;
pub mod updates;
mod vcpkg;
mod view;

use std::io::{self, Write};

pub use self::text::full_text;
pub use self::view::View;
use crate::check::Report;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Source lines, consequences and help
    #[default]
    Pretty,
    /// One line each, for problem matchers and quickfix lists
    Concise,
    /// One line each, for Visual Studio's error list
    Msvc,
    /// The layout of vcpkg's own messages
    Vcpkg,
    /// GitHub workflow commands
    Github,
    /// GitLab Code Quality
    Gitlab,
    /// SARIF 2.1.0
    Sarif,
    /// JSON for scripts and tools
    Json,
}

impl Format {
    /// Whether the format shows the place of something that was not verified, and not only its name.
    pub fn shows_gaps(self) -> bool {
        matches!(self, Self::Github | Self::Json)
    }
}

pub fn write(format: Format, report: &Report, view: &View, out: &mut dyn Write) -> io::Result<()> {
    match format {
        Format::Pretty => pretty::write(report, view, out),
        Format::Concise => lines::write(report, lines::concise, view, out),
        Format::Msvc => lines::write(report, lines::msvc, view, out),
        Format::Vcpkg => vcpkg::write(report, view, out),
        Format::Github => github::write(report, view, out),
        Format::Gitlab => gitlab::write(report, view, out),
        Format::Sarif => sarif::write(report, view, out),
        Format::Json => json::write(report, view, out),
    }
}
