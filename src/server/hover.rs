//! Hover: what a dependency is and where it comes from, and what a pattern matches.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::editor::Editor;
use super::navigation::{name_at, pattern_at, project_of};
use crate::json::Text;
use crate::resolve::installs::Installs;
use crate::resolve::invocation::project_triplet;
use crate::resolve::plan::{PlannedPort, Scope};
use crate::resolve::provider::PortProvider;
use crate::resolve::router::{Route, why_lost};
use crate::resolve::{lookup, triplet};
use crate::support::inert;
use crate::support::prose::{clip, list_up_to, quote};

const MOST_NAMES: usize = 40;
const LONGEST_DESCRIPTION: usize = 500;

pub fn hover(editor: &Editor, params: &Value) -> serde_json::Result<Value> {
    let is_markdown = editor.capabilities.has_markdown_hover;
    let hover = editor.cursor(params)?.and_then(|(source, offset)| {
        let checker = editor.checker();
        let loaded = project_of(&checker, source)?;
        let project = loaded.as_intended().ok()?;
        let provider = checker.provider(project);
        let (text, paragraphs) = match name_at(project, source, offset) {
            Some(name) => (
                name,
                [about_source(&provider, &name.value)?, about_port(&provider, &name.value, is_markdown)].concat(),
            ),
            None => pattern_at(project, source, offset).map(|pattern| (pattern, about_pattern(&provider, pattern)))?,
        };
        let contents =
            json!({ "kind": if is_markdown { "markdown" } else { "plaintext" }, "value": paragraphs.join("\n\n") });
        Some(json!({ "contents": contents, "range": editor.range(source, text.span) }))
    });
    Ok(hover.unwrap_or_default())
}

/// A port's description, as one line of plain text.
pub fn plain_description(description: &str) -> String {
    inert::line(&clip(description, LONGEST_DESCRIPTION))
}

fn about_source(provider: &PortProvider<'_>, name: &str) -> Option<Vec<String>> {
    let triplet = project_triplet(provider).unwrap_or_else(triplet::native);
    let port = lookup::resolve(
        provider,
        provider.request(&triplet, Scope::Default),
        &[name.to_owned()],
        false,
    )
    .pop()?;
    let router = &provider.router;
    let version = port
        .version
        .map(|version| format!(" {}", quote(&version.to_string())))
        .unwrap_or_default();
    let origin = format!(
        "{}{version} comes from {}: {}.",
        quote(name),
        router.title(port.route),
        router.why(port.route)
    );
    let losers = port.losers.iter().map(|&loser| {
        format!(
            "Not from {}: {}, but {}.",
            router.title(loser),
            router.why(loser),
            why_lost(port.route, loser)
        )
    });
    let problem = port
        .problem
        .map(|problem| format!("vcpkg will fail: {}.", quote(&problem.replace('`', "'"))));
    let doubt = port.is_unverified.then(|| {
        "Its version is not known here. The quick fix on its registry fetches that.".to_owned()
    });
    Some(
        [origin]
            .into_iter()
            .chain(problem)
            .chain(doubt)
            .chain(losers)
            .collect(),
    )
}

fn about_port(provider: &PortProvider<'_>, name: &str, is_markdown: bool) -> Vec<String> {
    let installs = Installs::new(provider);
    let own = || installs.ports().filter(|port| port.name == name);
    let Some(manifest) = own().find_map(|port| Some(&port.release.as_ref()?.manifest)) else {
        return Vec::new();
    };
    // A description comes from a registry, and must not become a link or an image.
    let description = manifest.description.as_deref().map(plain_description);
    let description = description.map(|text| {
        if is_markdown {
            inert::markdown_text(&text)
        } else {
            text
        }
    });
    let enabled: BTreeSet<&String> = own()
        .flat_map(|port| &port.features)
        .map(|feature| &feature.name)
        .collect();
    let others: Vec<&String> = manifest
        .features
        .keys()
        .filter(|feature| !enabled.contains(feature))
        .collect();
    let needs_it = |port: &&PlannedPort<'_>| {
        let features = [None].into_iter().chain(
            port.features
                .iter()
                .map(|feature| Some(feature.name.as_str())),
        );
        let mut dependencies = features
            .filter_map(|feature| port.release.as_ref()?.manifest.dependencies_of(feature))
            .flatten();
        port.name != name && dependencies.any(|dependency| dependency.name.value == name)
    };
    let users: BTreeSet<&String> = installs
        .ports()
        .filter(needs_it)
        .map(|port| &port.name)
        .collect();
    let line = |label: &str, names: Vec<&String>| {
        (!names.is_empty()).then(|| format!("{label}: {}.", list_up_to(names, "and", MOST_NAMES)))
    };
    let other_label = if enabled.is_empty() {
        "Features"
    } else {
        "Other features"
    };
    let lines = [
        description,
        line("License", Vec::from_iter(&manifest.license)),
        line("Enabled features", Vec::from_iter(enabled)),
        line(other_label, others),
        line("Also needed by", Vec::from_iter(users)),
    ];
    lines.into_iter().flatten().collect()
}

fn about_pattern(provider: &PortProvider<'_>, pattern: &Text) -> Vec<String> {
    let installs = Installs::new(provider);
    let is_taken = |route: Route<'_>| match route {
        Route::Registry {
            pattern: Some(winner),
            ..
        } => winner.span == pattern.span,
        _ => false,
    };
    let taken = installs
        .plans
        .iter()
        .rev()
        .flat_map(|plan| &plan.ports)
        .filter(|port| is_taken(port.route));
    let taken: BTreeMap<&String, Option<&String>> = taken
        .map(|port| (&port.name, port.path.chain.last()))
        .collect();
    if taken.is_empty() {
        return vec![format!(
            "{} does not match any known dependency.",
            quote(&pattern.value)
        )];
    }
    let item = |(name, parent): (&&String, &Option<&String>)| {
        format!(
            "- {}{}",
            quote(name),
            parent
                .map(|parent| format!(", needed by {}", quote(parent)))
                .unwrap_or_default()
        )
    };
    let more = taken
        .len()
        .checked_sub(MOST_NAMES + 1)
        .map(|more| format!("- and {} more", more + 1));
    vec![
        format!("{} matches:", quote(&pattern.value)),
        taken
            .iter()
            .take(MOST_NAMES)
            .map(item)
            .chain(more)
            .collect::<Vec<_>>()
            .join("\n"),
    ]
}
