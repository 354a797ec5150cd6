use crate::model::manifest::Manifest;
use crate::model::platform::Platform;
use crate::model::version::Version;
use crate::resolve::plan::PlanErrorKind;
use crate::rules::plan_errors::{FailedPort, report_unconditional};
use crate::rules::prelude::*;
use crate::support::limit::{Limit, TakeWithin};
use crate::support::prose::{json_string, override_entry};

pub const RULE: Rule = Rule {
    id: "unsupported-port",
    level: Severity::Error,
    requires: Requires::WhatWasRead,
    summary: "A port or feature whose `supports` excludes the project's triplets.",
    finds: "A false `supports` in the install plan, for triplets that a flag, the settings or the build names. A \
        guessed triplet that `supports` rules out is skipped instead. A value that the triplet computes or sets per \
        port is never the reason.",
    vcpkg: "It fails, unless it is run with `--allow-unsupported`. It does not check the project's own `supports`.",
    bad: &[
        (
            "vcpkg-lint.json",
            r#"{ "triplets": ["x64-linux"], "overlay-ports": ["ports"] }"#,
        ),
        (
            "ports/zlib/vcpkg.json",
            r#"{ "name": "zlib", "version": "1", "supports": "windows" }"#,
        ),
        (MANIFEST, r#"{ "dependencies": ["zlib"] }"#),
    ],
    good: &[
        (
            "vcpkg-lint.json",
            r#"{ "triplets": ["x64-linux"], "overlay-ports": ["ports"] }"#,
        ),
        (
            "ports/zlib/vcpkg.json",
            r#"{ "name": "zlib", "version": "1", "supports": "windows" }"#,
        ),
        (
            MANIFEST,
            r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": [{ "name": "zlib", "platform": "windows" }] }"#,
        ),
    ],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    report_unconditional(context, describe, out);
}

/// Each version that is searched has to be loaded.
const MOST_VERSIONS: Limit = Limit::new(30, "versions that are searched for a supported one");

/// What is not supported, and where.
struct Unsupported<'c> {
    failed: &'c FailedPort<'c>,
    feature: Option<&'c str>,
    supports: &'c Platform,
    triplet: &'c str,
    is_host: bool,
}

pub fn describe(failed: &FailedPort<'_>) -> Option<Finding> {
    let PlanErrorKind::Unsupported {
        feature,
        supports,
        triplet,
        is_host,
        works_for_host,
    } = &failed.error.kind
    else {
        return None;
    };
    let unsupported = Unsupported {
        failed,
        feature: feature.as_deref(),
        supports,
        triplet,
        is_host: *is_host,
    };

    let what = feature
        .as_ref()
        .map(|feature| format!("feature {} of ", quote(feature)))
        .unwrap_or_default();
    let message = format!(
        "{what}{} does not support {}; it requires {}",
        failed.port(),
        quote(triplet),
        quote(&supports.text.value)
    );
    let help = if *works_for_host {
        unsupported.help_for_tool()
    } else {
        unsupported.help_for_library()
    };
    failed.finding(None, message, help)
}

impl Unsupported<'_> {
    /// The help for a port that can be built only for the machine that runs the build.
    fn help_for_tool(&self) -> String {
        let as_host = format!(
            "if the build runs on this platform, also use {} as the host triplet",
            quote(self.triplet)
        );
        if !self.failed.error.path.chain.is_empty() {
            return as_host;
        }

        let name = quote(&self.failed.error.name);
        match self.feature {
            Some(feature) => format!(
                r#"{as_host}. Otherwise move the feature {} to a second dependency on {name} with `"host": true`. Keep the first one, which installs the library for your target"#,
                quote(feature)
            ),
            None => format!(
                r#"{as_host}. If you only run it as a tool, add `"host": true` to the dependency; nothing of {name} is then installed for your target"#
            ),
        }
    }

    /// The help for a library that the triplet does not support. A cure that keeps the library comes first.
    fn help_for_library(&self) -> String {
        let mut remedies = Vec::new();
        if let Some(version) = self.supported_version() {
            remedies.push(self.use_version(&version));
        }
        if let Some(triplet) = self.supported_triplet() {
            remedies.push(format!("build for {}, which it supports", quote(&triplet)));
        }

        let keep = if remedies.is_empty() {
            "build for a triplet that it supports".to_owned()
        } else {
            remedies.join(", or ")
        };
        format!("{keep}. {}", self.leave_out())
    }

    fn use_version(&self, version: &Version) -> String {
        let error = self.failed.error;
        let registry = error
            .route
            .registry()
            .map(|index| self.failed.context.router.registries[index]);
        let baseline = if registry.is_some_and(|registry| registry.is_unpinned()) {
            "a `builtin-baseline`, and add "
        } else {
            ""
        };
        let entry = override_entry(&error.name, &version.to_string());
        format!("use a version that supports it: add {baseline}{entry} to `overrides`")
    }

    fn leave_out(&self) -> String {
        let error = self.failed.error;
        let platform = format!(
            r#"`"platform": {}`"#,
            json_string(&self.supports.text.value)
        );
        let triplet = quote(self.triplet);

        match (self.feature, error.path.chain.first()) {
            (Some(feature), None) => format!(
                r#"If your code can do without the feature {} on {triplet}, add {platform} to it, which leaves it out there; a default feature also needs `"default-features": false`"#,
                quote(feature)
            ),
            (_, first) => format!(
                "If your code can do without {} on {triplet}, add {platform} to that dependency, which leaves it out there",
                quote(first.unwrap_or(&error.name))
            ),
        }
    }

    fn allows(&self, supports: Option<&Platform>, triplet: &str) -> bool {
        let context = self.failed.context;
        let triplet = context.provider.triplet(context.router, triplet);
        supports.is_none_or(|supports| {
            supports.holds(&|identifier| triplet.has(identifier, self.is_host))
        })
    }

    /// The newest version that supports the triplet, and has the feature.
    fn supported_version(&self) -> Option<Version> {
        if !self.failed.may_search {
            return None;
        }
        let provider = self.failed.context.provider;
        let name = &self.failed.error.name;
        let index = self.failed.error.route.registry()?;

        let listed = provider.snapshot(index)?.listed_versions(name)?;
        let mut is_below_a_restriction = false;
        for entry in listed.iter().take_within(MOST_VERSIONS) {
            let Some(manifest) = provider
                .load_port(index, name, Some(&entry.version))
                .manifest()
            else {
                continue;
            };
            if !self.is_supported_by(&manifest) {
                is_below_a_restriction = true;
            } else if !is_below_a_restriction || self.declares_support(&manifest) {
                return Some(entry.version.clone());
            }
        }
        None
    }

    /// An old version without `supports` is usually from before anyone wrote the restriction down.
    fn declares_support(&self, manifest: &Manifest) -> bool {
        match self.feature {
            Some(name) => manifest
                .features
                .get(name)
                .is_some_and(|feature| feature.supports.is_some()),
            None => manifest.supports.is_some(),
        }
    }

    fn is_supported_by(&self, manifest: &Manifest) -> bool {
        let mut feature_supports = None;
        if let Some(name) = self.feature {
            let Some(feature) = manifest.features.get(name) else {
                return false;
            };
            feature_supports = feature.supports.as_ref();
        }

        self.allows(manifest.supports.as_ref(), self.triplet)
            && self.allows(feature_supports, self.triplet)
    }

    /// One of vcpkg's triplets for the same system and architecture, with another linkage.
    fn supported_triplet(&self) -> Option<String> {
        let mut words = self.triplet.split('-');
        let architecture = words.next()?;
        let system = words.next()?;
        let linkages: &[&str] = match system {
            "windows" => &["", "-static-md", "-static"],
            "linux" | "osx" => &["", "-dynamic"],
            _ => return None,
        };

        let mut candidates = linkages
            .iter()
            .map(|linkage| format!("{architecture}-{system}{linkage}"));
        candidates
            .find(|triplet| triplet != self.triplet && self.allows(Some(self.supports), triplet))
    }
}
