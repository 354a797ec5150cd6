use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

use crate::json::Document;
use crate::model::manifest::Manifest;
use crate::model::platform::{IDENTIFIERS, Platform};
use crate::resolve::router::Route;
use crate::rules::prelude::*;
use crate::support::suggest;

pub const RULE: Rule = Rule {
    id: "unknown-platform",
    level: Severity::Warning,
    requires: Requires::Overlays,
    summary: "A word in a platform expression that nothing defines.",
    finds: "A word in `platform` or `supports` that neither vcpkg nor one of the project's triplets defines, in the \
        manifest or in an overlay port that it needs.",
    vcpkg: "It prints a warning and treats the word as false. So `macos` holds on no platform, and `!macos` on all \
        of them, macOS included.",
    fixes: Some("Unsafe: the word is replaced with the one that was probably meant."),
    bad: &[(MANIFEST, r#"{ "supports": "linux | macos" }"#)],
    good: &[(MANIFEST, r#"{ "supports": "linux | osx" }"#)],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let custom = LazyCell::new(|| custom_identifiers(context));
    let is_unknown = |word: &&str| {
        !IDENTIFIERS.contains(word)
            && custom
                .as_ref()
                .is_some_and(|custom| !custom.contains(*word))
    };

    for (document, manifest) in own_manifests(context) {
        for platform in manifest.platform_expressions() {
            let unknown: BTreeSet<&str> =
                platform.identifiers().filter(is_unknown).take(10).collect();
            for word in unknown {
                out.push(finding(document, platform, word));
            }
        }
    }
}

/// The project's manifest, and those of the overlay ports that it installs.
fn own_manifests<'a>(context: &Context<'a>) -> Vec<(&'a Document, &'a Manifest)> {
    let mut by_directory = BTreeMap::new();
    for planned in context.installs.ports() {
        if let Route::Overlay { port, .. } = planned.route
            && let Some(document) = port.document.as_deref()
        {
            by_directory.insert(&port.directory, (document, &*port.manifest));
        }
    }

    let mut manifests = Vec::new();
    if let Some(parsed) = &context.project.manifest {
        manifests.push((&*parsed.document, &*parsed.model));
    }
    manifests.extend(by_directory.into_values());
    manifests
}

/// The words that the project's triplets define. `None` if they cannot all be read.
fn custom_identifiers(context: &Context<'_>) -> Option<BTreeSet<String>> {
    let overlays = context
        .project
        .overlays
        .iter()
        .filter(|overlay| !overlay.gives_ports());
    if overlays.clone().any(|overlay| overlay.is_unavailable()) {
        return None;
    }

    let mut words = BTreeSet::new();
    let named = context
        .provider
        .named_triplets()
        .iter()
        .map(|triplet| &triplet.name);
    for name in overlays.flat_map(|overlay| &overlay.triplets).chain(named) {
        let triplet = context.provider.triplet(context.router, name);
        words.extend(triplet.custom_identifiers()?.map(str::to_owned));
    }
    Some(words)
}

fn finding(document: &Document, platform: &Platform, word: &str) -> Finding {
    let near = match word {
        "macos" | "mac" | "macosx" | "darwin" => Some("osx"),
        "win" | "win32" | "win64" => Some("windows"),
        "amd64" => Some("x64"),
        "aarch64" => Some("arm64"),
        "wasm" => Some("wasm32"),
        _ => suggest::nearest(word, IDENTIFIERS),
    };
    let help = match (near, word) {
        (Some(near), _) => format!("did you mean `{near}`?"),
        (None, "dynamic" | "shared") => "write `!static`".to_owned(),
        (None, "unix" | "posix") => "write `!windows`".to_owned(),
        _ => "use a name such as `windows`, `linux`, `osx`, `x64` or `static`, or define it in a triplet's \
                 `VCPKG_DEP_INFO_OVERRIDE_VARS`"
            .to_owned(),
    };
    let fix = near.and_then(|near| {
        let corrected = replace_word(&platform.text.value, word, near);
        document.rewrite(Safety::Unsafe, platform.text.span, &corrected)
    });

    let message = format!("unknown platform identifier {}", quote(word));
    Finding::new(
        document.place(platform.text.span),
        message,
        "vcpkg will treat it as false on every platform",
        help,
    )
    .subject(word)
    .fix(fix)
}

fn replace_word(expression: &str, word: &str, replacement: &str) -> String {
    let is_separator = |character: char| !character.is_ascii_alphanumeric();
    let mut replaced = String::new();
    for part in expression.split_inclusive(is_separator) {
        if part.trim_end_matches(is_separator) == word {
            replaced.push_str(&part.replacen(word, replacement, 1));
        } else {
            replaced.push_str(part);
        }
    }
    replaced
}
