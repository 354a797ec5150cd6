//! Runs the rules of `check-registry`.

use serde_json::{Value, json};

use super::checker::Checker;
use super::collector::Collector;
use super::project_report::{ProjectReport, RegistrySummary};
use crate::finding::Failure;
use crate::model::registry_files::Locator;
use crate::project::target::Target;
use crate::project::vcpkg_root::{VcpkgRoot, is_vcpkg_root};
use crate::registry::authored::{AuthoredRegistry, RegistryLoader};
use crate::resolve::own_ports::OwnPorts;
use crate::rules::contents::not_verified::Cause;
use crate::rules::{self, RegistryContext, Requires, Rule};
use crate::support::{paths, secret};

impl Checker {
    /// Checks a registry. With `focus`, a large registry is checked only for those ports.
    pub fn check_registry(
        &self,
        loader: &RegistryLoader,
        focus: Option<&[String]>,
    ) -> Result<ProjectReport, Failure> {
        let registries = self
            .registries
            .as_deref()
            .ok_or_else(|| Failure::new("registries are not read in this mode"))?;
        let settings = self.loader.settings.at(&loader.directory)?;
        let registry = loader.load(&self.tree, focus)?;
        let root = self.roots.root_of_registry(&loader.directory).directory;
        let own_ports = OwnPorts {
            tree: &self.tree,
            registry: &registry,
            resolver: self.resolver(),
            root: VcpkgRoot {
                directory: root.clone(),
                ..VcpkgRoot::default()
            },
            settings: &settings,
        };
        let context = RegistryContext {
            tree: &self.tree,
            registry: &registry,
            failures: &own_ports.failures(),
            catalog: &|| registries.newest_catalog(root.clone()),
        };
        // A project may share the settings file, and need the exceptions to its own rules.
        let sees_everything = |rule: &Rule| {
            rule.requires == Requires::AuthoredRegistry
                && focus.is_none()
                && registry.since.is_none()
                && registry.limitation.is_none()
        };
        let layers = [&settings];
        let mut collector = Collector::new(&layers, sees_everything);
        for (rule, check) in rules::FOR_REGISTRIES {
            collector.run(rule, |out| check(&context, out));
        }
        collector.report_unused(layers.len());
        let mut unverified = Vec::new();
        if registry.limitation.is_some() {
            unverified.push((
                paths::relative(&loader.directory, &self.tree.current_directory),
                Cause::Unreadable,
            ));
        }
        Ok(ProjectReport {
            registry: Some(Box::new(summarize(&registry, loader))),
            unverified,
            ..ProjectReport::of_findings(
                Target::at(&loader.directory),
                collector,
                self.options.fail_on,
            )
        })
    }
}

fn summarize(registry: &AuthoredRegistry, loader: &RegistryLoader) -> RegistrySummary {
    let checked = || {
        registry
            .entries()
            .map(|(_, _, entry)| entry)
            .filter(|entry| entry.is_changed)
    };
    let mut packages: Vec<String> = registry.baseline.keys().cloned().collect();
    packages.sort_unstable();
    RegistrySummary {
        ports: registry
            .ports
            .values()
            .filter(|port| port.is_selection_changed || !port.directories.is_empty())
            .filter(|port| port.document.is_some() || !port.directories.is_empty())
            .count(),
        versions: checked().count(),
        unverified_versions: checked().filter(|entry| !entry.is_verified).count(),
        unverified_because: registry.limitation,
        entry: (!is_vcpkg_root(&registry.directory) && !packages.is_empty())
            .then(|| configuration_entry(registry, loader, &packages)),
        packages,
    }
}

fn configuration_entry(
    registry: &AuthoredRegistry,
    loader: &RegistryLoader,
    packages: &[String],
) -> Value {
    let path = registry.directory.to_string_lossy().replace('\\', "/");
    if registry.locator == Locator::Path {
        return json!({ "kind": "filesystem", "path": path, "baseline": registry.baseline_key, "packages": packages });
    }
    let repository = loader
        .origin()
        .map_or(path, |url| secret::mask(&url).into_owned());
    let baseline = loader.usable_baseline(packages);
    let baseline = baseline
        .as_deref()
        .unwrap_or(RegistrySummary::UNKNOWN_COMMIT);
    json!({ "kind": "git", "repository": repository, "baseline": baseline, "packages": packages })
}
