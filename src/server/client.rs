//! What the editor says that it supports.

use serde_json::Value;

#[derive(Clone, Copy, Default)]
pub struct Capabilities {
    pub watches_files: bool,
    pub has_markdown_hover: bool,
    /// Whether the editor takes actions with edits. If not, an action must be a command.
    pub has_action_literals: bool,
    /// Whether the client declares nothing about text documents, as a script would.
    pub is_silent: bool,
    pub refreshes_hints: bool,
    /// Whether the editor answers a request for the settings of a folder.
    pub has_folder_settings: bool,
    /// Whether the editor has the command `CHOOSE_ROOT`, as our VS Code extension does.
    pub chooses_root: bool,
}

impl Capabilities {
    pub fn read(capabilities: &Value) -> Self {
        let documents = &capabilities["textDocument"];
        let workspace = &capabilities["workspace"];
        Self {
            watches_files: workspace["didChangeWatchedFiles"]["dynamicRegistration"] == true,
            has_markdown_hover: preferred_hover_format(documents) == Some("markdown"),
            has_action_literals: documents["codeAction"]["codeActionLiteralSupport"].is_object(),
            is_silent: documents.is_null(),
            refreshes_hints: workspace["inlayHint"]["refreshSupport"] == true,
            has_folder_settings: workspace["configuration"] == true,
            chooses_root: capabilities["experimental"]["vcpkgLintChooseRoot"] == true,
        }
    }
}

/// The first hover format that the editor lists and we can write.
fn preferred_hover_format(documents: &Value) -> Option<&str> {
    documents["hover"]["contentFormat"]
        .as_array()?
        .iter()
        .filter_map(Value::as_str)
        .find(|format| matches!(*format, "markdown" | "plaintext"))
}
