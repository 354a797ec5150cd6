//! What the main loop waits for.

use std::sync::Arc;

use lsp_server::Message;

use super::analysis::Analysis;
use super::watch::Watch;

pub enum Event {
    Message(Message),
    Analysed(Analysed),
    /// The fetch that the user has asked for is over. The error says what went wrong.
    Fetched(Result<(), String>),
    EndOfInput,
}

/// The full findings for one state of the files.
pub struct Analysed {
    pub generation: u64,
    pub analysis: Analysis,
    /// The paths that the findings depend on.
    pub watch: Arc<Watch>,
}
