//! Messages on standard input and output. `lsp-server`'s own reader ends at the first malformed one, and ours goes on.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::Sender;
use std::thread;

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

use super::event::Event;

/// If the editor is gone, the end of the input says so soon enough.
pub fn send(message: impl Into<Message>) {
    let _ = message.into().write(&mut io::stdout().lock());
}

/// An error reply whose id may be null, which `Response` cannot hold.
fn refuse(id: &Value, code: ErrorCode, message: &str) {
    let id = if id.is_number() || id.is_string() {
        id
    } else {
        &Value::Null
    };
    let body =
        json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code as i32, "message": message } })
            .to_string();
    let mut out = io::stdout().lock();
    let _ = write!(out, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| out.flush());
}

pub fn listen(events: Sender<Event>) {
    let _ = thread::Builder::new().spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(body) = read_frame(&mut input) {
            decode(&body)
                .into_iter()
                .for_each(|message| drop(events.send(Event::Message(message))));
        }
        let _ = events.send(Event::EndOfInput);
    });
}

fn read_frame(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input
            .read_until(b'\n', &mut line)
            .ok()
            .filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // After a wrong length, the next header follows the rest of a body on the same line.
        match (line.rsplit_once("content-length:"), length) {
            (Some((_, value)), _) => length = value.trim().parse::<u64>().ok(),
            (None, Some(length)) if line.trim().is_empty() => {
                let mut body = Vec::new();
                return input.take(length).read_to_end(&mut body).ok().map(|_| body);
            }
            _ => {}
        }
    }
}

fn decode(body: &[u8]) -> Option<Message> {
    let value: Value = serde_json::from_slice(body)
        .inspect_err(|error| refuse(&Value::Null, ErrorCode::ParseError, &error.to_string()))
        .ok()?;
    let id = value["id"].clone();
    let is_reply = value.get("method").is_none()
        && (value.get("result").is_some() || value.get("error").is_some());
    // With an id that it cannot hold, `Message` would take a request for a notification and leave it unanswered.
    let message = serde_json::from_value(value)
        .ok()
        .filter(|message| id.is_null() || !matches!(message, Message::Notification(_)));
    if message.is_none() && !is_reply {
        refuse(
            &id,
            ErrorCode::InvalidRequest,
            "not a request or notification",
        );
    }
    message
}
