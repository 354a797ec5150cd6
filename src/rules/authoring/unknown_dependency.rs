use super::context::{RegistryContext, only_for_registries};
use crate::resolve::own_ports::OwnFailureKind;
use crate::rules::prelude::*;
use crate::support::suggest;

pub const RULE: Rule = Rule {
    id: "unknown-dependency",
    level: Severity::Note,
    requires: Requires::AuthoredRegistry,
    summary: "A port's dependency that neither its registry nor the public catalog has.",
    finds: "In `check-registry`, with a vcpkg root or `--online`: a dependency that users must get from a third \
        source.",
    vcpkg: "It fails unless the project has another registry or an overlay with that port.",
    fixes: None,
    bad: &[
        ("versions/baseline.json", r#"{ "default": { "zlib": { "baseline": "1.3.1" } } }"#),
        ("versions/z-/zlib.json", r#"{ "versions": [{ "version": "1.3.1", "path": "$/ports/zlib" }] }"#),
        ("ports/zlib/vcpkg.json", r#"{ "name": "zlib", "version": "1.3.1", "dependencies": ["fnt"] }"#),
    ],
    good: &[
        ("versions/baseline.json", r#"{ "default": { "zlib": { "baseline": "1.3.1" } } }"#),
        ("versions/z-/zlib.json", r#"{ "versions": [{ "version": "1.3.1", "path": "$/ports/zlib" }] }"#),
        ("ports/zlib/vcpkg.json", r#"{ "name": "zlib", "version": "1.3.1", "dependencies": ["fmt"] }"#),
    ],
    check: only_for_registries,
};

const MOST_SUGGESTIONS: usize = 50;

pub fn check_registry(context: &RegistryContext<'_>, out: &mut Findings) {
    let mut external =
        context.failures.iter().filter(|failure| matches!(failure.kind, OwnFailureKind::External)).peekable();
    let Some(catalog) =
        external.peek().filter(|_| !context.registry.is_baseline_damaged).and_then(|_| (context.catalog)())
    else {
        return;
    };
    let mut known = catalog.port_names().to_vec();
    known.extend(context.registry.baseline.keys().cloned());
    known.sort_unstable();
    for (index, failure) in external.filter(|failure| known.binary_search(&failure.dependency).is_err()).enumerate() {
        let near = (index < MOST_SUGGESTIONS)
            .then(|| suggest::nearest(&failure.dependency, known.iter().map(String::as_str)))
            .flatten();
        let help = near.map_or("add the port to this registry, or tell its users where to get it".to_owned(), |near| {
            format!("did you mean {}?", quote(near))
        });
        let message = format!(
            "{} needs {}, which is neither in this registry's baseline nor in the public catalog",
            quote(&failure.port),
            quote(&failure.dependency)
        );
        out.push(
            Finding::new(
                failure.place.clone(),
                message,
                "vcpkg will fail unless the project has another source for it",
                help,
            )
            .subject(&failure.dependency),
        );
    }
}
