//! Quick fixes, fix-all, and the actions that add an exception or update a baseline.

use std::cell::LazyCell;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};

use super::analysis::{Analysis, diagnostic};
use super::editor::{Editor, Identifier, Range};
use crate::finding::{Finding, Fix, Safety};
use crate::fix;
use crate::json::{Document, Value as Json, edit};
use crate::project::Project;
use crate::project::file_names::is_project_file;
use crate::project::settings::INLINE_KEY;
use crate::project::target::Target;
use crate::rules::team::unused_allow;
use crate::source::{Edit, Source, Span};
use crate::support::paths;
use crate::update::{self, Request, Verdict};

pub const QUICK_FIX: &str = "quickfix";
pub const FIX_ALL: &str = "source.fixAll.vcpkg-lint";
pub const REWRITE: &str = "refactor.rewrite";
/// For an editor that takes only commands. Its argument is the edit.
pub const APPLY_EDIT: &str = "vcpkg-lint.applyEdit";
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

pub fn offer(editor: &Editor, analysis: &Analysis, params: &Value) -> serde_json::Result<Value> {
    let Parameters {
        text_document,
        range,
        context,
    } = Parameters::deserialize(params)?;
    let Some(source) = editor.source(&text_document) else {
        return Ok(json!([]));
    };
    let is_wanted = |kind: &str| {
        context.only.as_ref().is_none_or(|only| {
            only.iter()
                .any(|wanted| format!("{kind}.").starts_with(&format!("{wanted}.")))
        })
    };
    let action = |title: String, kind: &str, source: &Source, edits: &[Edit]| {
        let changes = json!({ editor.uri(&source.path): text_edits(editor, source, edits) });
        json!({ "title": title, "kind": kind, "edit": { "changes": changes } })
    };
    let for_finding = |mut action: Value, finding: &Finding, is_preferred: bool| {
        action["diagnostics"] = json!([diagnostic(editor, finding)]);
        action["isPreferred"] = is_preferred.into();
        action
    };
    let (checker, target) = (
        editor.checker(false),
        Target::at(paths::parent(&source.path)),
    );

    let project = LazyCell::new(|| {
        is_project_file(paths::name(&source.path))
            .then(|| checker.loader.load(&target).ok())
            .flatten()
    });
    let selected = editor.span(source, &range);
    let in_file = || {
        analysis
            .findings
            .iter()
            .filter(|finding| finding.place.file() == source.path)
    };
    let is_selected = |finding: &&Finding| {
        finding.place.span.start <= selected.end && selected.start <= finding.place.span.end
    };
    let (mut fixes, mut exceptions) = (Vec::new(), Vec::new());
    for finding in in_file()
        .filter(|finding| is_wanted(QUICK_FIX) && is_selected(finding))
        .take(MOST_FINDINGS)
    {
        if let Some(fix) = finding.fix.as_ref().filter(|fix| !fix.edits.is_empty()) {
            let caution = if fix.safety == Safety::Safe {
                ""
            } else {
                " (unsafe)"
            };
            let (initial, rest) = fix.title.split_at_checked(1).unwrap_or_default();
            let title = format!("{}{rest}{caution}", initial.to_uppercase());
            fixes.push(for_finding(
                action(title, QUICK_FIX, &fix.source, &fix.edits),
                finding,
                fix.safety == Safety::Safe,
            ));
        }
        if let Some((document, edit)) = project
            .as_ref()
            .and_then(|project| exception(project.as_intended().ok()?, finding))
        {
            let title = format!("Add an exception for {}", finding.rule);
            exceptions.push(for_finding(
                action(title, QUICK_FIX, &document.source, &[edit]),
                finding,
                false,
            ));
        }
    }
    // Saving one file must not edit another.
    let is_safe_here = |fix: &Fix| fix.safety == Safety::Safe && fix.source.path == source.path;
    if is_wanted(FIX_ALL)
        && in_file()
            .filter_map(|finding| finding.fix.as_ref())
            .any(is_safe_here)
    {
        let change = fix::converge(
            &checker,
            &editor.buffers(),
            |checker| checker.check_target(&target),
            is_safe_here,
        )
        .ok()
        .and_then(|mut fixed| fixed.changes.remove(&source.path));
        let edit = change.map(|change| {
            difference(
                &source.text,
                &Source::new(source.path.clone(), change.after).text,
            )
        });
        fixes.extend(edit.map(|edit| {
            action(
                "Apply all safe fixes of vcpkg-lint".to_owned(),
                FIX_ALL,
                source,
                &[edit],
            )
        }));
    }
    let update = is_wanted(REWRITE)
        .then(|| {
            update_baseline(
                editor,
                project.as_ref()?.as_intended().ok()?,
                source,
                selected,
            )
        })
        .flatten();
    let actions = fixes.into_iter().chain(update).chain(exceptions);
    Ok(actions
        .map(|action| {
            if editor.capabilities.has_action_literals {
                action
            } else {
                as_command(editor, action)
            }
        })
        .collect())
}

fn text_edits(editor: &Editor, source: &Source, edits: &[Edit]) -> Value {
    edits
        .iter()
        .map(|edit| json!({ "range": editor.range(source, edit.span), "newText": edit.text }))
        .collect()
}

fn as_command(editor: &Editor, action: Value) -> Value {
    let (title, edit) = (action["title"].clone(), action["edit"].clone());
    // A script that declares nothing may read the action's own fields, so it keeps them.
    let mut command = if editor.capabilities.is_silent {
        action
    } else {
        json!({ "title": title })
    };
    (command["command"], command["arguments"]) = (APPLY_EDIT.into(), json!([edit]));
    command
}

/// What `update-baseline --offline` would do with the baseline at the cursor, if the project then installs.
fn update_baseline(
    editor: &Editor,
    project: &Project,
    source: &Source,
    selected: Span,
) -> Option<Value> {
    let mut in_file = project
        .registries()
        .filter(|declared| declared.has_commits() && declared.document.source.path == source.path);
    let (declared, baseline) = in_file.find_map(|declared| {
        let baseline = declared.registry.baseline.as_ref()?.span;
        let key = declared
            .document
            .descend(baseline)
            .last()
            .and_then(|(object, index)| object.child_span(index))?;
        (key.start <= selected.end && selected.start <= baseline.end)
            .then_some((declared, baseline))
    })?;
    let request = Request {
        registries: vec![declared.location().to_owned()],
        ..Request::default()
    };
    let plan = || Arc::new(update::plan(&editor.checker(true), project, &request));
    let update = editor.updates.get(
        &(project.directory.clone(), declared.location().to_owned()),
        plan,
    );
    let mut edits = update
        .edits
        .iter()
        .filter(|fix| fix.source.path == source.path)
        .flat_map(|fix| &fix.edits);
    let moved = edits
        .find(|edit| edit.span == baseline)
        .filter(|_| update.verdict == Verdict::Verified && !update.still_fails)?;
    let pin = update
        .pins
        .iter()
        .find(|pin| moved.text.contains(&pin.to))?;
    let target = pin.release.as_ref().map_or_else(
        || format!("the commit of {}", pin.date),
        |release| format!("release {release}"),
    );
    let changes: Value = update
        .edits
        .iter()
        .map(|fix| {
            (
                editor.uri(&fix.source.path),
                text_edits(editor, &fix.source, &fix.edits),
            )
        })
        .collect();
    Some(
        json!({ "title": format!("Update the baseline to {target}"), "kind": REWRITE, "edit": { "changes": changes } }),
    )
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
    let in_manifest = || {
        project
            .manifest
            .as_ref()
            .and_then(|parsed| Some((&*parsed.document, parsed.document.root.as_ref()?)))
    };
    let (document, object) = project
        .configuration()
        .and_then(|parsed| Some((&*parsed.document, project.object(parsed)?)))
        .or_else(in_manifest)?;
    if !document.is_valid() || !object.is_object() || finding.rule == unused_allow::RULE.id {
        return None;
    }
    let subject = finding
        .subject
        .as_ref()
        .map(|subject| format!("\"subject\": {}, ", edit::string(subject)))
        .unwrap_or_default();
    let entry = format!(
        "{{ \"rule\": \"{}\", {subject}\"reason\": \"TODO: say why this is fine\" }}",
        finding.rule
    );
    let edit = match object
        .get(INLINE_KEY)
        .map(|settings| (settings, settings.get("allow")))
    {
        None => edit::append(
            document,
            object,
            &format!("\"{INLINE_KEY}\": {{ \"allow\": [{entry}] }}"),
        ),
        Some((settings, None)) => {
            edit::append(document, settings, &format!("\"allow\": [{entry}]"))
        }
        Some((_, Some(allow))) => edit::append(
            document,
            Some(allow).filter(|allow| matches!(allow.value, Json::Array(_)))?,
            &entry,
        ),
    };
    Some((document, edit))
}
