//! What the main loop waits for.

use lsp_server::Message;

use super::analysis::Analysis;
use super::closed::ClosedDiagnostics;
use crate::finding::Fix;

pub enum Event {
    Message(Message),
    Analysed(Analysed),
    /// The worker has found that what the server keeps of the disk is out of date.
    DiskChanged,
    WorkspaceChecked(ClosedDiagnostics),
    /// The fetch that the user has asked for is over.
    Fetched(Fetched),
    /// The editor has sent `exit`, or has closed the input.
    EndOfInput,
}

/// The full findings for one state of the files.
pub struct Analysed {
    pub generation: u64,
    pub analysis: Analysis,
}

/// How a fetch has ended. A text is the message for the user.
pub enum Fetched {
    Done(String),
    Failed(String),
    /// These edits write the new baseline.
    Edits(Vec<Fix>),
}
