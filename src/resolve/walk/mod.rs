//! vcpkg's walk, in its two phases. The first applies every constraint of every version that is considered, the
//! baseline's included. The second follows only the versions that won.

mod constraints;
mod state;
mod winners;

use self::state::{Frame, Owner, Walk, dependencies_of};
use crate::model::manifest::{Dependency, Manifest};
use crate::resolve::plan::{InstallPlan, Scope};
use crate::resolve::provider::PortProvider;

pub fn plan<'a>(provider: &PortProvider<'a>, triplet: &str, scope: Scope<'_>) -> InstallPlan<'a> {
    Walk::new(provider, triplet).run(scope)
}

impl<'a> Walk<'_, 'a> {
    pub fn run(mut self, scope: Scope<'_>) -> InstallPlan<'a> {
        let no_manifest = Manifest::default();
        let manifest = self.provider.router.project.manifest.as_ref().map_or(&no_manifest, |parsed| &parsed.model);
        let features: Vec<&str> = match scope {
            Scope::Features => manifest.features.keys().map(String::as_str).collect(),
            _ => self.default_features(manifest, false).collect(),
        };
        let in_features = features
            .into_iter()
            .map(Some)
            .flat_map(|feature| dependencies_of(manifest, feature).iter().map(move |entry| (entry, feature)));
        let roots: Vec<(&Dependency, Owner<'_>)> = match scope {
            Scope::Only(entries) => entries.iter().map(|&entry| (entry, Owner::Project(None, true))).collect(),
            _ => (manifest.dependencies.iter().map(|entry| (entry, None)).chain(in_features))
                .map(|(entry, feature)| (entry, Owner::Project(feature, false)))
                .collect(),
        };
        for &(dependency, owner) in &roots {
            self.require(dependency, owner);
        }
        while let Some(Frame { link, manifest, feature }) = self.frames.pop_front() {
            let owner = self.owner(link, feature.as_deref());
            dependencies_of(&manifest, feature.as_deref())
                .iter()
                .for_each(|dependency| self.require(dependency, owner));
        }
        self.follow_winners(&roots);
        InstallPlan { depends_on_platform: self.triplets.get().is_some(), ..self.plan }
    }
}
