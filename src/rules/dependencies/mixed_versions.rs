use std::collections::{BTreeMap, BTreeSet};

use crate::model::repository::PUBLIC_CATALOG;
use crate::resolve::plan::PlannedPort;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "mixed-versions",
    level: Severity::Warning,
    requires: Requires::Registries,
    in_update: InUpdate::Blocks,
    summary: "Libraries that are released together, at different versions.",
    finds: "Boost libraries or Qt modules from different upstream releases, because an override, a `version>=`, an \
        overlay or a second registry moves only some of them. A mix that is in the baseline itself is not reported.",
    vcpkg: "It installs the mix without a warning. The build then often fails deep inside one of the libraries.",
    bad: &[(
        MANIFEST,
        r#"{
  "builtin-baseline": "<vcpkg commit>",
  "dependencies": ["boost-asio"],
  "overrides": [{ "name": "boost-core", "version": "1.84.0" }]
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
    "packages": ["boost*"]
  }]
}"#,
        ),
    ],
    check,
    ..Rule::DEFAULT
};

/// They have Boost's version numbers, but only help to build it.
const BOOST_HELPERS: [&str; 5] = [
    "boost-build",
    "boost-cmake",
    "boost-modular-build-helper",
    "boost-uninstall",
    "boost-vcpkg-helpers",
];
/// They have Qt's name and major version, but their own releases.
const QT_ADD_ONS: [&str; 5] = [
    "qt5-script",
    "qt5-webengine",
    "qt5-canvas3d",
    "qtapplicationmanager",
    "qtinterfaceframework",
];

/// The name and pattern of the family. Other projects use these prefixes too, but not these version numbers.
fn family(name: &str, version: &str) -> Option<(&'static str, &'static str)> {
    let mut numbers = version.split('.').map(|number| number.parse::<u32>().ok());
    match (numbers.next()??, numbers.next()??) {
        _ if BOOST_HELPERS.contains(&name) || QT_ADD_ONS.contains(&name) => None,
        (1, 60..) if name.starts_with("boost-") => Some(("Boost", "boost*")),
        (5, _) if name.starts_with("qt5-") => Some(("Qt 5", "qt5*")),
        (6, _) if name.starts_with("qt") => Some(("Qt 6", "qt*")),
        _ => None,
    }
}

fn check(context: &Context<'_>, out: &mut Findings) {
    let mut reported = BTreeSet::new();
    for plan in context
        .installs
        .plans
        .iter()
        .filter(|_| context.router.is_certain())
    {
        let mut families: BTreeMap<_, BTreeMap<&str, Vec<&PlannedPort<'_>>>> = BTreeMap::new();
        for port in plan.ports.iter().filter(|port| !port.is_host) {
            let Some(version) = port.version().map(|version| version.text.as_str()) else {
                continue;
            };
            family(&port.name, version).into_iter().for_each(|family| {
                families
                    .entry(family)
                    .or_default()
                    .entry(version)
                    .or_default()
                    .push(port)
            });
        }
        for (family, by_version) in families
            .into_iter()
            .filter(|(_, by_version)| by_version.len() > 1)
        {
            finding(context, family, &by_version)
                .filter(|_| reported.insert(family))
                .into_iter()
                .for_each(|finding| out.push(finding));
        }
    }
}

fn finding(
    context: &Context<'_>,
    (family, pattern): (&str, &str),
    by_version: &BTreeMap<&str, Vec<&PlannedPort<'_>>>,
) -> Option<Finding> {
    let ports = || by_version.values().flatten();
    let is_at_baseline = |port: &PlannedPort<'_>| {
        let snapshot = port
            .route
            .registry()
            .and_then(|index| context.provider.snapshot(index));
        snapshot.is_some_and(|snapshot| {
            snapshot
                .baseline_version(&port.name)
                .is_none_or(|baseline| {
                    port.version()
                        .is_some_and(|version| version.text == baseline.text)
                })
        })
    };
    let (usual_version, usual) = by_version.iter().max_by_key(|(_, ports)| {
        (
            ports.iter().filter(|port| is_at_baseline(port)).count(),
            ports.len(),
        )
    })?;
    let is_moved = |port: &&&PlannedPort<'_>| {
        port.version()
            .is_some_and(|version| version.text != *usual_version)
            && (!is_at_baseline(port)
                || usual
                    .iter()
                    .all(|other| other.route.registry() != port.route.registry()))
    };
    let moved = ports().find(is_moved)?;
    let pinned = context
        .provider
        .overrides
        .get(moved.name.as_str())
        .filter(|_| moved.route.registry().is_some());
    let versions: Vec<String> = by_version
        .iter()
        .map(|(version, ports)| {
            format!(
                "{} for {}",
                quote(version),
                list_up_to(ports.iter().map(|port| &port.name), "and", 2)
            )
        })
        .collect();
    let entry = format!(
        r#"{{ "kind": "git", "repository": "{PUBLIC_CATALOG}", "baseline": "<commit>", "packages": ["{pattern}"] }}"#
    );
    let finding = Finding::new(
        context
            .project
            .manifest
            .as_ref()?
            .document
            .place(pinned.map_or(moved.path.entry, |entry| entry.version_span)),
        format!(
            "{family} is installed at mixed versions: {}",
            versions.join("; ")
        ),
        "vcpkg will install them together, although they are made to be used at one version",
        format!(
            "pin them together with `{entry}` in `registries`, and remove their overrides; `vcpkg-lint resolve \
             {} --versions` shows the commit for each version",
            moved.name
        ),
    );
    Some(finding.subject(pattern))
}
