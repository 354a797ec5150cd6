//! Finds what is at the cursor, and goes to its definition.

use serde_json::Value;

use super::editor::Editor;
use crate::check::Checker;
use crate::finding::Place;
use crate::json::Text;
use crate::project::target::Target;
use crate::project::{LoadedProject, Project};
use crate::resolve::router::Route;
use crate::source::{Source, Span};
use crate::support::paths;

pub fn project_of(checker: &Checker, source: &Source) -> Option<LoadedProject> {
    checker
        .loader
        .load(&Target::at(paths::parent(&source.path)))
        .ok()
}

/// The name of the dependency or override at the cursor.
pub fn name_at<'a>(project: &'a Project, source: &Source, offset: usize) -> Option<&'a Text> {
    let manifest = &project
        .manifest
        .as_ref()
        .filter(|parsed| parsed.document.source.path == source.path)?
        .model;
    let mut names = manifest
        .every_dependency()
        .map(|dependency| &dependency.name)
        .chain(manifest.overrides.iter().map(|entry| &entry.name));
    names.find(|name| name.span.covers(Span::at(offset)))
}

pub fn pattern_at<'a>(project: &'a Project, source: &Source, offset: usize) -> Option<&'a Text> {
    let configuration = &project
        .configuration()
        .filter(|parsed| parsed.document.source.path == source.path)?
        .model;
    configuration
        .registries
        .iter()
        .flat_map(|registry| &registry.patterns)
        .find(|pattern| pattern.span.covers(Span::at(offset)))
}

pub fn definition(editor: &Editor, params: &Value) -> serde_json::Result<Value> {
    let Some((source, offset)) = editor.cursor(params)? else {
        return Ok(Value::Null);
    };
    let Some(place) = definition_at(editor, source, offset) else {
        return Ok(Value::Null);
    };
    Ok(editor.location(&place.source, place.span))
}

fn definition_at(editor: &Editor, source: &Source, offset: usize) -> Option<Place> {
    let checker = editor.checker_without_registries();
    let loaded = project_of(&checker, source)?;
    let project = loaded.as_intended().ok()?;
    let router = checker.provider(project).router;

    match router.route(&name_at(project, source, offset)?.value) {
        Route::Overlay { port, .. } => Some(port.place.clone()),
        Route::Registry { index, pattern } => {
            let declared = router.registries[index];
            let span = match pattern {
                Some(pattern) => pattern.span,
                None if declared.registry.span.range().is_empty() => return None,
                None => declared.registry.span,
            };
            Some(declared.document.head(span))
        }
        Route::Nowhere => None,
    }
}
