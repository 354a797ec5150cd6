//! Makes an install plan as vcpkg does, in two phases. The first applies every constraint of every version that is
//! considered, including the baseline's. The second follows only the selected versions, and validates the result.

mod constraints;
mod cycles;
mod platforms;
mod prefetch;
mod state;
mod validate;

use self::state::{Owner, Walk};
use super::plan::{InstallPlan, InstallRequest, Scope};
use super::provider::PortProvider;
use crate::model::manifest::{Dependency, Manifest};

pub fn plan<'a>(provider: &PortProvider<'a>, request: InstallRequest<'_, 'a>) -> InstallPlan<'a> {
    let no_manifest = Manifest::default();
    let manifest = request
        .router
        .project
        .manifest
        .as_ref()
        .map_or(&no_manifest, |parsed| &parsed.model);

    let mut walk = Walk::new(provider, request);
    let roots = roots(&walk, manifest, request.scope);
    provider.planned_ports.update(|count| count + roots.len());
    if provider.is_over_limit() {
        return InstallPlan::default();
    }

    walk.apply_constraints(&roots);
    provider
        .planned_ports
        .update(|count| count + walk.nodes.len().saturating_sub(roots.len()));
    walk.validate(&roots);

    let project_is_unsupported = walk.platforms.rules_out(manifest.supports.as_ref(), false);
    InstallPlan {
        depends_on_platform: walk.platforms.were_needed(),
        project_is_unsupported,
        ..walk.plan
    }
}

fn roots<'m>(
    walk: &Walk<'_, '_>,
    manifest: &'m Manifest,
    scope: Scope<'m>,
) -> Vec<(&'m Dependency, Owner<'m>)> {
    let defaults = walk.default_features(manifest, false);
    let mut features: Vec<&str> = match scope {
        Scope::Only(entries) => {
            return entries.iter().map(|&entry| (entry, Owner::Query)).collect();
        }
        Scope::Default => defaults.collect(),
        Scope::Build(build) => {
            let chosen = build.features.iter().map(|feature| feature.text.as_str());
            if build.no_default_features {
                chosen.collect()
            } else {
                defaults.chain(chosen).collect()
            }
        }
        Scope::AllPlatforms => manifest.features.keys().map(String::as_str).collect(),
        Scope::AllFeatures => {
            let supported = manifest
                .features
                .iter()
                .filter(|(_, feature)| !walk.platforms.rules_out(feature.supports.as_ref(), false));
            supported
                .map(|(name, _)| name.as_str())
                .chain(defaults)
                .collect()
        }
    };
    features.sort_unstable();
    features.dedup();

    let entries_of = |feature: Option<&'m str>| {
        manifest
            .dependencies_of(feature)
            .unwrap_or_default()
            .iter()
            .map(move |entry| (entry, Owner::Project { feature }))
    };
    [None]
        .into_iter()
        .chain(features.into_iter().map(Some))
        .flat_map(entries_of)
        .collect()
}
