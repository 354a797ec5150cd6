use super::context::RegistryContext;
use super::publish;
use crate::model::registry_files::Locator;
use crate::registry::authored::{AuthoredPort, AuthoredRegistry, PortDirectory};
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
    for (name, port) in context
        .registry
        .ports
        .iter()
        .filter(|(_, port)| !port.is_damaged)
    {
        let findings = port
            .directories
            .iter()
            .filter_map(|directory| describe(context.registry, name, port, directory));
        findings.for_each(|finding| out.push(finding.subject(name)));
    }
}

fn describe(
    registry: &AuthoredRegistry,
    name: &str,
    port: &AuthoredPort,
    directory: &PortDirectory,
) -> Option<Finding> {
    let (on_disk, location) = (&directory.port, directory.location.as_deref());
    let shown = quote(&paths::relative(&on_disk.directory, &registry.directory));
    let finding = |message: String, help: &str| {
        Finding::new(
            on_disk.place.clone(),
            message,
            "vcpkg will not give these files to the registry's users",
            help,
        )
    };
    if let Some(error) = &on_disk.error {
        let (reason, help) = on_disk.explain(error);
        let is_listed = port
            .entries
            .iter()
            .any(|entry| Some(entry.location.trim_end_matches('/')) == location);
        return (!is_listed)
            .then(|| finding(format!("{shown} cannot be published: {reason}"), &help));
    }
    let version = on_disk.manifest.version.as_ref()?;
    let named = format!("version {} of {}", quote(&version.to_string()), quote(name));
    let Some(entry) = port.entry(version) else {
        if registry.locator == Locator::Path
            && port
                .entries
                .iter()
                .any(|entry| Some(entry.location.trim_end_matches('/')) == location)
        {
            let help = format!(
                "restore the published files in {shown}, and put this version in a directory of its own"
            );
            return Some(finding(
                format!("{named} has replaced a published version in {shown}"),
                &help,
            ));
        }
        // A tree without the manifest would be no port.
        let manifest_path = paths::relative(on_disk.place.file(), &registry.directory);
        let tree = if directory.untracked.contains(&manifest_path) {
            None
        } else {
            location
        };
        let fix = tree.and_then(|location| {
            publish::add_entry(registry, name, port, &on_disk.manifest, location)
        });
        let help = match (&fix, directory.untracked.as_slice()) {
            (Some(_), []) => PUBLISH.to_owned(),
            (Some(_), untracked) => {
                format!(
                    "{PUBLISH}. That leaves out {}, unless you `git add` it first",
                    list(untracked, "and")
                )
            }
            (None, []) => "add an entry for it to the port's versions file".to_owned(),
            (None, _) => format!("run `git add ports/{name}`, then {PUBLISH}"),
        };
        return Some(finding(format!("{named} has no entry in `versions`"), &help).fix(fix));
    };
    if entry.fault.is_none()
        && (directory.is_changed || entry.is_changed)
        && registry.locator == Locator::GitTree
        && location.is_some_and(|tree| tree != entry.location)
    {
        let help = format!(
            "set `port-version` to {} in the port's manifest, then {PUBLISH}",
            next_port_version(port, &version.text)
        );
        return Some(
            finding(
                format!("the files in {shown} differ from those published as {named}"),
                &help,
            )
            .related(port.place(entry), "this tree was published"),
        );
    }
    // Where each version has its own directory, the older ones stay. A named baseline is never edited.
    let is_only_copy = paths::name(paths::parent(&on_disk.directory)) == "ports";
    let is_newest = port
        .entries
        .first()
        .is_some_and(|newest| newest.version == *version);
    let selected = registry.baseline.get(name);
    if selected == Some(version)
        || registry.is_baseline_damaged
        || !(is_only_copy
            || (is_newest && (selected.is_none() || registry.baseline_key == "default")))
    {
        return None;
    }
    let selection = selected.map_or("does not have the port".to_owned(), |selected| {
        format!("selects {}", quote(&selected.to_string()))
    });
    let fix = publish::select_in_baseline(registry, name, version);
    let help = if fix.is_some() {
        PUBLISH
    } else {
        "add a baseline that selects it"
    };
    Some(
        finding(
            format!("{named} is not in the baseline, which {selection}"),
            help,
        )
        .fix(fix),
    )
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
