//! What a rule looks at, and where it puts what it finds.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use crate::build::CMAKE_LISTS;
use crate::build::unread::read_build_source;
use crate::files::file_tree::FileTree;
use crate::finding::{Finding, MOST_FINDINGS, Severity};
use crate::json::{Document, Node, Text};
use crate::model::registry::RegistryKind;
use crate::project::load::ProjectLoader;
use crate::project::local_ports::RepositoryContents;
use crate::project::policy::Policy;
use crate::project::{DeclaredRegistry, Project};
use crate::registry::{RegistryError, RegistrySnapshot};
use crate::resolve::installs::Installs;
use crate::resolve::provider::PortProvider;
use crate::resolve::router::Router;
use crate::source::Source;
use crate::source::Span;
use crate::support::prose::{day, quote, shell_word, with_full_stop};
use crate::support::{inert, paths};

pub struct Context<'a> {
    pub tree: &'a FileTree,
    pub project: &'a Project,
    pub router: &'a Router<'a>,
    pub provider: &'a PortProvider<'a>,
    pub installs: &'a Installs<'a>,
    pub loader: &'a ProjectLoader,
    pub policy: Option<&'a Policy>,
    pub min_vcpkg: Option<&'a str>,
    /// Whether something that could not be verified is an error.
    pub requires_verified: bool,
}

impl Context<'_> {
    /// Why a name may come from another source than the one that was found, if it may.
    pub fn doubt_about_sources(&self) -> Option<&'static str> {
        (!self.router.is_certain())
            .then_some("an overlay or an invalid file leaves the source of a port open")
    }

    /// Why a planned port may not have been read, if one may not.
    pub fn doubt_about_ports(&self) -> Option<&'static str> {
        if !self.provider.reads_registries() {
            Some("no registry is read")
        } else if !self.installs.unverified().is_empty() || !self.unverified_registries().is_empty()
        {
            Some("a registry is not verified")
        } else if self.errors().next().is_some() {
            Some("a registry has an error")
        } else {
            self.doubt_about_sources()
        }
    }
    /// The ports, triplets and scripts in the whole repository. The first call is slow.
    pub fn repository_contents(&self) -> Arc<RepositoryContents> {
        self.loader.repository_contents(&self.project.directory)
    }

    /// Each `CMakeLists.txt` in the repository's directories above the project, the nearest first.
    pub fn cmake_files_above(&self) -> Vec<Source> {
        let top = self.loader.builds.top_of(&self.project.directory);
        let above = self.project.directory.ancestors().skip(1);
        above
            .take_while(|directory| directory.starts_with(&top))
            .filter_map(|directory| read_build_source(self.tree, &directory.join(CMAKE_LISTS)).ok())
            .collect()
    }

    /// Makes a warning of an error about something that is missing, if every build runs a file that was not read.
    pub fn unless_supplied(&self, finding: Finding) -> Finding {
        if self.project.file_that_may_supply().is_none() {
            return finding;
        }
        let severity = if finding.is_unconfirmed {
            finding.severity
        } else {
            Severity::Warning
        };
        self.with_unread_file(finding)
            .lowered(severity, "a build file that was not read may cure it")
            .unconfirmed()
    }

    /// Names the file that may supply what is missing, if there is one, and withdraws the fix.
    pub fn with_unread_file(&self, finding: Finding) -> Finding {
        let Some(file) = self.project.file_that_may_supply() else {
            return finding;
        };
        let name = quote(&file.name);
        let consequence = format!(
            "{}, unless {name} passes an overlay or an option that prevents it",
            finding.consequence
        );
        let help = format!(
            "{} The build runs {name}, which {}, and may supply what is missing",
            with_full_stop(&finding.help),
            file.reason.describe()
        );
        Finding {
            consequence,
            help,
            fix: None,
            choices: Vec::new(),
            ..finding
        }
        .related(file.place, "this file was not read")
    }

    /// What vcpkg does about an error of syntax in this document.
    pub fn file_refusal(&self, document: &Document) -> &'static str {
        if self.project.is_manifest(document) {
            "vcpkg will reject the manifest and install nothing"
        } else {
            "vcpkg will ignore this whole file and take every package from the builtin registry"
        }
    }

    /// Whether a span lies inside an embedded configuration.
    pub fn is_embedded(&self, document: &Document, span: Span) -> bool {
        let mut embedded = self
            .project
            .configurations
            .iter()
            .filter(|parsed| self.project.is_manifest(&parsed.document));
        self.project.is_manifest(document)
            && embedded.any(|parsed| parsed.model.span.covers(span) && parsed.model.span != span)
    }

    /// What vcpkg does about an error of shape at this span.
    pub fn refusal(&self, document: &Document, span: Span) -> &'static str {
        if self.is_embedded(document, span) && self.is_in_default_without_kind(span) {
            return "vcpkg does not report errors in an embedded configuration. It will have no default registry, \
                and fail for every port that no other source has";
        }
        if self.is_embedded(document, span) {
            return "vcpkg does not report errors in an embedded configuration, and will continue without this \
                     setting";
        }
        self.file_refusal(document)
    }

    /// Whether a span lies in a `default-registry` that has no kind which a default can have.
    fn is_in_default_without_kind(&self, span: Span) -> bool {
        let configuration = self
            .project
            .configuration()
            .and_then(|parsed| self.project.object(parsed));
        let Some(default) = configuration.and_then(|object| object.get("default-registry")) else {
            return false;
        };
        let kind = default
            .get("kind")
            .and_then(Node::as_str)
            .and_then(RegistryKind::named);
        default.span.covers(span) && kind.is_none_or(|kind| kind == RegistryKind::Artifact)
    }

    pub fn update_root(&self, commit: Option<&str>, is_shallow: bool) -> String {
        super::root_advice::update_root(
            &self.provider.root,
            &self.tree.current_directory,
            commit,
            is_shallow,
        )
    }

    /// The command that moves the baselines of this project and of no other, as a code span.
    pub fn update_command(&self, flags: &str) -> String {
        let file = self
            .project
            .documents
            .first()
            .map(|document| &document.source.path);
        let path = paths::relative(
            file.unwrap_or(&self.project.directory),
            &self.tree.current_directory,
        );
        let path = shell_word(&path);
        inert::markdown_code(format!("vcpkg-lint update-baseline {path} {flags}").trim_end())
    }

    /// A path as the project's own files would write it.
    pub fn show(&self, path: &Path) -> String {
        quote(&paths::relative(path, &self.project.directory))
    }

    /// The `repository` of each git registry, and the `location` of each artifact registry.
    pub fn urls(&self) -> impl Iterator<Item = (&DeclaredRegistry<'_>, &Text)> {
        let remote = self
            .router
            .registries
            .iter()
            .filter(|declared| declared.registry.kind != Some(RegistryKind::Filesystem));
        remote.filter_map(|declared| Some((declared, declared.registry.address()?)))
    }

    /// Each registry of ports that could be opened, with its index.
    pub fn snapshots(
        &self,
    ) -> impl Iterator<Item = (usize, DeclaredRegistry<'_>, &RegistrySnapshot)> {
        let all = self.router.registries.iter().enumerate();
        let pinned = all
            .filter(|(_, declared)| !declared.is_implicit || declared.registry.baseline.is_some());
        pinned.filter_map(|(index, declared)| {
            Some((index, *declared, self.provider.snapshot(index)?))
        })
    }

    /// The registries whose contents could not be seen, by their index.
    pub fn unverified_registries(&self) -> BTreeSet<usize> {
        let mut indices = self.installs.unverified();
        indices.retain(|&index| {
            self.provider.snapshot(index).is_some_and(|snapshot| {
                // An overlay that cannot be seen may be what supplies the version that the vcpkg root lacks.
                let may_be_in_overlay = !self.router.is_certain() && snapshot.is_whole_root();
                snapshot.error.is_none() && !may_be_in_overlay
            })
        });
        for (index, _, snapshot) in self.snapshots() {
            if !snapshot.is_verified() {
                indices.insert(index);
            }
        }
        if self.provider.root.git_failure.is_some() {
            indices.extend(
                self.router
                    .registries
                    .iter()
                    .position(DeclaredRegistry::is_unpinned),
            );
        }
        indices
    }

    /// Lowers a finding about what the vcpkg root lacks, if the build may use another clone.
    pub fn about_this_root(&self, finding: Finding, severity: Severity) -> Finding {
        if !self.provider.may_differ_from_the_builds() {
            return finding;
        }
        let consequence = format!(
            "if the build uses this clone of vcpkg, {}",
            finding.consequence
        );
        let help = format!(
            "{} If the build uses another clone, set `VCPKG_ROOT` to that one",
            with_full_stop(&finding.help)
        );
        Finding {
            consequence,
            help,
            ..finding
        }
        .lowered(severity, "the build may use another clone of vcpkg")
        .unconfirmed()
    }

    /// The day of the newest commit that a copy of the public catalog has, if that is months ago.
    pub fn date_of_old_catalog(&self, index: usize) -> Option<String> {
        const TWO_MONTHS: Duration = Duration::from_secs(60 * 24 * 60 * 60);
        let seconds = self.provider.time_of_catalog(index)?.try_into().ok()?;
        let time = UNIX_EPOCH.checked_add(Duration::from_secs(seconds))?;
        day(time).filter(|_| time.elapsed().is_ok_and(|age| age > TWO_MONTHS))
    }

    /// Each registry that has an error, with that error.
    pub fn errors(
        &self,
    ) -> impl Iterator<Item = (DeclaredRegistry<'_>, &RegistrySnapshot, &RegistryError)> {
        self.snapshots().filter_map(|(_, declared, snapshot)| {
            Some((declared, snapshot, snapshot.error.as_ref()?))
        })
    }

    /// Whether another machine, or a run with `--online`, could see other ports than this run has.
    pub fn may_see_other_ports(&self) -> bool {
        let is_outdated = self
            .snapshots()
            .any(|(_, _, snapshot)| snapshot.may_be_outdated());
        let root = &self.provider.root;
        let is_root_pinned = root.pinned_revision().is_some();
        let mut planned = self.installs.ports();
        let uses_unpinned = planned.any(|port| {
            let index = port.route.registry();
            index.is_some_and(|index| self.router.registries[index].is_unpinned())
        });
        is_outdated || (uses_unpinned && !is_root_pinned)
    }
}

/// One rule with very many findings must not hide those of the others.
const LEAST_PER_RULE: usize = 10_000;

#[derive(Default)]
pub struct Findings {
    pub kept: Vec<Finding>,
    pub left_out: usize,
    /// How many findings earlier rules have made on this project.
    pub earlier: usize,
}

impl Findings {
    pub fn extend(&mut self, findings: impl IntoIterator<Item = Finding>) {
        for finding in findings {
            self.push(finding);
        }
    }
    pub fn push(&mut self, finding: Finding) {
        let limit = MOST_FINDINGS
            .saturating_sub(self.earlier)
            .max(LEAST_PER_RULE);
        if self.kept.len() < limit {
            self.kept.push(finding);
        } else {
            self.left_out += 1;
        }
    }
}
