use std::cell::LazyCell;
use std::collections::HashSet;
use std::path::Path;
use std::path::PathBuf;

use crate::files::{Disk, Files, Listing};
use crate::finding::Place;
use crate::model::names;
use crate::project::ProjectBuild;
use crate::project::overlay::{Overlay, triplets_in};

use crate::rules::prelude::*;
use crate::support::suggest;

pub const RULE: Rule = Rule {
    id: "invalid-triplet",
    level: Severity::Error,
    requires: Requires::Registries,
    summary: "A named triplet that does not exist.",
    finds: "A triplet from a flag, the settings or the build that has an invalid name, or that no file defines. The \
        second is reported only if the vcpkg root and all triplet overlays are available. It is a note if a \
        script or CI file mentions the triplet, because that may create it.",
    vcpkg: "It fails before it reads any port.",
    bad: &[("vcpkg-lint.json", r#"{ "triplets": ["x64-linx"] }"#)],
    good: &[("vcpkg-lint.json", r#"{ "triplets": ["x64-linux"] }"#)],
    check,
    ..Rule::DEFAULT
};

pub struct MissingTriplet {
    pub name: String,
    pub place: Place,
    help: String,
    /// A directory in the repository that has it.
    pub elsewhere: Option<PathBuf>,
}

fn check(context: &Context<'_>, out: &mut Findings) {
    for MissingTriplet {
        name, place, help, ..
    } in missing_triplets(context)
        .into_iter()
        .filter(|missing| missing.elsewhere.is_none())
    {
        let message = match names::is_identifier(&name) {
            true => format!(
                "triplet {} was not found in the vcpkg root or in any overlay",
                quote(&name)
            ),
            false => format!(
                "invalid triplet name {}: {}",
                quote(&name),
                names::identifier_error(&name)
            ),
        };
        let finding = match script_with(context, &name) {
            Some(script) => {
                let consequence = format!(
                    "vcpkg will fail unless {} creates it first",
                    context.show(&script)
                );
                Finding::new(place, message, consequence, help).severity(Severity::Note)
            }
            None => Finding::new(place, message, INSTALLS_NOTHING, help),
        };
        out.push(finding.subject(&name));
    }
}

/// Scripts make triplets of their own, such as universal ones for macOS.
fn script_with(context: &Context<'_>, triplet: &str) -> Option<PathBuf> {
    if !names::is_identifier(triplet) {
        return None;
    }
    let mentions_it = |text: &str| names::words(text).any(|word| word == triplet);
    (context.search_repository)()
        .script_where(context.tree, mentions_it)
        .map(Path::to_owned)
}
pub fn missing_triplets(context: &Context<'_>) -> Vec<MissingTriplet> {
    let (project, provider) = (context.project, context.provider);
    let Some(manifest) = project
        .manifest
        .as_ref()
        .filter(|_| project.has_known_routes())
    else {
        return Vec::new();
    };
    let all: Vec<&Overlay> = project.overlays.iter().collect();
    let given = provider
        .named_triplets()
        .iter()
        .map(|named| (named.name.as_str(), named.place.clone()))
        .chain(provider.host_triplet().map(|name| (name, None)));
    let given = given.map(|(name, place)| {
        (
            name,
            place.unwrap_or_else(|| manifest.document.start()),
            all.clone(),
        )
    });
    let from_builds = project.builds.iter().flat_map(
        |ProjectBuild {
             build, overlays, ..
         }| {
            let values = build.triplet.iter().chain(&build.host_triplet);
            values.map(|value| {
                (
                    value.text.as_str(),
                    value.place.clone(),
                    overlays
                        .iter()
                        .map(|&index| &project.overlays[index])
                        .collect(),
                )
            })
        },
    );
    let (stock, mut reported) = (LazyCell::new(|| triplets_in_root(context)), HashSet::new());
    let missing = |(name, place, overlays): (&str, Place, Vec<&Overlay>)| {
        let overlays = || overlays.iter().filter(|overlay| !overlay.gives_ports());
        let known = || {
            overlays()
                .flat_map(|overlay| &overlay.triplets)
                .chain(stock.iter().flatten())
                .map(String::as_str)
        };
        // vcpkg converts the name to lower case first.
        let name = name.to_ascii_lowercase();
        let may_exist = || {
            stock.is_none()
                || overlays().any(|overlay| overlay.is_unavailable())
                || known().any(|known| known.eq_ignore_ascii_case(&name))
        };
        if (name
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
            && may_exist())
            || !reported.insert(name.clone())
        {
            return None;
        }
        // A file can have a name that vcpkg rejects.
        let help =
            match suggest::nearest(&name, known().filter(|known| names::is_identifier(known))) {
                Some(near) => format!("did you mean {}?", quote(near)),
                None if !names::is_identifier(&name) => {
                    "use only lower-case letters, digits and dashes, also in the file's name"
                        .to_owned()
                }
                None => format!(
                    "add {} to a directory in `overlay-triplets`, or use one of vcpkg's triplets",
                    quote(&format!("{name}.cmake"))
                ),
            };
        let elsewhere = names::is_identifier(&name)
            .then(|| (context.search_repository)().triplets.get(&name).cloned())
            .flatten();
        Some(MissingTriplet {
            name,
            place,
            help,
            elsewhere,
        })
    };
    given.chain(from_builds).filter_map(missing).collect()
}

/// `None` without a root, and if it only stands in for a submodule, which may have other triplets.
fn triplets_in_root(context: &Context<'_>) -> Option<Vec<String>> {
    let root = &context.provider.root;
    let directory = root
        .directory
        .as_ref()
        .filter(|_| root.commit_to_read().is_none() && context.provider.reads_registries())?
        .join("triplets");
    let mut entries = Disk.list(&directory).ok()?;
    entries.extend(Disk.list(&directory.join("community")).unwrap_or_default());
    Some(
        triplets_in(&Listing::new(entries))
            .map(str::to_owned)
            .collect(),
    )
}
