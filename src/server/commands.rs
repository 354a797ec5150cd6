//! The names of the actions and commands, and the edits that they carry.

use serde_json::{Value, json};

use super::editor::Editor;
use crate::finding::Fix;
use crate::source::{Edit, Source};

pub const QUICK_FIX: &str = "quickfix";
pub const FIX_ALL: &str = "source.fixAll.vcpkg-lint";
pub const REWRITE: &str = "refactor.rewrite";

/// Applies the edit in its argument, for an editor that takes only commands.
pub const APPLY_EDIT: &str = "vcpkg-lint.applyEdit";
/// Fetches one URL for one project, or without arguments the registries of every project.
pub const FETCH: &str = "vcpkg-lint.fetchRegistries";
/// Fetches one URL for one project, and moves its baseline. A third argument is the port that it must have.
pub const UPDATE_BASELINE: &str = "vcpkg-lint.updateBaseline";
/// The editor's own command that asks for the vcpkg root of a project.
pub const CHOOSE_ROOT: &str = "vcpkg-lint.chooseRoot";

pub fn text_edits(editor: &Editor, source: &Source, edits: &[Edit]) -> Value {
    edits
        .iter()
        .map(|edit| json!({ "range": editor.range(source, edit.span), "newText": edit.text }))
        .collect()
}

/// One edit of the workspace, from one fix for each file.
pub fn workspace_edit(editor: &Editor, fixes: &[Fix]) -> Value {
    let of_file = |fix: &Fix| {
        (
            editor.uri(&fix.source.path),
            text_edits(editor, &fix.source, &fix.edits),
        )
    };
    json!({ "changes": Value::from_iter(fixes.iter().map(of_file)) })
}
