//! Inlay hints: the version of each dependency, and the age of each baseline.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::{Value, json};

use super::cache::timeline_key;
use super::editor::{Editor, Identifier, Range};
use super::navigation::project_of;
use crate::project::DeclaredRegistry;
use crate::registry::Timeline;
use crate::resolve::installs::Installs;
use crate::resolve::plan::PlannedPort;
use crate::resolve::provider::PortProvider;
use crate::source::{Source, Span};
use crate::support::inert;
use crate::support::prose::{brief, count};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Parameters {
    text_document: Identifier,
    range: Range,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Hint {
    /// The text that the hint follows.
    span: Span,
    label: String,
}

pub fn hints(editor: &Editor, params: &Value) -> serde_json::Result<Value> {
    let Parameters {
        text_document,
        range,
    } = Parameters::deserialize(params)?;
    let Some(source) = editor.source(&text_document) else {
        return Ok(json!([]));
    };

    let visible = editor.span(source, &range);
    let mut hints = hints_in(editor, source).unwrap_or_default();
    hints.retain(|hint| visible.covers(Span::at(hint.span.end)));
    hints.sort();

    let to_json = |hint: &Hint| {
        json!({
            "position": editor.range(source, hint.span)["end"],
            "label": inert::line(&brief(&hint.label)),
            "paddingLeft": true,
        })
    };
    Ok(hints.iter().map(to_json).collect())
}

/// The hints of a file, or `None` if its project does not load.
fn hints_in(editor: &Editor, source: &Source) -> Option<Vec<Hint>> {
    let checker = editor.checker();
    let loaded = project_of(&checker, source)?;
    let provider = checker.provider(loaded.as_intended().ok()?);

    let mut hints = dependency_hints(&provider, source);
    for &declared in &provider.router.registries {
        if declared.document.source.path == source.path {
            hints.extend(baseline_hint(editor, &provider, declared));
        }
    }
    Some(hints)
}

fn dependency_hints(provider: &PortProvider<'_>, source: &Source) -> Vec<Hint> {
    let Some(manifest) = &provider.router.project.manifest else {
        return Vec::new();
    };
    if manifest.document.source.path != source.path {
        return Vec::new();
    }

    let installs = Installs::new(provider);
    let ports: HashMap<&String, _> = installs
        .plans
        .iter()
        .rev()
        .flat_map(|plan| &plan.ports)
        .map(|port| (&port.name, port))
        .collect();

    let hints = manifest.model.every_dependency().filter_map(|dependency| {
        Some(Hint {
            span: dependency.name.span,
            label: describe_port(provider, ports.get(&dependency.name.value)?)?,
        })
    });
    hints.collect()
}

fn describe_port(provider: &PortProvider<'_>, port: &PlannedPort<'_>) -> Option<String> {
    let version = port.version()?;
    let listed = provider
        .router
        .route_past_overlays(&port.name)
        .registry()
        .and_then(|index| provider.snapshot(index)?.listed_versions(&port.name))
        .unwrap_or_default();

    let mut label = version.to_string();
    if port.route.registry().is_none() {
        label.push_str(" from an overlay");
    }
    if let Some(newest) = listed.first() {
        let is_newer = match newest.version.compare_loosely(version) {
            Some(order) => order.is_gt(),
            // Versions that have no order are listed newest first.
            None => listed.iter().any(|entry| entry.version == *version),
        };
        if is_newer {
            label.push_str(&format!(" ({} available)", newest.version));
        }
    }
    Some(label)
}

fn baseline_hint(
    editor: &Editor,
    provider: &PortProvider<'_>,
    declared: DeclaredRegistry<'_>,
) -> Option<Hint> {
    let baseline = declared.registry.baseline.as_ref()?;
    let key = (
        timeline_key(declared, &provider.root),
        baseline.value.clone(),
    );
    let describe = || {
        let timeline = editor.cache.timeline(declared, &provider.root)?;
        describe_baseline(&timeline, &baseline.value)
    };

    Some(Hint {
        span: baseline.span,
        label: editor.cache.baseline_hints.get(&key, describe)?,
    })
}

fn describe_baseline(timeline: &Timeline, baseline: &str) -> Option<String> {
    let revision = timeline.revision(&timeline.resolve(baseline)?)?;
    let (behind, unit) = if timeline.releases().is_empty() {
        (timeline.commits_after(&revision.commit)?, "commit")
    } else {
        (timeline.after(Some(&revision.commit))?.len(), "release")
    };

    let name = revision.release.unwrap_or(revision.date);
    Some(match behind {
        0 => format!("{name}, nothing newer on this machine"),
        _ => format!("{name}, {} behind", count(behind, unit)),
    })
}
