//! Talks to the language server.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

pub struct Client {
    server: Child,
    output: BufReader<ChildStdout>,
    uri: String,
    version: usize,
}

impl Client {
    /// Starts the server, and opens one file.
    pub fn open(server: &mut Command, path: &Path) -> Self {
        let mut server = server
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let uri = format!(
            "file:///{}",
            path.to_string_lossy()
                .replace('\\', "/")
                .trim_start_matches('/')
        );
        let mut client = Self {
            output: BufReader::new(server.stdout.take().unwrap()),
            server,
            uri,
            version: 0,
        };
        client.exchange("initialize", json!({ "capabilities": {} }), true);
        let document = json!({ "uri": client.uri, "version": 0, "text": std::fs::read_to_string(path).unwrap() });
        client.exchange(
            "textDocument/didOpen",
            json!({ "textDocument": document }),
            false,
        );
        client
    }

    /// The time until the new text's diagnostics, and those.
    pub fn change(&mut self, text: &str) -> (Duration, String) {
        self.version += 1;
        let params = json!({ "textDocument": { "uri": self.uri, "version": self.version }, "contentChanges": [{ "text": text }] });
        self.exchange("textDocument/didChange", params, false)
    }

    pub fn complete(&mut self, character: usize) -> (Duration, String) {
        let params = json!({ "textDocument": { "uri": self.uri }, "position": { "line": 0, "character": character } });
        self.exchange("textDocument/completion", params, true)
    }

    /// The four requests that an editor sends after a keystroke on the first line.
    pub fn ask_as_usual(&mut self, character: usize) {
        let position = json!({ "line": 0, "character": character });
        let document = json!({ "uri": self.uri });
        let whole =
            json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 1, "character": 0 } });
        let cursor = json!({ "start": position, "end": position });
        for (method, params) in [
            (
                "completion",
                json!({ "textDocument": document, "position": position }),
            ),
            (
                "hover",
                json!({ "textDocument": document, "position": position }),
            ),
            (
                "inlayHint",
                json!({ "textDocument": document, "range": whole }),
            ),
            (
                "codeAction",
                json!({ "textDocument": document, "range": cursor }),
            ),
        ] {
            let (_, reply) = self.exchange(&format!("textDocument/{method}"), params, true);
            assert!(reply.contains("\"result\""), "{reply}");
        }
    }

    pub fn process_id(&self) -> u32 {
        self.server.id()
    }

    fn exchange(&mut self, method: &str, params: Value, is_request: bool) -> (Duration, String) {
        let mut message = json!({ "jsonrpc": "2.0", "method": method, "params": params });
        if is_request {
            message["id"] = json!(1);
        }
        let (body, mark) = (
            message.to_string(),
            if is_request {
                "\"id\":1".to_owned()
            } else {
                format!("\"version\":{}", self.version)
            },
        );
        let started = Instant::now();
        self.server
            .stdin
            .as_mut()
            .unwrap()
            .write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())
            .unwrap();
        loop {
            let mut header = String::new();
            (0..2).for_each(|_| drop(self.output.read_line(&mut header)));
            let mut reply = vec![
                0;
                header
                    .trim()
                    .trim_start_matches("Content-Length: ")
                    .parse()
                    .unwrap()
            ];
            self.output.read_exact(&mut reply).unwrap();
            let (elapsed, reply) = (started.elapsed(), String::from_utf8(reply).unwrap());
            if reply.contains(&mark) {
                return (elapsed, reply);
            }
        }
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}
