//! What the main loop waits for.

use lsp_server::Message;

use super::analysis::Analysis;

pub enum Event {
    Message(Message),
    Analysed(Analysed),
    /// The worker has found that what the server keeps of the disk is out of date.
    DiskChanged,
    /// The fetch that the user has asked for is over. The error says what went wrong.
    Fetched(Result<(), String>),
    EndOfInput,
}

/// The full findings for one state of the files.
pub struct Analysed {
    pub generation: u64,
    pub analysis: Analysis,
}
