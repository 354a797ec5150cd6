use crate::project::files::{Disk, Files, Listing};
use crate::project::overlay::{Overlay, triplets_in};
use crate::project::settings::NamedTriplet;
use crate::rules::prelude::*;
use crate::support::suggest;

pub const RULE: Rule = Rule {
    id: "invalid-triplet",
    level: Severity::Error,
    requires: Requires::Registries,
    summary: "A named triplet that does not exist.",
    finds: "A triplet from a flag, the settings or the build that has an invalid name, or that no file defines. The \
        second is reported only if the vcpkg root and all triplet overlays are available.",
    vcpkg: "It fails before it reads any port.",
    fixes: None,
    bad: &[("vcpkg-lint.json", r#"{ "triplets": ["x64-linx"] }"#)],
    good: &[("vcpkg-lint.json", r#"{ "triplets": ["x64-linux"] }"#)],
    check,
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(manifest) = &context.project.manifest else { return };
    let host = context.provider.host_triplet.map(|name| NamedTriplet { name: name.to_owned(), place: None });
    let named: Vec<&NamedTriplet> = context.provider.named_triplets.iter().chain(&host).collect();
    let Some(stock) = (!named.is_empty()).then(|| triplets_in_root(context)).flatten() else { return };
    let overlays: Vec<&Overlay> = context.project.overlays.iter().filter(|overlay| !overlay.gives_ports()).collect();
    if !context.project.has_known_routes() || overlays.iter().any(|overlay| overlay.is_unavailable()) {
        return;
    }
    let known = || overlays.iter().flat_map(|overlay| &overlay.triplets).chain(&stock).map(String::as_str);
    for NamedTriplet { name, place } in
        named.into_iter().filter(|named| !known().any(|known| known.eq_ignore_ascii_case(&named.name)))
    {
        let help = match suggest::nearest(name, known()) {
            Some(near) => format!("did you mean {}?", quote(near)),
            None => format!(
                "add {} to a directory in `overlay-triplets`, or use one of vcpkg's triplets",
                quote(&format!("{name}.cmake"))
            ),
        };
        let message = format!("triplet {} was not found in the vcpkg root or in any overlay", quote(name));
        out.push(
            Finding::new(place.clone().unwrap_or_else(|| manifest.document.start()), message, INSTALLS_NOTHING, help)
                .subject(name),
        );
    }
}

/// `None` without a root, and if it only stands in for a submodule, which may have other triplets.
fn triplets_in_root(context: &Context<'_>) -> Option<Vec<String>> {
    let root = &context.provider.root;
    let folder = root
        .folder
        .as_ref()
        .filter(|_| root.commit_to_read().is_none() && context.provider.reads_registries())?
        .join("triplets");
    let mut entries = Disk.list(&folder).ok()?;
    entries.extend(Disk.list(&folder.join("community")).unwrap_or_default());
    Some(triplets_in(&Listing::new(entries)).map(str::to_owned).collect())
}
