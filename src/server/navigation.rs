//! Hover and go to definition: "where does this come from?"

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::editor::Editor;
use crate::check::Checker;
use crate::json::Text;
use crate::project::target::Target;
use crate::project::{LoadedProject, Project};
use crate::resolve::installs::Installs;
use crate::resolve::plan::Scope;
use crate::resolve::provider::PortProvider;
use crate::resolve::router::{Route, why_lost};
use crate::resolve::{lookup, triplet};
use crate::source::{Source, Span};
use crate::support::paths;
use crate::support::prose::quote;

const MOST_NAMES: usize = 40;

fn project_of(checker: &Checker, source: &Source) -> Option<LoadedProject> {
    checker.loader.load(&Target::at(paths::parent(&source.path))).ok()
}

/// The name of the dependency or override at the cursor.
fn name_at<'a>(project: &'a Project, source: &Source, offset: usize) -> Option<&'a Text> {
    let manifest = &project.manifest.as_ref().filter(|parsed| parsed.document.source.path == source.path)?.model;
    let mut names = manifest
        .every_dependency()
        .map(|dependency| &dependency.name)
        .chain(manifest.overrides.iter().map(|entry| &entry.name));
    names.find(|name| name.span.covers(Span::at(offset)))
}

fn pattern_at<'a>(project: &'a Project, source: &Source, offset: usize) -> Option<&'a Text> {
    let configuration = &project.configuration().filter(|parsed| parsed.document.source.path == source.path)?.model;
    configuration
        .registries
        .iter()
        .flat_map(|registry| &registry.patterns)
        .find(|pattern| pattern.span.covers(Span::at(offset)))
}

pub fn hover(editor: &Editor, params: &Value) -> serde_json::Result<Value> {
    let hover = editor.cursor(params)?.and_then(|(source, offset)| {
        let checker = editor.checker(true);
        let loaded = project_of(&checker, source)?;
        let project = loaded.as_intended().ok()?;
        let provider = checker.provider(project);
        let triplet = provider.named_triplets.first().map_or_else(triplet::native, |named| named.name.clone());
        let (text, paragraphs) = match name_at(project, source, offset) {
            Some(name) => (name, about_name(&provider, &name.value, &triplet)?),
            None => pattern_at(project, source, offset).map(|pattern| (pattern, about_pattern(&provider, pattern)))?,
        };
        let contents = json!({ "kind": "markdown", "value": paragraphs.join("\n\n") });
        Some(json!({ "contents": contents, "range": editor.range(source, text.span) }))
    });
    Ok(hover.unwrap_or_default())
}

fn about_name(provider: &PortProvider<'_>, name: &str, triplet: &str) -> Option<Vec<String>> {
    let port = lookup::resolve(provider, provider.request(triplet, Scope::Default), &[name.to_owned()], false).pop()?;
    let router = &provider.router;
    let version = port.version.map(|version| format!(" {}", quote(&version.to_string()))).unwrap_or_default();
    let origin =
        format!("{}{version} comes from {}: {}.", quote(name), router.title(port.route), router.why(port.route));
    let losers = port.losers.iter().map(|&loser| {
        format!("Not from {}: {}, but {}.", router.title(loser), router.why(loser), why_lost(port.route, loser))
    });
    let problem = port.problem.map(|problem| format!("vcpkg will fail: {}.", quote(&problem.replace('`', "'"))));
    let doubt = port
        .is_unverified
        .then(|| "Its version is not known here. `vcpkg-lint check --online` fetches the registry.".to_owned());
    Some([origin].into_iter().chain(problem).chain(doubt).chain(losers).collect())
}

fn about_pattern(provider: &PortProvider<'_>, pattern: &Text) -> Vec<String> {
    let installs = Installs::new(provider);
    let is_taken = |route: Route<'_>| matches!(route, Route::Registry { pattern: Some(winner), .. } if winner.span == pattern.span);
    let taken = installs.plans.iter().rev().flat_map(|plan| &plan.ports).filter(|port| is_taken(port.route));
    let taken: BTreeMap<&String, Option<&String>> = taken.map(|port| (&port.name, port.path.chain.last())).collect();
    if taken.is_empty() {
        return vec![format!("{} does not match any known dependency.", quote(&pattern.value))];
    }
    let item = |(name, parent): (&&String, &Option<&String>)| {
        format!(
            "- {}{}",
            quote(name),
            parent.map(|parent| format!(", needed by {}", quote(parent))).unwrap_or_default()
        )
    };
    let more = taken.len().checked_sub(MOST_NAMES + 1).map(|more| format!("- and {} more", more + 1));
    vec![
        format!("{} matches:", quote(&pattern.value)),
        taken.iter().take(MOST_NAMES).map(item).chain(more).collect::<Vec<_>>().join("\n"),
    ]
}

pub fn definition(editor: &Editor, params: &Value) -> serde_json::Result<Value> {
    let location = editor.cursor(params)?.and_then(|(source, offset)| {
        let checker = editor.checker(false);
        let loaded = project_of(&checker, source)?;
        let project = loaded.as_intended().ok()?;
        let router = checker.provider(project).router;
        let place = match router.route(&name_at(project, source, offset)?.value) {
            Route::Overlay { port, .. } => port.place.clone(),
            Route::Registry { index, pattern } => {
                let declared = router.registries[index];
                let declaration = Some(declared.registry.span).filter(|span| span.start < span.end);
                declared.document.head(pattern.map(|pattern| pattern.span).or(declaration)?)
            }
            Route::Nowhere => return None,
        };
        Some(editor.location(&place.source, place.span))
    });
    Ok(location.unwrap_or_default())
}
