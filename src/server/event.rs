//! What the main loop waits for.

use std::sync::Arc;

use lsp_server::Message;

use super::analysis::Analysis;
use super::watch::Watch;

pub enum Event {
    Message(Message),
    /// The full findings for the state of that number, and the paths that they depend on.
    Analysed(u64, Analysis, Arc<Watch>),
    EndOfInput,
}
