//! A file per output format. Text from a file arrives masked, and each format keeps it inert in its own way.

pub mod changes;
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
mod vcpkg;

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::check::Report;
use crate::finding::{Finding, Place};
use crate::git;
use crate::project::files::{Disk, Files};
use crate::source::Unit;
use crate::support::{inert, paths, stable_hash};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// For people: source lines, consequences and help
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
    /// For programs
    Json,
}

/// Where paths start from, and whether colour can be shown.
#[derive(Clone)]
pub struct View {
    pub current_folder: PathBuf,
    pub color: bool,
}

impl View {
    fn file(&self, path: &Path) -> String {
        paths::relative(path, &self.current_folder)
    }

    /// `file:line:column`, safe to print.
    fn locus(&self, place: &Place) -> String {
        let start = place.source.position(place.span.start, Unit::Character);
        format!("{}:{}:{}", inert::line(&self.file(place.file())), start.line + 1, start.column + 1)
    }

    /// Names files as the hosting services want them: from the top of the repository, and past any symlink in it.
    fn repository_namer(&self) -> impl FnMut(&Path) -> String {
        let own = git::work_tree_of(&self.current_folder);
        let mut names: HashMap<PathBuf, String> = HashMap::new();
        move |path| {
            let name = || {
                // CI can check the repository out into a subdirectory of the one that it runs in.
                let outermost = || {
                    let below = path.ancestors().skip(1).take_while(|above| above.starts_with(&self.current_folder));
                    below.filter(|above| above.join(".git").exists()).last()
                };
                let root = own.or_else(outermost).unwrap_or(&self.current_folder);
                match (Disk.canonical(path), Disk.canonical(root)) {
                    (real, real_root) if real.starts_with(&real_root) => paths::relative(&real, &real_root),
                    _ => paths::relative(path, root),
                }
            };
            names.entry(path.to_owned()).or_insert_with(name).clone()
        }
    }

    fn paint(&self, style: &str, text: &str) -> String {
        if self.color { format!("\x1b[{style}m{text}\x1b[0m") } else { text.to_owned() }
    }
}

const BOLD: &str = "1";
const DIM: &str = "2";
const RED: &str = "1;31";
const YELLOW: &str = "1;33";

pub fn write(format: Format, report: &Report, view: &View, out: &mut dyn Write) -> io::Result<()> {
    match format {
        Format::Pretty => pretty::write(report, view, out),
        Format::Concise => {
            report.findings.iter().try_for_each(|finding| writeln!(out, "{}", lines::concise(finding, view)))
        }
        Format::Msvc => report.findings.iter().try_for_each(|finding| writeln!(out, "{}", lines::msvc(finding, view))),
        Format::Vcpkg => vcpkg::write(report, view, out),
        Format::Github => github::write(report, view, out),
        Format::Gitlab => gitlab::write(report, view, out),
        Format::Sarif => sarif::write(report, view, out),
        Format::Json => json::write(report, view, out),
    }
}

/// All three parts of a finding, for the formats that have one field for them.
pub fn full_text(finding: &Finding, separator: &str) -> String {
    format!(
        "{}.{separator}{}.{separator}Help: {}",
        finding.message.trim_end_matches('.'),
        finding.consequence,
        finding.help
    )
}

/// Gives each finding an id that is unique, and that stays when lines or array items move.
fn fingerprinter() -> impl FnMut(&Finding, &str) -> String {
    let mut occurrences: HashMap<u64, usize> = HashMap::new();
    move |finding, file| {
        let path = finding.place.json_path.replace(|character: char| character.is_ascii_digit(), "");
        let kind = stable_hash(&[finding.rule, file, &path, finding.subject.as_deref().unwrap_or(&finding.message)]);
        let occurrence = occurrences.entry(kind).and_modify(|count| *count += 1).or_default();
        format!("{kind:016x}-{occurrence}")
    }
}
