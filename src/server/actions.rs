//! Quick fixes, fix-all, and the actions that add an exception or update a baseline.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};

use super::analysis::{Analysis, diagnostic};
use super::commands::{APPLY_EDIT, FIX_ALL, QUICK_FIX, REWRITE, text_edits};
use super::cures;
use super::editor::{Editor, Identifier, Range};
use super::navigation::project_of;
use crate::check::Checker;
use crate::finding::{Finding, Fix, Safety};
use crate::fix;
use crate::json::{Document, Node, Value as Json, edit};
use crate::project::file_names::is_project_file;
use crate::project::settings::INLINE_KEY;
use crate::project::target::Target;
use crate::project::{DeclaredRegistry, Project};
use crate::rules::team::unused_allow;
use crate::source::{Edit, Source, Span};
use crate::support::paths;

const MOST_FINDINGS: usize = 50;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Parameters {
    text_document: Identifier,
    range: Range,
    #[serde(default)]
    context: ActionContext,
}

#[derive(Default, Deserialize)]
struct ActionContext {
    only: Option<Vec<String>>,
}

impl ActionContext {
    fn wants(&self, kind: &str) -> bool {
        let covers_kind = |wanted: &String| format!("{kind}.").starts_with(&format!("{wanted}."));
        self.only
            .as_ref()
            .is_none_or(|only| only.iter().any(covers_kind))
    }
}

/// The file and the selection for which a request wants quick fixes, if it wants any.
pub fn quick_fix_selection<'e>(editor: &'e Editor, params: &Value) -> Option<(&'e Path, Span)> {
    let parameters = Parameters::deserialize(params).ok()?;
    let source = editor.source(&parameters.text_document)?;
    let selected = editor.span(source, &parameters.range);
    parameters
        .context
        .wants(QUICK_FIX)
        .then_some((&source.path, selected))
}

/// The code actions for a selection, with the exceptions last.
pub fn offer(editor: &Editor, analysis: &Analysis, params: &Value) -> serde_json::Result<Value> {
    let Parameters {
        text_document,
        range,
        context,
    } = Parameters::deserialize(params)?;
    let Some(source) = editor.source(&text_document) else {
        return Ok(json!([]));
    };
    let selected = editor.span(source, &range);

    let checker = editor.checker_without_registries();
    let mut actions = Vec::new();
    let mut exceptions = Vec::new();
    if context.wants(QUICK_FIX) {
        let mut projects = HashMap::new();
        let findings = analysis
            .findings_in(source)
            .filter(|finding| finding.place.span.touches(selected));
        for finding in findings.take(MOST_FINDINGS) {
            for fix in finding.fix.iter().chain(&finding.choices) {
                actions.extend(quick_fix(editor, finding, fix));
            }

            let loaded = projects
                .entry(analysis.owner(finding))
                .or_insert_with_key(|target| checker.loader.load(target));
            if let Ok(loaded) = loaded
                && let Ok(project) = loaded.as_intended()
            {
                actions.extend(cures::offer(editor, project, finding));
                exceptions.extend(add_exception(editor, project, finding));
            }
        }
        // Two findings at one place can have the same cure.
        let mut titles = HashSet::new();
        actions.retain(|action| {
            !action["command"].is_object() || titles.insert(action["command"].to_string())
        });
    }
    if context.wants(FIX_ALL) {
        actions.extend(fix_all(editor, &checker, analysis, source));
    }
    if context.wants(REWRITE)
        && is_project_file(paths::name(&source.path))
        && let Some(loaded) = project_of(&checker, source)
        && let Ok(project) = loaded.as_intended()
    {
        actions.extend(update_baseline(editor, project, source, selected));
    }
    actions.extend(exceptions);

    if editor.capabilities.has_action_literals {
        return Ok(actions.into());
    }
    Ok(actions
        .into_iter()
        .map(|action| as_command(editor, action))
        .collect())
}

fn quick_fix(editor: &Editor, finding: &Finding, fix: &Fix) -> Option<Value> {
    if fix.edits.is_empty() {
        return None;
    }

    let is_safe = fix.safety == Safety::Safe;
    let caution = if is_safe { "" } else { " (unsafe)" };
    let (initial, rest) = fix.title.split_at_checked(1).unwrap_or_default();
    let title = format!("{}{rest}{caution}", initial.to_uppercase());

    let mut action = action(editor, &title, QUICK_FIX, &fix.source, &fix.edits);
    action["diagnostics"] = json!([diagnostic(editor, finding)]);
    action["isPreferred"] = is_safe.into();
    Some(action)
}

fn add_exception(editor: &Editor, project: &Project, finding: &Finding) -> Option<Value> {
    let (document, edit) = exception(project, finding)?;
    let title = format!("Add an exception for {}", finding.rule);

    let mut action = action(editor, &title, QUICK_FIX, &document.source, &[edit]);
    action["diagnostics"] = json!([diagnostic(editor, finding)]);
    action["isPreferred"] = false.into();
    Some(action)
}

fn fix_all(
    editor: &Editor,
    checker: &Checker,
    analysis: &Analysis,
    source: &Source,
) -> Option<Value> {
    // Saving one file must not edit another.
    let is_safe_here = |fix: &Fix| fix.safety == Safety::Safe && fix.source.path == source.path;
    let mut fixes = analysis
        .findings_in(source)
        .filter_map(|finding| finding.fix.as_ref());
    if !fixes.any(is_safe_here) {
        return None;
    }

    let target = Target::at(paths::parent(&source.path));
    let check = |fixed: &Checker| {
        // Only this file is edited, so the build files need not be read again.
        let text = fixed.tree.source(&source.path)?.original();
        editor
            .checker_with_text(&source.path, text)
            .check_target(&target)
    };
    let mut fixed = fix::converge(checker, editor.buffers(), check, is_safe_here).ok()?;
    let change = fixed.changes.remove(&source.path)?;

    let after = Source::new(source.path.clone(), change.after);
    let edit = difference(&source.text, &after.text);
    let title = "Apply all safe fixes of vcpkg-lint";
    Some(action(editor, title, FIX_ALL, source, &[edit]))
}

fn action(editor: &Editor, title: &str, kind: &str, source: &Source, edits: &[Edit]) -> Value {
    let changes = json!({ editor.uri(&source.path): text_edits(editor, source, edits) });
    json!({ "title": title, "kind": kind, "edit": { "changes": changes } })
}

fn as_command(editor: &Editor, action: Value) -> Value {
    if action["command"].is_object() {
        return action["command"].clone();
    }

    let arguments = json!([action["edit"]]);

    // A script that declares nothing may read the action's own fields, so it keeps them.
    let mut command = if editor.capabilities.is_silent {
        action
    } else {
        json!({ "title": action["title"] })
    };
    command["command"] = APPLY_EDIT.into();
    command["arguments"] = arguments;
    command
}

/// What `update-baseline --offline` would do with the baseline at the cursor, if the project then
/// installs.
fn update_baseline(
    editor: &Editor,
    project: &Project,
    source: &Source,
    selected: Span,
) -> Option<Value> {
    let (declared, baseline) = project
        .registries()
        .filter(|declared| declared.has_commits() && declared.document.source.path == source.path)
        .find_map(|declared| Some((declared, selected_baseline(declared, selected)?)))?;

    let (title, edit) = cures::offline_update(editor, project, declared.url(), None)?;

    // A second declaration of the repository can be a deliberate pin, which stays.
    let range = editor.range(source, baseline);
    let edits = edit["changes"][editor.uri(&source.path)].as_array()?;
    let moves_this_one = edits.iter().any(|edit| edit["range"] == range);
    moves_this_one.then(|| json!({ "title": title, "kind": REWRITE, "edit": edit }))
}

/// The span of a registry's baseline, if the selection touches it or its key.
fn selected_baseline(declared: DeclaredRegistry<'_>, selected: Span) -> Option<Span> {
    let baseline = declared.registry.baseline.as_ref()?.span;
    let (object, index) = declared.document.descend(baseline).last()?;
    let with_key = Span::new(object.child_span(index)?.start, baseline.end);
    with_key.touches(selected).then_some(baseline)
}

/// One edit over the whole lines that differ, so that no position falls between a CR and its LF.
fn difference(before: &str, after: &str) -> Edit {
    let same_length = |(left, right): (&str, &str)| (left == right).then_some(left.len());
    let start: usize = before
        .split_inclusive('\n')
        .zip(after.split_inclusive('\n'))
        .map_while(same_length)
        .sum();
    let tails = before[start..]
        .split_inclusive('\n')
        .rev()
        .zip(after[start..].split_inclusive('\n').rev());
    let kept: usize = tails.map_while(same_length).sum();
    Edit::replace(
        Span::new(start, before.len() - kept),
        &after[start..after.len() - kept],
    )
}

fn exception<'a>(project: &'a Project, finding: &Finding) -> Option<(&'a Document, Edit)> {
    let (document, object) = settings_owner(project)?;
    if !document.is_valid() || !object.is_object() || finding.rule == unused_allow::RULE.id {
        return None;
    }

    let subject = match &finding.subject {
        Some(subject) => format!("\"subject\": {}, ", edit::string(subject)),
        None => String::new(),
    };
    let entry = format!(
        "{{ \"rule\": \"{}\", {subject}\"reason\": \"TODO: say why this is fine\" }}",
        finding.rule
    );

    let Some(settings) = object.get(INLINE_KEY) else {
        let member = format!("\"{INLINE_KEY}\": {{ \"allow\": [{entry}] }}");
        return Some((document, edit::append(document, object, &member)));
    };
    let Some(allow) = settings.get("allow") else {
        let member = format!("\"allow\": [{entry}]");
        return Some((document, edit::append(document, settings, &member)));
    };
    if !matches!(allow.value, Json::Array(_)) {
        return None;
    }
    Some((document, edit::append(document, allow, &entry)))
}

/// The object that takes inline settings: the configuration, or else the manifest.
fn settings_owner(project: &Project) -> Option<(&Document, &Node)> {
    if let Some(parsed) = project.configuration()
        && let Some(object) = project.object(parsed)
    {
        return Some((&parsed.document, object));
    }

    let document = &project.manifest.as_ref()?.document;
    Some((document, document.root.as_ref()?))
}
