use std::collections::{BTreeMap, BTreeSet};

use crate::model::repository::PUBLIC_CATALOG;
use crate::resolve::plan::{InstallPlan, PlannedPort};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "mixed-versions",
    level: Severity::Warning,
    requires: Requires::Registries,
    in_update: InUpdate::Blocks,
    summary: "Libraries that are released together, at different versions.",
    finds: "Boost libraries or Qt modules from different upstream releases, because an override, a `version>=`, an \
        overlay or a second registry moves only some of them. An override of `boost` moves only that port, which merely \
        groups the libraries. A mix that is in the baseline itself is not reported.",
    vcpkg: "It installs the mix without a warning. The build then often fails deep inside one of the libraries.",
    bad: &[(
        MANIFEST,
        r#"{
  "builtin-baseline": "<vcpkg commit>",
  "dependencies": ["boost-asio"],
  "overrides": [{ "name": "boost-core", "version": "1.90.0" }]
}"#,
    )],
    good: &[
        (
            MANIFEST,
            r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": ["boost-asio"] }"#,
        ),
        (
            CONFIGURATION,
            r#"{
  "registries": [{
    "kind": "git",
    "repository": "https://github.com/microsoft/vcpkg",
    "baseline": "<older vcpkg commit>",
    "packages": ["boost*", "vcpkg-boost"]
  }]
}"#,
        ),
    ],
    check,
    ..Rule::DEFAULT
};

/// The ports that have Boost's version numbers, but only help to build it.
const BOOST_HELPERS: [&str; 5] = [
    "boost-build",
    "boost-cmake",
    "boost-modular-build-helper",
    "boost-uninstall",
    "boost-vcpkg-helpers",
];
/// The ports that have Qt's name and major version, but their own releases.
const QT_ADD_ONS: [&str; 5] = [
    "qt5-script",
    "qt5-webengine",
    "qt5-canvas3d",
    "qtapplicationmanager",
    "qtinterfaceframework",
];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Family {
    name: &'static str,
    pattern: &'static str,
}

impl Family {
    /// Other projects use these prefixes too, but not these version numbers.
    fn of(port: &str, version: &str) -> Option<Self> {
        if BOOST_HELPERS.contains(&port) || QT_ADD_ONS.contains(&port) {
            return None;
        }

        let mut numbers = version.split('.');
        let major: u32 = numbers.next()?.parse().ok()?;
        let minor: u32 = numbers.next()?.parse().ok()?;
        let (name, pattern) = match (major, minor) {
            (1, 60..) if port == "boost" || port.starts_with("boost-") => ("Boost", "boost*"),
            (5, _) if port == "qt5" || port.starts_with("qt5-") => ("Qt 5", "qt5*"),
            (6, _) if port.starts_with("qt") => ("Qt 6", "qt*"),
            _ => return None,
        };
        Some(Self { name, pattern })
    }
}

type PortsByVersion<'a> = BTreeMap<&'a str, Vec<&'a PlannedPort<'a>>>;

fn check(context: &Context<'_>, out: &mut Findings) {
    let mut reported = BTreeSet::new();
    for plan in &context.installs.plans {
        for (family, by_version) in families(plan) {
            if by_version.len() > 1
                && let Some(finding) = finding(context, family, &by_version)
                && reported.insert(family)
            {
                out.push(finding);
            }
        }
    }
}

fn families<'a>(plan: &'a InstallPlan<'a>) -> BTreeMap<Family, PortsByVersion<'a>> {
    let mut families: BTreeMap<Family, PortsByVersion<'a>> = BTreeMap::new();
    for port in &plan.ports {
        if !port.is_host
            && let Some(version) = port.version()
            && let Some(family) = Family::of(&port.name, &version.text)
        {
            let by_version = families.entry(family).or_default();
            by_version.entry(&version.text).or_default().push(port);
        }
    }
    families
}

fn is_at_baseline(context: &Context<'_>, port: &PlannedPort<'_>) -> bool {
    let index = port.route.registry();
    let Some(snapshot) = index.and_then(|index| context.provider.snapshot(index)) else {
        return false;
    };
    let Some(baseline) = snapshot.baseline_version(&port.name) else {
        return true;
    };
    port.version()
        .is_some_and(|version| version.text == baseline.text)
}

/// The first port that something took away from the version that most of its family has.
fn moved_port<'a>(
    context: &Context<'_>,
    by_version: &PortsByVersion<'a>,
) -> Option<&'a PlannedPort<'a>> {
    let (usual_version, usual) = by_version.iter().max_by_key(|(_, ports)| {
        let at_baseline = ports.iter().filter(|port| is_at_baseline(context, port));
        (at_baseline.count(), ports.len())
    })?;

    let has_other_source = |port: &PlannedPort<'_>| {
        usual
            .iter()
            .all(|other| other.route.registry() != port.route.registry())
    };
    by_version
        .iter()
        .filter(|(version, _)| *version != usual_version)
        .flat_map(|(_, ports)| ports.iter().copied())
        .find(|port| !is_at_baseline(context, port) || has_other_source(port))
}

fn finding(
    context: &Context<'_>,
    family: Family,
    by_version: &PortsByVersion<'_>,
) -> Option<Finding> {
    let Family { name, pattern } = family;
    let moved = moved_port(context, by_version)?;
    let span = match context.provider.overrides.get(moved.name.as_str()) {
        Some(entry) if moved.route.registry().is_some() => entry.version_span,
        _ => moved.path.entry,
    };

    let mut versions = Vec::new();
    for (version, ports) in by_version {
        let names = list_up_to(ports.iter().map(|port| &port.name), "and", 2);
        versions.push(format!("{} for {names}", quote(version)));
    }

    // Boost's ports need the build scripts of their own time.
    let helper = if pattern == "boost*" {
        r#", "vcpkg-boost""#
    } else {
        ""
    };
    let entry = format!(
        r#"{{ "kind": "git", "repository": "{PUBLIC_CATALOG}", "baseline": "<commit>", "packages": ["{pattern}"{helper}] }}"#
    );
    let finding = Finding::new(
        context.project.manifest.as_ref()?.document.place(span),
        format!(
            "{name} is installed at mixed versions: {}",
            versions.join("; ")
        ),
        "vcpkg will install them together, although they are made to be used at one version",
        format!(
            "pin them together with `{entry}` in `registries`, and remove their overrides; \
             `vcpkg-lint resolve {} --versions` shows the commit for each version",
            moved.name
        ),
    );
    Some(finding.subject(pattern))
}
