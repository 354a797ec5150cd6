//! The least that an editor has to be.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::*;

/// The diagnostics on the screen, by URI.
pub type Shown = std::collections::BTreeMap<String, Vec<Value>>;

pub struct Client {
    pub child: Child,
    messages: Receiver<Value>,
    /// What came while something else was waited for.
    unread: Vec<Value>,
    base: String,
}

impl Client {
    pub fn spawn(sandbox: &Sandbox) -> Self {
        let mut command = sandbox.command("server --stdio");
        let mut child = command
            .env("VCPKG_ROOT", "../root")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut output = BufReader::new(child.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            let mut header = String::new();
            while output.read_line(&mut header).unwrap() > 0
                && output.read_line(&mut header).unwrap() > 0
            {
                let mut body = vec![
                    0;
                    header
                        .trim()
                        .strip_prefix("Content-Length: ")
                        .unwrap()
                        .parse()
                        .unwrap()
                ];
                output.read_exact(&mut body).unwrap();
                let _ = sender.send(serde_json::from_slice(&body).unwrap());
                header.clear();
            }
        });
        let path = sandbox
            .project
            .to_string_lossy()
            .replace('\\', "/")
            .replace(' ', "%20");
        Self {
            child,
            messages,
            unread: Vec::new(),
            base: format!("file:///{}", path.trim_start_matches('/')),
        }
    }

    pub fn start(sandbox: &Sandbox) -> Self {
        let documents = json!({ "hover": { "contentFormat": ["markdown"] }, "codeAction": { "codeActionLiteralSupport": {} } });
        Self::start_with(sandbox, json!({ "textDocument": documents }))
    }

    pub fn start_with(sandbox: &Sandbox, capabilities: Value) -> Self {
        let mut client = Self::spawn(sandbox);
        client.request("initialize", json!({ "capabilities": capabilities }));
        client.notify("initialized", json!({}));
        client
    }

    /// Starts as VS Code does, with these directories of the project as its folders.
    pub fn start_in_folders(sandbox: &Sandbox, folders: &[&str]) -> Self {
        let mut client = Self::spawn(sandbox);
        let folders: Vec<Value> = folders
            .iter()
            .map(|folder| json!({ "uri": client.uri(folder), "name": folder }))
            .collect();
        let capabilities = json!({
            "textDocument": { "codeAction": { "codeActionLiteralSupport": {} } },
            "workspace": { "configuration": true },
            "experimental": { "vcpkgLintChooseRoot": true },
        });
        client.request(
            "initialize",
            json!({ "capabilities": capabilities, "workspaceFolders": folders }),
        );
        client.notify("initialized", json!({}));
        client
    }

    pub fn uri(&self, file: &str) -> String {
        format!("{}/{file}", self.base)
    }

    pub fn send(&mut self, body: &str) {
        write!(
            self.child.stdin.as_mut().unwrap(),
            "Content-Length: {}\r\n\r\n{body}",
            body.len()
        )
        .unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    #[track_caller]
    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) = self.unread.iter().position(&is_wanted) {
                return self.unread.remove(index);
            }
            let Ok(message) = self.messages.recv_timeout(Duration::from_secs(60)) else {
                panic!("only got {:?}", self.unread)
            };
            self.unread.push(message);
        }
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(
            &json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params }).to_string(),
        );
        self.wait_for(|message| message["id"] == 1)
    }

    pub fn has_unread(&self) -> bool {
        !self.unread.is_empty()
    }

    pub fn open(&mut self, file: &str, text: &str) {
        self.notify(
            "textDocument/didOpen",
            json!({ "textDocument": { "uri": self.uri(file), "languageId": "json", "version": 1, "text": text } }),
        );
    }

    pub fn change(&mut self, file: &str, text: &str) {
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": { "uri": self.uri(file), "version": 2 }, "contentChanges": [{ "text": text }] }),
        );
    }

    /// The next diagnostics of a file, which must be of these rules.
    #[track_caller]
    pub fn expect(&mut self, file: &str, rules: &[&str]) -> Vec<Value> {
        let uri = self.uri(file);
        let diagnostics = items(
            &self.wait_for(|message| message["params"]["uri"] == uri)["params"]["diagnostics"],
        );
        assert_eq!(
            diagnostics
                .iter()
                .map(|diagnostic| diagnostic["code"].as_str().unwrap_or("failure"))
                .collect::<Vec<_>>(),
            rules
        );
        diagnostics
    }

    /// Waits until a file's diagnostics are of these rules.
    #[track_caller]
    pub fn until(&mut self, file: &str, rules: &[&str]) {
        let uri = self.uri(file);
        let codes = |message: &Value| {
            items(&message["params"]["diagnostics"])
                .iter()
                .map(|diagnostic| text(&diagnostic["code"]))
                .collect::<Vec<_>>()
        };
        self.wait_for(|message| message["params"]["uri"] == uri && codes(message) == rules);
        self.unread
            .retain(|message| message["params"]["uri"] != uri);
    }

    /// Reads diagnostics into `shown`, by URI, until their summary is the expected one.
    #[track_caller]
    pub fn follow_diagnostics<T: PartialEq + std::fmt::Debug>(
        &mut self,
        shown: &mut Shown,
        summary: fn(&Shown) -> T,
        expected: &T,
    ) {
        // The reply comes after the first diagnostics for all that was sent.
        self.request("unknown/method", Value::Null);
        loop {
            for message in self.unread.drain(..) {
                if let Some(uri) = message["params"]["uri"].as_str() {
                    shown.insert(uri.to_owned(), items(&message["params"]["diagnostics"]));
                }
            }
            if summary(shown) == *expected {
                return;
            }
            let message = self.messages.recv_timeout(Duration::from_secs(60));
            self.unread.push(message.unwrap_or_else(|_| {
                panic!("expected {expected:#?}, and the editor shows {shown:#?}")
            }));
        }
    }

    /// Opens a text, and asks about the place of the `|` in it.
    pub fn ask(&mut self, method: &str, file: &str, marked: &str) -> Value {
        let (before, _) = marked.split_once('|').unwrap();
        self.open(file, &marked.replace('|', ""));
        let position = json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count() });
        let params = json!({ "textDocument": { "uri": self.uri(file) }, "position": position, "range": { "start": position, "end": position } });
        self.request(&format!("textDocument/{method}"), params)["result"].clone()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub fn apply(text: &str, edits: &Value) -> String {
    let mut units: Vec<u16> = text.encode_utf16().collect();
    let offset = |point: &Value| {
        let number = |key: &str| point[key].as_u64().unwrap() as usize;
        text.split_inclusive('\n')
            .take(number("line"))
            .flat_map(str::encode_utf16)
            .count()
            + number("character")
    };
    for edit in items(edits).iter().rev() {
        units.splice(
            offset(&edit["range"]["start"])..offset(&edit["range"]["end"]),
            edit["newText"].as_str().unwrap().encode_utf16(),
        );
    }
    String::from_utf16(&units).unwrap()
}
