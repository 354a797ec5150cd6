//! Inlay hints: the version of each dependency, and the age of each baseline.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::{Value, json};

use super::cache::timeline_key;
use super::editor::{Editor, Identifier, Range};
use super::navigation::project_of;
use crate::registry::Timeline;
use crate::resolve::installs::Installs;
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

pub fn hints(editor: &Editor, params: &Value) -> serde_json::Result<Value> {
    let Parameters {
        text_document,
        range,
    } = Parameters::deserialize(params)?;
    let hints = editor.source(&text_document).and_then(|source| {
        let (checker, visible) = (editor.checker(true), editor.span(source, &range));
        let loaded = project_of(&checker, source)?;
        let provider = checker.provider(loaded.as_intended().ok()?);
        let mut hints = [dependency_hints(&provider, source), baseline_hints(editor, &provider, source)].concat();
        hints.retain(|(span, _)| visible.covers(Span::at(span.end)));
        hints.sort();
        let hint = |(span, label): (Span, String)| {
            let label = inert::line(&brief(&label));
            json!({ "position": editor.range(source, span)["end"], "label": label, "paddingLeft": true })
        };
        Some(hints.into_iter().map(hint).collect())
    });
    Ok(hints.unwrap_or(json!([])))
}

fn dependency_hints(provider: &PortProvider<'_>, source: &Source) -> Vec<(Span, String)> {
    let Some(manifest) = provider
        .router
        .project
        .manifest
        .as_ref()
        .filter(|parsed| parsed.document.source.path == source.path)
    else {
        return Vec::new();
    };
    let installs = Installs::new(provider);
    let ports: HashMap<&String, _> = installs
        .plans
        .iter()
        .rev()
        .flat_map(|plan| &plan.ports)
        .map(|port| (&port.name, port))
        .collect();
    let hints = manifest.model.every_dependency().filter_map(|dependency| {
        let name = &dependency.name.value;
        let (port, version) = ports
            .get(name)
            .and_then(|port| Some((port, port.version()?)))?;
        let listed = provider
            .router
            .route_past_overlays(name)
            .registry()
            .and_then(|index| provider.snapshot(index)?.listed_versions(name))
            .unwrap_or_default();
        let is_listed = listed.iter().any(|entry| entry.version == *version);
        // Versions that have no order are listed newest first.
        let newer = listed.first().filter(|newest| {
            newest
                .version
                .compare_loosely(version)
                .map_or(is_listed, |order| order.is_gt())
        });
        let origin = if port.route.registry().is_none() {
            " from an overlay"
        } else {
            ""
        };
        Some((
            dependency.name.span,
            format!(
                "{version}{origin}{}",
                newer
                    .map(|newer| format!(" ({} available)", newer.version))
                    .unwrap_or_default()
            ),
        ))
    });
    hints.collect()
}

fn baseline_hints(
    editor: &Editor,
    provider: &PortProvider<'_>,
    source: &Source,
) -> Vec<(Span, String)> {
    let in_file = provider
        .router
        .registries
        .iter()
        .filter(|declared| declared.document.source.path == source.path);
    let hints = in_file.filter_map(|&declared| {
        let baseline = declared.registry.baseline.as_ref()?;
        let key = (
            timeline_key(declared, &provider.root),
            baseline.value.clone(),
        );
        let describe = || {
            describe_baseline(
                &*editor.cache.timeline(declared, &provider.root)?,
                &baseline.value,
            )
        };
        Some((
            baseline.span,
            editor.cache.baseline_hints.get(&key, describe)?,
        ))
    });
    hints.collect()
}

fn describe_baseline(timeline: &Timeline, baseline: &str) -> Option<String> {
    let revision = timeline.revision(&timeline.resolve(baseline)?)?;
    let by_releases = !timeline.releases().is_empty();
    let behind = if by_releases {
        timeline.after(Some(&revision.commit))?.len()
    } else {
        timeline.commits_after(&revision.commit)?
    };
    let distance = match behind {
        0 => "nothing newer on this machine".to_owned(),
        _ => format!(
            "{} behind",
            count(behind, if by_releases { "release" } else { "commit" })
        ),
    };
    Some(format!(
        "{}, {distance}",
        revision.release.unwrap_or(revision.date)
    ))
}
