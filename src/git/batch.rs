//! One long-lived `git cat-file --batch`.

use std::collections::{HashMap, VecDeque};
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use super::command::Logged;

/// A little over the limit on files, so that the reader of a larger one can say so.
const LARGEST_OBJECT: u64 = 17 << 20;

/// The size of the smallest pipe in bytes. With more requests outstanding, a write could block while git waits for us
/// to read.
const SMALLEST_PIPE: usize = 4096;

pub struct Object {
    pub id: String,
    pub kind: String,
    pub bytes: Vec<u8>,
}

#[derive(Clone)]
pub struct TreeEntry {
    pub mode: u32,
    pub name: String,
    pub id: String,
}

impl Object {
    /// Each entry of a tree as its mode, name and id, undecoded.
    fn raw_entries(&self) -> impl Iterator<Item = [&[u8]; 3]> {
        let mut rest = if self.kind == "tree" {
            self.bytes.as_slice()
        } else {
            &[]
        };
        std::iter::from_fn(move || {
            let (head, after) = rest.split_at(rest.iter().position(|&byte| byte == 0)?);
            let (id, after) = after[1..].split_at_checked(self.id.len() / 2)?;
            rest = after;
            let (mode, name) = head.split_at(head.iter().position(|&byte| byte == b' ')?);
            Some([mode, &name[1..], id])
        })
    }

    pub fn tree_entries(&self) -> Vec<TreeEntry> {
        self.raw_entries().filter_map(TreeEntry::decode).collect()
    }

    pub fn tree_entry(&self, name: &str) -> Option<TreeEntry> {
        self.raw_entries()
            .find(|[_, other, _]| *other == name.as_bytes())
            .and_then(TreeEntry::decode)
    }
}

impl TreeEntry {
    fn decode([mode, name, id]: [&[u8]; 3]) -> Option<Self> {
        let digits = id.iter().flat_map(|byte| [byte >> 4, byte & 15]);
        Some(Self {
            mode: u32::from_str_radix(std::str::from_utf8(mode).ok()?, 8).ok()?,
            name: String::from_utf8_lossy(name).into_owned(),
            id: digits
                .filter_map(|digit| char::from_digit(digit.into(), 16))
                .collect(),
        })
    }
}

pub struct Batch {
    child: Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
    /// The requests whose replies have not been read, oldest first, and their total length.
    pending: VecDeque<String>,
    pending_bytes: usize,
    /// The replies that nobody has asked for yet.
    received: HashMap<String, Option<Object>>,
}

impl Batch {
    pub fn start(git_dir: &Path) -> io::Result<Self> {
        let mut command = super::command::offline_command(git_dir);
        // git maps whole packs by default, which counts as hundreds of megabytes of memory.
        command.args([
            "-c",
            "core.packedGitWindowSize=1m",
            "-c",
            "core.packedGitLimit=16m",
            "-c",
            "core.deltaBaseCacheLimit=16m",
        ]);
        let mut child = command
            .args(["cat-file", "--batch"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .logged()
            .spawn()?;
        let requests = child.stdin.take().ok_or(io::ErrorKind::BrokenPipe)?;
        let replies = child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?;
        Ok(Self {
            child,
            requests,
            replies: BufReader::with_capacity(1 << 16, replies),
            pending: VecDeque::new(),
            pending_bytes: 0,
            received: HashMap::new(),
        })
    }

    /// The object of a name, or `None` if git has none. After an error the process is of no more use.
    pub fn read(&mut self, name: &str) -> io::Result<Option<Object>> {
        log::trace!("reading the git object {name}");
        self.request([name])?;
        while !self.pending.is_empty() && !self.received.contains_key(name) {
            self.receive()?;
        }
        Ok(self.received.remove(name).flatten())
    }

    /// Asks for objects without waiting for them, so that git works while we do.
    pub fn request<'n>(&mut self, names: impl IntoIterator<Item = &'n str>) -> io::Result<()> {
        let mut unsent = String::new();
        for name in names.into_iter().filter(|name| is_safe_name(name)) {
            if self.received.contains_key(name)
                || self.pending.iter().any(|pending| pending == name)
            {
                continue;
            }

            if self.pending_bytes + name.len() >= SMALLEST_PIPE {
                self.requests
                    .write_all(std::mem::take(&mut unsent).as_bytes())?;
                while self.pending_bytes + name.len() >= SMALLEST_PIPE / 2
                    && !self.pending.is_empty()
                {
                    self.receive()?;
                }
            }

            unsent.extend([name, "\n"]);
            self.pending.push_back(name.to_owned());
            self.pending_bytes += name.len() + 1;
        }
        self.requests.write_all(unsent.as_bytes())
    }

    fn receive(&mut self) -> io::Result<()> {
        if let Some(name) = self.pending.pop_front() {
            self.pending_bytes -= name.len() + 1;
            self.received.insert(name, read_reply(&mut self.replies)?);
        }
        Ok(())
    }
}

/// A line end would start a second request, a leading colon would read the index, and a long name could fill the pipe.
fn is_safe_name(name: &str) -> bool {
    !name.contains(char::is_control) && !name.starts_with(':') && name.len() <= 2000
}

fn read_reply(replies: &mut impl BufRead) -> io::Result<Option<Object>> {
    let mut header = String::new();
    replies.read_line(&mut header)?;
    let header = header.trim_end();
    if header.ends_with(" missing") || header.ends_with(" ambiguous") {
        return Ok(None);
    }

    let [id, kind, size] = header.split(' ').collect::<Vec<_>>()[..] else {
        return Err(io::ErrorKind::InvalidData.into());
    };
    let size: u64 = size.parse().map_err(io::Error::other)?;
    let mut bytes = vec![0; size.min(LARGEST_OBJECT) as usize];
    replies.read_exact(&mut bytes)?;

    // Skips what is over the limit, and the line end.
    let rest = size.saturating_sub(LARGEST_OBJECT) + 1;
    io::copy(&mut replies.take(rest), &mut io::sink())?;
    Ok(Some(Object {
        id: id.to_owned(),
        kind: kind.to_owned(),
        bytes,
    }))
}

/// Reads many objects with a process of their own. It takes the names from a file, so it never waits for us to ask.
pub fn read_all(
    mut git: Command,
    names: &[&str],
    receive: impl FnMut(usize, Option<Object>),
) -> io::Result<()> {
    if names.is_empty() {
        return Ok(());
    }

    let lines: String = names
        .iter()
        .filter(|name| is_safe_name(name))
        .flat_map(|name| [name, "\n"])
        .collect();
    let mut requests = tempfile::tempfile()?;
    requests.write_all(lines.as_bytes())?;
    requests.rewind()?;

    let mut child = git
        .args(["cat-file", "--batch", "--buffer"])
        .stdin(requests)
        .stdout(Stdio::piped())
        .logged()
        .spawn()?;
    let stdout = child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?;
    let mut replies = BufReader::with_capacity(1 << 16, stdout);

    let result = read_replies(&mut replies, names, receive);
    let _ = child.kill();
    child.wait().and(result)
}

fn read_replies(
    replies: &mut impl BufRead,
    names: &[&str],
    mut receive: impl FnMut(usize, Option<Object>),
) -> io::Result<()> {
    for (index, name) in names.iter().enumerate() {
        let object = if is_safe_name(name) {
            read_reply(replies)?
        } else {
            None
        };
        receive(index, object);
    }
    Ok(())
}

impl Drop for Batch {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
