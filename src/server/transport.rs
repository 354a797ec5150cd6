//! Messages on standard input and output. `lsp-server`'s own reader ends at the first malformed one, and ours goes on.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::Sender;

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

use super::event::Event;
use super::threads;

/// Sends a message. An error is ignored, because the end of the input soon shows that the editor is gone.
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
    let _ = threads::spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(body) = read_frame(&mut input) {
            match decode(&body) {
                Some(Message::Notification(notification)) if notification.method == "exit" => break,
                Some(message) => {
                    let _ = events.send(Event::Message(message));
                }
                None => {}
            }
        }
        let _ = events.send(Event::EndOfInput);
    });
}

fn read_frame(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input.read_until(b'\n', &mut line).ok()? == 0 {
            return None;
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // After a wrong length, the next header follows the rest of a body on the same line.
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse::<u64>().ok();
        } else if let Some(length) = length
            && line.trim().is_empty()
        {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).ok()?;
            return Some(body);
        }
    }
}

fn decode(body: &[u8]) -> Option<Message> {
    let value: Value = match serde_json::from_slice(body) {
        Ok(value) => value,
        Err(error) => {
            refuse(&Value::Null, ErrorCode::ParseError, &error.to_string());
            return None;
        }
    };
    let id = value["id"].clone();
    let is_reply = value.get("method").is_none()
        && (value.get("result").is_some() || value.get("error").is_some());

    match serde_json::from_value(value) {
        // With an id that it cannot hold, `Message` would take a request for a notification and
        // leave it unanswered.
        Ok(Message::Notification(_)) if !id.is_null() => {}
        Ok(message) => return Some(message),
        Err(_) => {}
    }

    if !is_reply {
        refuse(
            &id,
            ErrorCode::InvalidRequest,
            "not a request or notification",
        );
    }
    None
}
