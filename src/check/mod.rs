//! Runs the rules on projects. The command line, the editor and `diff` all come through here.

mod exceptions;
mod project_report;
mod report;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use project_report::ProjectReport;
pub use report::Report;

use crate::finding::Failure;
use crate::project::Project;
use crate::project::discover::Target;
use crate::project::file_tree::{LoadOptions, Workspace};
use crate::project::files::Files;
use crate::project::policy::Policy;
use crate::project::settings::FailOn;
use crate::registry::{Registries, Repositories};
use crate::resolve::installs::Installs;
use crate::resolve::provider::PortProvider;
use crate::resolve::triplet::Triplets;
use crate::rules::{self, Context};
use crate::support::memo::Memo;
use crate::support::parallel;

/// What the caller decides. Each wins over the settings.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub load: LoadOptions,
    pub fail_on: Option<FailOn>,
    pub schema: Option<PathBuf>,
    pub min_vcpkg: Option<String>,
    pub triplets: Vec<String>,
    pub host_triplet: Option<String>,
    pub vcpkg_root: Option<PathBuf>,
    /// `VCPKG_ROOT`, which a vcpkg inside the repository overrules.
    pub fallback_root: Option<PathBuf>,
}

type Policies = Memo<PathBuf, Result<Arc<Policy>, Failure>>;

pub struct Checker {
    pub workspace: Workspace,
    pub options: Options,
    /// `None` for a quick check, which reads no registry.
    registries: Option<Arc<Registries>>,
    triplets: Triplets,
    policies: Arc<Policies>,
}

impl Checker {
    pub fn new(files: Arc<dyn Files>, mut options: Options, repositories: Option<Arc<Repositories>>) -> Self {
        options.load.is_quick = repositories.is_none();
        options.load.rule_ids = rules::ALL.iter().map(|rule| rule.id).collect();
        Self {
            workspace: Workspace::new(Arc::clone(&files), options.load.clone()),
            options,
            registries: repositories.map(|repositories| Arc::new(Registries::new(Arc::clone(&files), repositories))),
            triplets: Triplets::new(files),
            policies: Arc::default(),
        }
    }

    /// A checker for the same projects with edited files. It keeps the registries that are open.
    pub fn with_files(&self, files: Arc<dyn Files>) -> Self {
        Self {
            registries: self.registries.clone(),
            policies: Arc::clone(&self.policies),
            ..Self::new(files, self.options.clone(), None)
        }
    }

    pub fn without_registries(&self) -> Self {
        Self { registries: None, ..self.with_files(Arc::clone(&self.workspace.files)) }
    }

    pub fn is_online(&self) -> bool {
        self.registries.as_ref().is_some_and(|registries| registries.repositories.is_online())
    }

    /// What went wrong on this machine while registries were read.
    pub fn take_failures(&self) -> Vec<Failure> {
        self.registries.iter().flat_map(|registries| registries.repositories.take_failures()).collect()
    }

    pub fn provider<'a>(&'a self, project: &'a Project) -> PortProvider<'a> {
        let root = self.workspace.vcpkg_root(
            project,
            self.options.vcpkg_root.as_deref(),
            self.options.fallback_root.as_deref(),
        );
        PortProvider::new(
            project,
            self.registries.as_deref(),
            &self.triplets,
            root,
            self.options.host_triplet.as_deref(),
        )
    }

    /// The triplets that the caller or the settings name. None means the usual ones.
    pub fn chosen_triplets<'a>(&'a self, project: &'a Project) -> &'a [String] {
        if self.options.triplets.is_empty() { &project.settings.triplets } else { &self.options.triplets }
    }

    /// Checks the projects at these absolute paths.
    pub fn check(&self, paths: &[PathBuf]) -> Report {
        self.check_and_then(paths, Ok)
    }

    /// `amend` may replace each project's outcome, as fixing does.
    pub fn check_and_then(
        &self,
        paths: &[PathBuf],
        mut amend: impl FnMut(ProjectReport) -> Result<ProjectReport, Failure>,
    ) -> Report {
        let mut discovery = self.workspace.discover(paths);
        // A gate whose own files are broken must not pass for want of a project.
        discovery
            .failures
            .extend(self.options.load.settings_file.as_ref().and_then(|file| self.workspace.settings_at(file).err()));
        discovery.failures.extend(self.options.schema.as_ref().and_then(|file| self.load_policy(file).err()));
        let (mut reports, mut failures) = (Vec::new(), discovery.failures);
        for result in self.check_targets(&discovery.targets) {
            match result.and_then(&mut amend) {
                Ok(checked) => reports.push(checked),
                Err(failure) => failures.push(failure),
            }
        }
        // A project that failed to load may be the one that needs an exception.
        if failures.is_empty() && self.registries.is_some() {
            self.add_unused_exceptions(&mut reports, &discovery.walked);
        }
        failures.extend(self.take_failures());
        Report::new(reports, failures, self.is_online())
    }

    /// Leaves out the targets that turn out to be ports of another one.
    pub fn check_targets(&self, targets: &[Target]) -> Vec<Result<ProjectReport, Failure>> {
        let mut results = parallel::map(targets, |target| self.check_target(target));
        project_report::drop_ports(&mut results);
        results
    }

    pub fn check_target(&self, target: &Target) -> Result<ProjectReport, Failure> {
        let project = self.workspace.load(target)?;
        let policy = self.policy(&project)?;
        let provider = self.provider(&project);
        let installs = Installs::new(&provider, self.chosen_triplets(&project));
        let context = Context {
            workspace: &self.workspace,
            project: &project,
            router: &provider.router,
            provider: &provider,
            installs: &installs,
            policy: policy.as_deref(),
            min_vcpkg: self.options.min_vcpkg.as_deref().or(project.settings.min_vcpkg.as_deref()),
        };
        Ok(ProjectReport::of(target, &context, self.options.fail_on))
    }

    fn load_policy(&self, path: &Path) -> Result<Arc<Policy>, Failure> {
        self.policies.get(path, || self.workspace.policy(path, self.options.schema.is_some()).map(Arc::new))
    }

    fn policy(&self, project: &Project) -> Result<Option<Arc<Policy>>, Failure> {
        let load = |path: &Path| self.load_policy(path).map(Some);
        match (&self.options.schema, &project.settings.schema) {
            (Some(path), _) => load(path),
            (None, Some((path, place))) => {
                load(path).map_err(|failure| if failure.place.is_some() { failure } else { failure.at(place.clone()) })
            }
            (None, None) => Ok(None),
        }
    }
}
