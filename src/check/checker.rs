//! Loads and checks one project.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::options::Options;
use super::project_report::ProjectReport;
use super::root_choice::{self, Planned};
use crate::files::Files;
use crate::files::file_tree::FileTree;
use crate::finding::Failure;
use crate::project::discover::ProjectFinder;
use crate::project::load::{ProjectLoader, Reuse};
use crate::project::policy::Policy;
use crate::project::root_finder::RootFinder;
use crate::project::settings::{Level, SettingsLoader};
use crate::project::target::Target;
use crate::project::vcpkg_root::VcpkgRoot;
use crate::project::{Pins, Project};
use crate::registry::{Registries, Repositories};
use crate::resolve::installs::Installs;
use crate::resolve::provider::{MOST_PLANNED_PORTS, PortProvider, Resolver};
use crate::resolve::triplet::Triplets;
use crate::rules::building::undeclared_dependency;
use crate::rules::{self, Context};
use crate::support::memo::Memo;
use crate::support::parallel;

type Policies = Memo<PathBuf, Result<Arc<Policy>, Failure>>;

/// Everything that is read through it is cached, so a second check of the same files is cheap.
pub struct Checker {
    pub options: Options,
    pub tree: Arc<FileTree>,
    pub loader: Arc<ProjectLoader>,
    pub finder: ProjectFinder,
    pub roots: Arc<RootFinder>,

    /// The open registries, or `None` if no registry is to be read.
    pub registries: Option<Arc<Registries>>,
    triplets: Triplets,
    policies: Arc<Policies>,
}

impl Checker {
    pub fn new(
        files: Arc<dyn Files>,
        options: Options,
        repositories: Option<Arc<Repositories>>,
    ) -> Self {
        let tree = Arc::new(FileTree::new(
            Arc::clone(&files),
            options.current_directory.clone(),
        ));
        let rule_ids = rules::ALL.iter().map(|rule| rule.id).collect();
        let settings =
            SettingsLoader::new(Arc::clone(&tree), options.settings_file.clone(), rule_ids);
        let loader = Arc::new(ProjectLoader::new(
            Arc::clone(&tree),
            settings,
            options.overlays.clone(),
        ));
        Self {
            finder: ProjectFinder::new(Arc::clone(&tree), Arc::clone(&loader)),
            roots: Arc::new(RootFinder::new(Arc::clone(&tree), options.root.clone())),
            registries: repositories
                .map(|repositories| Arc::new(Registries::new(Arc::clone(&files), repositories))),
            triplets: Triplets::new(files),
            policies: Arc::default(),

            options,
            tree,
            loader,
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

    /// A checker for another state of the repository. It keeps only what was read from git registries.
    pub fn for_state(&self, files: Arc<dyn Files>) -> Self {
        let checker = Self::new(files, self.options.clone(), None);
        match &self.registries {
            Some(registries) => checker.sharing(registries),
            None => checker,
        }
    }

    /// A checker without registries that shares caches with this one. The caller must know that `files` differ only in
    /// files that those caches have not read.
    pub fn reusing(&self, reuse: Reuse, files: Arc<dyn Files>) -> Self {
        let tree = Arc::new(FileTree::new(
            Arc::clone(&files),
            self.options.current_directory.clone(),
        ));
        let loader = Arc::new(self.loader.reusing(reuse, Arc::clone(&tree)));
        Self {
            options: self.options.clone(),
            finder: ProjectFinder::new(Arc::clone(&tree), Arc::clone(&loader)),
            roots: Arc::clone(&self.roots),
            registries: None,
            triplets: Triplets::new(files),
            policies: Arc::default(),
            tree,
            loader,
        }
    }

    /// A checker with other options, which keeps the registries that are open.
    pub fn with_options(&self, options: Options) -> Self {
        Self {
            registries: self.registries.clone(),
            policies: Arc::clone(&self.policies),
            ..Self::new(Arc::clone(&self.tree.files), options, None)
        }
    }

    pub fn repositories(&self) -> Option<&Repositories> {
        self.registries
            .as_ref()
            .map(|registries| &*registries.repositories)
    }

    /// Reads git registries through what an earlier checker has cached.
    pub fn sharing(self, cached: &Registries) -> Self {
        Self {
            registries: Some(Arc::new(cached.with_files(Arc::clone(&self.tree.files)))),
            ..self
        }
    }

    pub fn without_registries(&self) -> Self {
        Self {
            registries: None,
            ..self.with_files(Arc::clone(&self.tree.files))
        }
    }

    pub fn is_online(&self) -> bool {
        self.registries
            .as_ref()
            .is_some_and(|registries| registries.repositories.is_online())
    }

    /// What went wrong on this machine while registries were read.
    pub fn take_failures(&self) -> Vec<Failure> {
        self.registries
            .iter()
            .flat_map(|registries| registries.repositories.take_failures())
            .collect()
    }

    /// The ports of a project, from the clone of vcpkg that a check would use.
    pub fn provider<'a>(&'a self, project: &'a Project) -> PortProvider<'a> {
        let mut root = self.roots.root_of(project);
        let may_fetch_catalog = root.is_stand_in && self.is_online();
        if self.registries.is_some()
            && (may_fetch_catalog || !self.roots.other_roots(project, &root).is_empty())
        {
            root = self.plan_with_best_root(project).provider.root;
        }
        PortProvider::new(self.resolver(), project, root)
    }

    fn plan_with_best_root<'a>(&'a self, project: &'a Project) -> Planned<'a> {
        let plan = |root: VcpkgRoot| {
            let provider = PortProvider::new(self.resolver(), project, root);
            let installs = self.plan(&provider);
            Planned { provider, installs }
        };
        let first = plan(self.roots.root_of(project));
        match &self.registries {
            Some(registries) => root_choice::choose(
                first,
                |root| self.roots.other_roots(project, root),
                plan,
                registries,
            ),
            None => first,
        }
    }

    pub(super) fn resolver(&self) -> Resolver<'_> {
        Resolver {
            registries: self.registries.as_deref(),
            triplets: &self.triplets,
            options: &self.options.resolve,
        }
    }

    pub fn check_target(&self, target: &Target) -> Result<ProjectReport, Failure> {
        self.check_project(self.loader.load(target)?.as_intended()?, &Pins::new())
    }

    /// Runs every rule on a loaded project, with `pins` in place of its baselines.
    pub fn check_project(&self, project: &Project, pins: &Pins) -> Result<ProjectReport, Failure> {
        log::debug!("checking {}", project.directory.display());
        let project = &*project.at_pins(pins);
        let policy = self.policy(project)?;
        let Planned { provider, installs } = self.plan_with_best_root(project);
        if provider.is_over_limit() {
            let message = format!(
                "cannot check {}: its install plans have more ports than the limit of {MOST_PLANNED_PORTS}",
                self.tree.show(&project.directory)
            );
            return Err(
                Failure::new(message).help("check fewer triplets at a time, with `--triplet`")
            );
        }

        let context = Context {
            tree: &self.tree,
            project,
            router: &provider.router,
            provider: &provider,
            installs: &installs,
            loader: &self.loader,
            policy: policy.as_deref(),
            requires_verified: self.options.requires_verified || project.settings.requires_verified,
            min_vcpkg: self
                .options
                .min_vcpkg
                .as_deref()
                .or(project.settings.min_vcpkg.as_deref()),
        };
        Ok(ProjectReport::of(
            &context,
            self.options.fail_on,
            self.options.purpose,
        ))
    }

    /// Planning mostly waits for git, so another thread reads the CMake files for their packages meanwhile.
    fn plan<'a>(&self, provider: &PortProvider<'a>) -> Installs<'a> {
        let project = provider.router.project;
        let has_cmake = project
            .build_sets
            .iter()
            .any(|set| set.cmake_directory.is_some());
        let mut layers = project.settings_layers();
        let level = layers.find_map(|settings| settings.levels.get(undeclared_dependency::RULE.id));
        let needs_packages = has_cmake && level != Some(&Level::Off);
        if !needs_packages || !provider.reads_registries() || provider.root.directory.is_none() {
            return Installs::new(provider);
        }

        let read_packages = || {
            for set in &project.build_sets {
                self.loader.builds.packages(set, &project.directory);
            }
        };
        // Without the second thread, the rule reads the packages itself.
        let (installs, _) = parallel::both(|| Installs::new(provider), read_packages);
        installs
    }

    pub(super) fn load_policy(&self, path: &Path) -> Result<Arc<Policy>, Failure> {
        let is_given = self.options.schema.is_some() || self.options.settings_file.is_some();
        self.policies.get(path, || {
            Policy::load(&self.tree, path, is_given).map(Arc::new)
        })
    }

    fn policy(&self, project: &Project) -> Result<Option<Arc<Policy>>, Failure> {
        let load = |path: &Path| self.load_policy(path).map(Some);
        match (&self.options.schema, &project.settings.schema) {
            (Some(path), _) => load(path),
            (None, Some((path, place))) => load(path).map_err(|failure| {
                if failure.place.is_some() {
                    failure
                } else {
                    failure.at(place.clone())
                }
            }),
            (None, None) => Ok(None),
        }
    }
}
