//! One long-lived `git cat-file --batch`.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Stdio};

/// A little over the limit on files, so that the reader of a larger one can say so.
const LARGEST_OBJECT: u64 = 17 << 20;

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
        Ok(Self { child, requests, replies: BufReader::new(replies) })
    }

    /// `None` if git knows no such object. An error means that the process is of no more use.
    pub fn read(&mut self, name: &str) -> io::Result<Option<Object>> {
        // A line end would start a second request, a leading colon would read the index, and a long name could fill the
        // pipe.
        if name.contains(char::is_control) || name.starts_with(':') || name.len() > 2000 {
            return Ok(None);
        }
        self.requests.write_all(format!("{name}\n").as_bytes())?;
        let mut header = String::new();
        self.replies.read_line(&mut header)?;
        let header = header.trim_end();
        if header.ends_with(" missing") || header.ends_with(" ambiguous") {
            return Ok(None);
        }
        let [id, kind, size] = header.split(' ').collect::<Vec<_>>()[..] else {
            return Err(io::ErrorKind::InvalidData.into());
        };
        let size: u64 = size.parse().map_err(io::Error::other)?;
        let mut bytes = vec![0; size.min(LARGEST_OBJECT) as usize];
        self.replies.read_exact(&mut bytes)?;
        io::copy(&mut self.replies.by_ref().take(size.saturating_sub(LARGEST_OBJECT) + 1), &mut io::sink())?;
        Ok(Some(Object { id: id.to_owned(), kind: kind.to_owned(), bytes }))
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
