use super::context::RegistryContext;
use super::publish;
use crate::model::registry_files::Locator;
use crate::model::version::Version;
use crate::registry::authored::{AuthoredPort, AuthoredRegistry, Entry, PortDirectory};
use crate::rules::example::VALID_REGISTRY;
use crate::rules::prelude::*;
use crate::support::paths;

pub const RULE: Rule = Rule {
    id: "unpublished-port",
    level: Severity::Warning,
    requires: Requires::AuthoredRegistry,
    summary: "A port in a registry's `ports` that users do not get.",
    finds: "In `check-registry`: a port whose version has no entry or is not the baseline's, or whose files differ \
        from those of its entry.",
    vcpkg: "It reads only what `versions` points to, so users keep getting the older files, or no port at all.",
    fixes: Some(
        "Unsafe: the entry is added and the baseline is updated, as `vcpkg x-add-version` would. An existing entry \
        is never changed.",
    ),
    bad: &[("versions/baseline.json", r#"{ "default": {} }"#)],
    good: VALID_REGISTRY,
    ..Rule::DEFAULT
};

const PUBLISH: &str = "publish it with `vcpkg-lint check-registry --fix --unsafe-fixes`";

pub fn check_registry(context: &RegistryContext<'_>, out: &mut Findings) {
    let registry = context.registry;
    for (name, port) in &registry.ports {
        if port.is_damaged {
            continue;
        }
        for directory in &port.directories {
            let candidate = Candidate {
                registry,
                name,
                port,
                directory,
            };
            if let Some(finding) = candidate.describe() {
                out.push(finding.subject(name));
            }
        }
    }
}

/// A directory of a port, which may not be published yet.
struct Candidate<'a> {
    registry: &'a AuthoredRegistry,
    name: &'a str,
    port: &'a AuthoredPort,
    directory: &'a PortDirectory,
}

impl Candidate<'_> {
    /// The first thing that keeps the directory from the registry's users.
    fn describe(&self) -> Option<Finding> {
        let on_disk = &self.directory.port;
        if let Some(error) = &on_disk.error {
            if self.is_listed() {
                return None;
            }
            let (reason, help) = on_disk.explain(error);
            let message = format!("{} cannot be published: {reason}", self.shown());
            return Some(self.finding(message, &help));
        }

        let version = on_disk.manifest.version.as_ref()?;
        match self.port.entry(version) {
            None if self.registry.locator == Locator::Path && self.is_listed() => {
                Some(self.replaced(version))
            }
            None => Some(self.without_entry(version)),
            Some(entry) if self.differs_from(entry) => Some(self.changed(version, entry)),
            Some(_) if self.is_missing_from_baseline(version) => Some(self.not_selected(version)),
            Some(_) => None,
        }
    }

    /// Whether an entry of any version points here.
    fn is_listed(&self) -> bool {
        let location = self.directory.location.as_deref();
        self.port
            .entries
            .iter()
            .any(|entry| Some(entry.location.trim_end_matches('/')) == location)
    }

    fn differs_from(&self, entry: &Entry) -> bool {
        let location = self.directory.location.as_deref();
        entry.fault.is_none()
            && (self.directory.is_changed || entry.is_changed)
            && self.registry.locator == Locator::GitTree
            && location.is_some_and(|tree| tree != entry.location)
    }

    fn is_missing_from_baseline(&self, version: &Version) -> bool {
        let selected = self.registry.baseline.get(self.name);
        if selected == Some(version) || self.registry.is_baseline_damaged {
            return false;
        }

        // Where each version has its own directory, the older ones stay.
        let is_only_copy = paths::name(paths::parent(&self.directory.port.directory)) == "ports";
        let is_newest = self
            .port
            .entries
            .first()
            .is_some_and(|newest| newest.version == *version);
        // A named baseline is never edited.
        let is_fixed = selected.is_some() && self.registry.baseline_key != "default";
        is_only_copy || (is_newest && !is_fixed)
    }

    fn replaced(&self, version: &Version) -> Finding {
        let shown = self.shown();
        let message = format!(
            "{} has replaced a published version in {shown}",
            self.named(version)
        );
        let help = format!(
            "restore the published files in {shown}, and put this version in a directory of its own"
        );
        self.finding(message, &help)
    }

    fn without_entry(&self, version: &Version) -> Finding {
        let Self {
            registry,
            name,
            port,
            directory,
        } = *self;
        let manifest_path = paths::relative(directory.port.place.file(), &registry.directory);
        let fix = match &directory.location {
            // A tree without the manifest would be no port.
            Some(location) if !directory.untracked.contains(&manifest_path) => {
                publish::add_entry(registry, name, port, &directory.port.manifest, location)
            }
            _ => None,
        };

        let help = match (&fix, directory.untracked.as_slice()) {
            (Some(_), []) => PUBLISH.to_owned(),
            (Some(_), untracked) => format!(
                "{PUBLISH}. That leaves out {}, unless you `git add` it first",
                list(untracked, "and")
            ),
            (None, []) => "add an entry for it to the port's versions file".to_owned(),
            (None, _) => format!("run `git add ports/{name}`, then {PUBLISH}"),
        };
        let message = format!("{} has no entry in `versions`", self.named(version));
        self.finding(message, &help).fix(fix)
    }

    fn changed(&self, version: &Version, entry: &Entry) -> Finding {
        let message = format!(
            "the files in {} differ from those published as {}",
            self.shown(),
            self.named(version)
        );
        let help = format!(
            "set `port-version` to {} in the port's manifest, then {PUBLISH}",
            next_port_version(self.port, &version.text)
        );
        self.finding(message, &help)
            .related(self.port.place(entry), "this tree was published")
    }

    fn not_selected(&self, version: &Version) -> Finding {
        let selection = match self.registry.baseline.get(self.name) {
            Some(selected) => format!("selects {}", quote(&selected.to_string())),
            None => "does not have the port".to_owned(),
        };
        let message = format!(
            "{} is not in the baseline, which {selection}",
            self.named(version)
        );

        let fix = publish::select_in_baseline(self.registry, self.name, version);
        let help = if fix.is_some() {
            PUBLISH
        } else {
            "add a baseline that selects it"
        };
        self.finding(message, help).fix(fix)
    }

    fn finding(&self, message: String, help: &str) -> Finding {
        Finding::new(
            self.directory.port.place.clone(),
            message,
            "vcpkg will not give these files to the registry's users",
            help,
        )
    }

    fn shown(&self) -> String {
        quote(&paths::relative(
            &self.directory.port.directory,
            &self.registry.directory,
        ))
    }

    fn named(&self, version: &Version) -> String {
        format!(
            "version {} of {}",
            quote(&version.to_string()),
            quote(self.name)
        )
    }
}

fn next_port_version(port: &AuthoredPort, text: &str) -> u32 {
    let published = port
        .entries
        .iter()
        .filter(|entry| entry.version.text == text);
    published
        .map(|entry| entry.version.port_version.saturating_add(1))
        .max()
        .unwrap_or(1)
}
