//! The CI files of a repository. They are searched for a few words, and not evaluated.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use super::file_kinds;
use super::file_kinds::has_extension;
use super::mistake::{BuildMistake, MistakeKind, REMOVED_CACHE, find_removed_cache};
use super::unread::read_build_source;
use super::value::{BuildValue, Certainty};
use crate::files::file_tree::FileTree;
use crate::files::inventory::Inventory;
use crate::finding::Place;
use crate::model::names;
use crate::source::{Source, Span};
use crate::support::limit::{Limit, TakeWithin};
use crate::support::paths;

const TARGET_TRIPLET: &str = "VCPKG_TARGET_TRIPLET";
const MOST_PINS: Limit = Limit::new(20, "vcpkg commits in one CI file");
const MOST_TRIPLET_WORDS: Limit = Limit::new(500, "triplet names in one CI file");
const MOST_OVERLAYS: Limit = Limit::new(50, "overlays in one CI file");
/// How far before a path the word that announces it is looked for.
const LONGEST_KEY: usize = 64;

pub struct CiFile {
    pub source: Arc<Source>,
    pub pins: Vec<WorkflowPin>,
    /// The first place of each word that may be the name of a target triplet.
    pub triplet_words: Vec<Span>,
    pub allows_unsupported: bool,
    /// The overlays that it passes, each as a path from the top of the checkout.
    pub overlay_ports: Vec<BuildValue>,
    pub overlay_triplets: Vec<BuildValue>,
}

/// The vcpkg commit that a GitHub workflow pins with `vcpkgGitCommitId`.
#[derive(Clone, Debug)]
pub struct WorkflowPin {
    pub commit: String,
    pub place: Place,
}

pub fn read_all(tree: &FileTree, inventory: &Inventory, top: &Path) -> Vec<Arc<CiFile>> {
    let mut paths = inventory.files(|name| has_extension(name, &["yml", "yaml"]));
    paths.retain(|path| file_kinds::is_ci_file(path, top));
    let sources = paths
        .iter()
        .filter_map(|path| read_build_source(tree, path).ok());
    sources
        .map(|source| Arc::new(CiFile::new(source)))
        .collect()
}

/// The commit of vcpkg that these files pin, if they agree on one.
pub fn only_pin(files: &[Arc<CiFile>]) -> Option<&WorkflowPin> {
    let mut pins = files.iter().flat_map(|file| &file.pins);
    let first = pins.next()?;
    pins.all(|pin| pin.commit == first.commit).then_some(first)
}

impl CiFile {
    pub fn new(source: Source) -> Self {
        let source = Arc::new(source);
        let allows_unsupported =
            code_lines(&source.text).any(|line| line.text.contains("--allow-unsupported"));
        Self {
            pins: pins_in(&source),
            triplet_words: triplet_words(&source.text),
            allows_unsupported,
            overlay_ports: overlays_after(&source, ["--overlay-ports", "VCPKG_OVERLAY_PORTS"]),
            overlay_triplets: overlays_after(
                &source,
                ["--overlay-triplets", "VCPKG_OVERLAY_TRIPLETS"],
            ),
            source,
        }
    }

    pub fn mistakes(&self) -> Vec<BuildMistake> {
        let mut mistakes = Vec::new();
        let mut add = |kind: MistakeKind, text: &str, start: usize| {
            let place = Place::in_text(&self.source, Span::new(start, start + text.len()));
            mistakes.push(BuildMistake {
                kind,
                text: text.to_owned(),
                place,
            });
        };

        if self.source.text.contains(REMOVED_CACHE) {
            for line in code_lines(&self.source.text) {
                if let Some(offset) = find_removed_cache(line.text) {
                    add(
                        MistakeKind::RemovedCache,
                        REMOVED_CACHE,
                        line.span.start + offset,
                    );
                }
            }
        }
        if is_workflow(&self.source) && self.source.text.contains(TARGET_TRIPLET) {
            for (start, triplet) in keys_under_env(&self.source.text, TARGET_TRIPLET) {
                if !may_pass_to_cmake(&self.source.text, triplet) {
                    add(MistakeKind::InWorkflowEnvironment, TARGET_TRIPLET, start);
                }
            }
        }
        mistakes
    }

    /// Whether the file has a directory as a path, and not only as a word. `directory` is relative to the repository.
    pub fn names_directory(&self, directory: &str) -> bool {
        let text = self.source.text.replace('\\', "/");
        let is_in_name = |character: char| character.is_alphanumeric() || "-_.".contains(character);

        text.match_indices(directory).any(|(start, _)| {
            let (before, after) = (&text[..start], &text[start + directory.len()..]);
            if before.ends_with(is_in_name) || after.starts_with(is_in_name) {
                return false;
            }
            match before.strip_suffix('/') {
                Some(parent) => is_top_of_checkout(parent),
                None => directory.contains('/') || after.starts_with('/') || announces_path(before),
            }
        })
    }
}

/// Whether a path's start is `.` or a variable, such as `${{ github.workspace }}` or `$GITHUB_WORKSPACE`.
fn is_top_of_checkout(before: &str) -> bool {
    before.ends_with(|last: char| ".})%".contains(last) || last.is_ascii_uppercase())
}

/// Whether a text ends with a command, an option or a key that takes a path.
fn announces_path(before: &str) -> bool {
    let start = (before.len().saturating_sub(LONGEST_KEY)..=before.len())
        .find(|&start| before.is_char_boundary(start));
    let word = before[start.unwrap_or_default()..]
        .trim_end_matches([' ', '"', '\'', ':', '='])
        .rsplit(char::is_whitespace)
        .next()
        .unwrap_or_default();
    let word = word.to_ascii_lowercase();
    matches!(word.as_str(), "cd" | "pushd" | "-s")
        || ["directory", "dir", "root", "path"]
            .iter()
            .any(|ending| word.ends_with(ending))
}

/// The paths that follow one of these options or variables.
fn overlays_after(source: &Arc<Source>, keys: [&str; 2]) -> Vec<BuildValue> {
    let mut overlays = Vec::new();
    if !keys.iter().any(|key| source.text.contains(key)) {
        return overlays;
    }

    for line in code_lines(&source.text) {
        for (offset, key) in keys.iter().flat_map(|key| line.text.match_indices(key)) {
            let after_key = &line.text[offset + key.len()..];
            let mut rest =
                without_cache_type(after_key).trim_start_matches([' ', '=', ':', '"', '\'']);
            loop {
                if !MOST_OVERLAYS.has_room(overlays.len()) {
                    return overlays;
                }
                // A step that runs in a build directory starts its paths with `../`.
                let path = without_checkout_variable(rest).trim_start_matches("../");
                let length = path
                    .find(|character: char| {
                        character.is_whitespace() || "\"',;:`".contains(character)
                    })
                    .unwrap_or(path.len());
                let span = Span::new(
                    line.span.end - rest.len(),
                    line.span.end - path.len() + length,
                );
                let value = BuildValue::new(&path[..length], Place::in_text(source, span));
                overlays.push(value.at_most(Certainty::Possible));

                match path[length..].strip_prefix([';', ':']) {
                    Some(next_item) => rest = next_item,
                    None => break,
                }
            }
        }
    }
    overlays
}

/// The text after a variable's name, without the type of `-DNAME:TYPE=`.
fn without_cache_type(after_name: &str) -> &str {
    let types = [":PATH=", ":FILEPATH=", ":STRING="];
    types
        .iter()
        .find_map(|written| after_name.strip_prefix(written))
        .unwrap_or(after_name)
}

/// A path without a leading variable such as `${{ github.workspace }}`, which is taken for the top of the checkout.
fn without_checkout_variable(path: &str) -> &str {
    if !path.starts_with(['$', '%']) {
        return path;
    }
    let slash = path
        .bytes()
        .take(LONGEST_KEY)
        .position(|byte| byte == b'/' || byte == b'\\');
    slash.map_or(path, |slash| &path[slash + 1..])
}

fn is_workflow(source: &Source) -> bool {
    paths::name(paths::parent(&source.path)) == "workflows"
}

/// Whether a workflow passes this triplet with `-D`, or passes a variable that may hold it.
fn may_pass_to_cmake(workflow: &str, triplet: &str) -> bool {
    let option = format!("-D{TARGET_TRIPLET}");
    let passes_it = |after_option: &str| {
        let (_, value) = after_option.split_once('=').unwrap_or_default();
        let mut words = value.split([' ', '"', '\'', '\r', '\n']);
        let value = words.find(|word| !word.is_empty()).unwrap_or_default();
        value.is_empty() || value == triplet || value.contains(['$', '%'])
    };
    code_lines(workflow).any(|line| line.text.split(&option).skip(1).any(passes_it))
}

/// The offset and the value of each key of this name in a block `env:`.
fn keys_under_env<'a>(text: &'a str, name: &str) -> Vec<(usize, &'a str)> {
    let mut offsets = Vec::new();
    let mut env_column = None;
    for line in code_lines(text).filter(|line| !line.text.trim().is_empty()) {
        let entry = line.text.trim_start_matches([' ', '-']);
        let column = line.text.len() - entry.len();
        env_column = env_column.filter(|&outer| column > outer);
        if entry.trim_end() == "env:" {
            env_column = Some(column);
        } else if env_column.is_some()
            && let Some(value) = entry
                .strip_prefix(name)
                .and_then(|rest| rest.strip_prefix(':'))
        {
            offsets.push((
                line.span.start + column,
                value.trim().trim_matches(['"', '\'']),
            ));
        }
    }
    offsets
}

fn pins_in(source: &Arc<Source>) -> Vec<WorkflowPin> {
    if !is_workflow(source) || !source.text.contains("vcpkgGitCommitId") {
        return Vec::new();
    }

    let mut pins = Vec::new();
    for written in values_of(&source.text, "vcpkgGitCommitId").take_within(MOST_PINS) {
        let Some(value) = follow_variable(&source.text, written) else {
            continue;
        };
        if names::is_commit_id(value.text) {
            pins.push(WorkflowPin {
                commit: value.text.to_owned(),
                place: Place::in_text(source, value.span),
            });
        }
    }
    pins
}

#[derive(Clone, Copy)]
struct Excerpt<'a> {
    text: &'a str,
    span: Span,
}

/// The value that `${{ env.NAME }}` stands for, if the file sets that variable exactly once.
fn follow_variable<'a>(text: &'a str, value: Excerpt<'a>) -> Option<Excerpt<'a>> {
    let Some(expression) = value.text.strip_prefix("${{") else {
        return Some(value);
    };
    let name = expression.strip_suffix("}}")?.trim().strip_prefix("env.")?;

    let mut definitions = values_of(text, name);
    let first = definitions.next()?;
    definitions.next().is_none().then_some(first)
}

/// The values of the lines `key: value`, without quotes and comments.
fn values_of<'a>(text: &'a str, key: &'a str) -> impl Iterator<Item = Excerpt<'a>> {
    let mut line_end = 0;
    text.split_inclusive('\n').filter_map(move |line| {
        line_end += line.len();
        let rest = line
            .trim_start()
            .strip_prefix(key)?
            .strip_prefix(':')?
            .trim_start();
        let value = rest.split(" #").next()?.trim_end();
        let start = line_end - rest.len();
        Some(Excerpt {
            text: value.trim_matches(['\'', '"']),
            span: Span::new(start, start + value.len()),
        })
    })
}

/// Each line without its comment.
fn code_lines(text: &str) -> impl Iterator<Item = Excerpt<'_>> {
    let mut line_end = 0;
    text.split_inclusive('\n').map(move |line| {
        let start = line_end;
        line_end += line.len();

        let is_comment = line.trim_start().starts_with('#') || line.trim_start().starts_with("//");
        let code = if is_comment {
            ""
        } else {
            line.split(" #").next().unwrap_or(line)
        };
        Excerpt {
            text: code,
            span: Span::new(start, start + code.len()),
        }
    })
}

fn triplet_words(text: &str) -> Vec<Span> {
    let mut seen = HashSet::new();
    let mut spans = Vec::new();

    for line in code_lines(text).filter(|line| line.text.contains('-')) {
        let mut is_for_host = false;
        for (offset, word) in names::words(line.text) {
            if word == "runs-on" || !MOST_TRIPLET_WORDS.has_room(spans.len()) {
                break;
            }
            if is_host_key(word) {
                is_for_host = true;
            } else if looks_like_triplet(word)
                && !std::mem::take(&mut is_for_host)
                && seen.insert(word)
            {
                spans.push(Span::new(
                    line.span.start + offset,
                    line.span.start + offset + word.len(),
                ));
            }
        }
    }
    spans
}

/// Whether a word names the host triplet, as `--host-triplet`, `VCPKG_HOST_TRIPLET` and `vcpkg_host` do.
fn is_host_key(word: &str) -> bool {
    let word = word.to_ascii_lowercase();
    word.ends_with("host") || (word.contains("host") && word.ends_with("triplet"))
}

/// Most words with a dash are keys and options. Whether a file defines the triplet is decided for each project.
fn looks_like_triplet(word: &str) -> bool {
    word.contains('-') && names::is_identifier(word)
}
