//! The actions that do what a help tells the user to run. An editor's user may have no `vcpkg-lint` command.

use std::sync::Arc;

use serde_json::{Value, json};

use super::analysis::diagnostic;
use super::commands::{CHOOSE_ROOT, FETCH, QUICK_FIX, UPDATE_BASELINE, workspace_edit};
use super::editor::Editor;
use crate::finding::{Cure, Finding};
use crate::model::repository;
use crate::project::Project;
use crate::update::{self, Need, ProjectUpdate, Request, Verdict};

pub fn offer(editor: &Editor, project: &Project, finding: &Finding) -> Vec<Value> {
    let directory = editor.uri(&project.directory);
    let mut actions = Vec::new();
    for cure in &finding.cures {
        let mut action = match cure {
            Cure::Fetch(url) => {
                let title = format!("Fetch the registry from {}", repository::host(url));
                command(&title, FETCH, json!([directory, url]))
            }
            Cure::ChooseRoot if editor.capabilities.chooses_root => {
                command("Choose the vcpkg root", CHOOSE_ROOT, json!([directory]))
            }
            Cure::ChooseRoot => continue,
            Cure::UpdateBaseline {
                registry,
                need,
                must_fetch: true,
            } => fetch_and_update(editor, project, registry, need.as_deref()),
            Cure::UpdateBaseline { registry, need, .. } => {
                update_action(editor, project, registry, need.as_deref())
            }
        };
        // VS Code lists the actions that name a diagnostic first, and the exception must not come before the cure.
        action["diagnostics"] = json!([diagnostic(editor, finding)]);
        actions.push(action);
    }
    actions
}

fn command(title: &str, name: &str, arguments: Value) -> Value {
    let command = json!({ "title": title, "command": name, "arguments": arguments });
    json!({ "title": title, "kind": QUICK_FIX, "command": command })
}

/// An edit if the commits on this machine are enough, and else a command that fetches first.
fn update_action(editor: &Editor, project: &Project, url: &str, need: Option<&str>) -> Value {
    if let Some((title, edit)) = offline_update(editor, project, url, need) {
        return json!({ "title": title, "kind": QUICK_FIX, "edit": edit });
    }
    fetch_and_update(editor, project, url, need)
}

fn fetch_and_update(editor: &Editor, project: &Project, url: &str, need: Option<&str>) -> Value {
    let verb = if has_baseline(project, url) {
        "update the"
    } else {
        "add a"
    };
    let title = format!("Fetch from {}, and {verb} baseline", repository::host(url));
    command(
        &title,
        UPDATE_BASELINE,
        json!([editor.uri(&project.directory), url, need]),
    )
}

fn has_baseline(project: &Project, url: &str) -> bool {
    project
        .registries()
        .any(|declared| declared.url() == url && declared.baseline().is_some())
}

pub fn update_request(url: &str, need: Option<&str>) -> Request {
    let need = need.map(|port| Need {
        port: port.to_owned(),
        minimum: None,
    });
    Request {
        registries: vec![url.to_owned()],
        needs: Vec::from_iter(need),
        ..Request::default()
    }
}

/// The title and the edit of what `update-baseline --offline` would do, if the project then installs.
pub fn offline_update(
    editor: &Editor,
    project: &Project,
    url: &str,
    need: Option<&str>,
) -> Option<(String, Value)> {
    let key = (
        project.directory.clone(),
        format!("{url} {}", need.unwrap_or_default()),
    );
    let plan = || {
        Arc::new(update::plan(
            &editor.checker(),
            project,
            &update_request(url, need),
        ))
    };
    let update: Arc<ProjectUpdate> = editor.updates.get(&key, plan);
    // A first baseline is a step forward even if something else still fails.
    let is_first = !has_baseline(project, url);
    if update.verdict != Verdict::Verified || (update.still_fails && !is_first && need.is_none()) {
        return None;
    }

    let pin = update.pins.first()?;
    let commit = match &pin.release {
        Some(release) => format!("release {release}"),
        None => format!("the commit of {}", pin.date),
    };
    let title = if is_first {
        format!("Add a baseline at {commit}")
    } else {
        format!("Update the baseline to {commit}")
    };
    Some((title, workspace_edit(editor, &update.edits)))
}
