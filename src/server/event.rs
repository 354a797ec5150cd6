//! What the main loop waits for.

use super::analysis::Analysis;
use lsp_server::Message;

pub enum Event {
    Message(Message),
    /// The full findings for the state of that number.
    Analysed(u64, Analysis),
    EndOfInput,
}
