//! One long-lived `git cat-file --batch`.

use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

/// A little over the limit on files, so that the reader of a larger one can say so.
const LARGEST_OBJECT: u64 = 17 << 20;

/// In bytes. A longer write could block while git waits for us to read.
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
    pub fn tree_entries(&self) -> Vec<TreeEntry> {
        let mut rest = if self.kind == "tree" { self.bytes.as_slice() } else { &[] };
        let next = || {
            let (head, after) = rest.split_at(rest.iter().position(|&byte| byte == 0)?);
            let (id, after) = after[1..].split_at_checked(self.id.len() / 2)?;
            rest = after;
            let head = String::from_utf8_lossy(head);
            let (mode, name) = head.split_once(' ')?;
            let digits = id.iter().flat_map(|byte| [byte >> 4, byte & 15]);
            let id = digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect();
            Some(TreeEntry { mode: u32::from_str_radix(mode, 8).ok()?, name: name.to_owned(), id })
        };
        std::iter::from_fn(next).collect()
    }
}

pub struct Batch {
    child: Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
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
        let mut child = command.args(["cat-file", "--batch"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (requests, replies) = child.stdin.take().zip(child.stdout.take()).ok_or(io::ErrorKind::BrokenPipe)?;
        Ok(Self { child, requests, replies: BufReader::with_capacity(1 << 16, replies) })
    }

    /// `None` if git knows no such object. An error means that the process is of no more use.
    pub fn read(&mut self, name: &str) -> io::Result<Option<Object>> {
        if !is_safe_name(name) {
            return Ok(None);
        }
        self.requests.write_all(format!("{name}\n").as_bytes())?;
        read_reply(&mut self.replies)
    }

    /// Sends many names before it reads their replies, so that neither side waits for the other.
    pub fn read_ahead(&mut self, names: &[String], mut receive: impl FnMut(&str, Option<Object>)) -> io::Result<()> {
        let mut names = names.iter().filter(|name| is_safe_name(name)).peekable();
        while names.peek().is_some() {
            let mut requests = String::new();
            while let Some(name) = names.next_if(|name| requests.len() + name.len() < SMALLEST_PIPE) {
                requests.extend([name, "\n"]);
            }
            self.requests.write_all(requests.as_bytes())?;
            for name in requests.lines() {
                receive(name, read_reply(&mut self.replies)?);
            }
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
    io::copy(&mut replies.take(size.saturating_sub(LARGEST_OBJECT) + 1), &mut io::sink())?;
    Ok(Some(Object { id: id.to_owned(), kind: kind.to_owned(), bytes }))
}

/// Reads many objects with a process of their own. It takes the names from a file, so it never waits for us to ask.
pub fn read_all(mut git: Command, names: &[&str], mut receive: impl FnMut(usize, Option<Object>)) -> io::Result<()> {
    if names.is_empty() {
        return Ok(());
    }
    let mut requests = tempfile::tempfile()?;
    requests.write_all(
        names.iter().filter(|name| is_safe_name(name)).flat_map(|name| [name, "\n"]).collect::<String>().as_bytes(),
    )?;
    requests.rewind()?;
    let mut child = git.args(["cat-file", "--batch", "--buffer"]).stdin(requests).stdout(Stdio::piped()).spawn()?;
    let mut replies = BufReader::with_capacity(1 << 16, child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?);
    let result = names.iter().enumerate().try_for_each(|(index, name)| {
        receive(index, if is_safe_name(name) { read_reply(&mut replies)? } else { None });
        Ok(())
    });
    let _ = child.kill();
    child.wait().and(result)
}

impl Drop for Batch {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
