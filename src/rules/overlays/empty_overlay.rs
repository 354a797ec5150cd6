use std::path::{Path, PathBuf};

use crate::build::file_kinds::has_extension;
use crate::files::{Entry, EntryKind};
use crate::model::PORTFILE;
use crate::project::overlay::Overlay;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "empty-overlay",
    level: Severity::Warning,
    requires: Requires::Overlays,
    summary: "An overlay that has content, but no port or triplet.",
    finds: "An overlay that is one level too high or is the wrong directory. The help says where the ports or \
        triplets are. A directory that contains only dot-files or a read-me is a placeholder, and is fine.",
    vcpkg: "It looks at the directory and its direct subdirectories only, finds nothing, and silently uses other \
        sources.",
    bad: &[(CONFIGURATION, r#"{ "overlay-triplets": ["ports"] }"#)],
    good: &[(CONFIGURATION, r#"{ "overlay-triplets": ["triplets"] }"#)],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (overlay, place) in context.project.written_overlays() {
        let directory = &overlay.located.path;
        if !holds_nothing(overlay) || !has_content(context, directory) {
            continue;
        }

        let (what, found, layout) = if overlay.gives_ports() {
            (
                "port",
                find_ports(context, directory),
                "a port, or the directory whose direct subdirectories are ports",
            )
        } else {
            (
                "triplet",
                find_triplets(context, directory),
                "the directory that directly contains the `.cmake` files",
            )
        };
        let help = match found {
            Some(found) => format!(
                "the {what}s are in {}; use that directory",
                context.show(&found)
            ),
            None => format!("use {layout}"),
        };

        let message = format!("overlay {} contains no {what}s", quote(&overlay.written));
        let consequence = "vcpkg will silently ignore it";
        out.push(Finding::new(place.clone(), message, consequence, help).subject(&overlay.written));
    }
}

fn holds_nothing(overlay: &Overlay) -> bool {
    let has_ports = overlay.ports.named().next().is_some()
        || overlay.ports.own.is_some()
        || !overlay.ports.without_manifest.is_empty();
    overlay.is_verified() && overlay.repeats.is_none() && !has_ports && overlay.triplets.is_empty()
}

fn has_content(context: &Context<'_>, directory: &Path) -> bool {
    let listing = context.tree.list(directory);
    listing
        .visible()
        .any(|entry| is_content(context, directory, entry))
}

fn is_content(context: &Context<'_>, directory: &Path, entry: &Entry) -> bool {
    if entry.kind == EntryKind::Directory {
        return context
            .tree
            .list(&directory.join(&entry.name))
            .visible()
            .next()
            .is_some();
    }

    let name = entry.name.to_ascii_lowercase();
    let placeholders = [
        "readme",
        "license",
        "licence",
        "placeholder",
        "keep",
        "gitkeep",
        "empty",
        "dummy",
        "thumbs.db",
        "desktop.ini",
    ];
    !name.ends_with(".md") && !placeholders.iter().any(|start| name.starts_with(start))
}

fn find_ports(context: &Context<'_>, start: &Path) -> Option<PathBuf> {
    let inventory = context.loader.walker.inventory(start);
    let port = inventory
        .source_directories()
        .find(|directory| directory.has(PORTFILE))?;
    port.path.parent().map(Path::to_owned)
}

fn find_triplets(context: &Context<'_>, start: &Path) -> Option<PathBuf> {
    let is_triplet = |name: &String| name.contains('-') && has_extension(name, &["cmake"]);
    let inventory = context.loader.walker.inventory(start);
    let mut directories = inventory.source_directories();
    let found = directories
        .find(|directory| !directory.has(PORTFILE) && directory.files.iter().any(is_triplet))?;
    Some(found.path.clone())
}
