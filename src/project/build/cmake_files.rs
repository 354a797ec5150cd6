//! Reads what the top `CMakeLists.txt` sets before `project()`. This is not an interpreter: no condition is evaluated.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::cmake_variables::{CMAKE_VARIABLES, TOOLCHAIN, Variables, certain, into_build, is_empty_by_default};
use super::definition::Build;
use super::value::{BuildValue, Certainty, LONGEST_VALUE, MOST_ITEMS, UNKNOWN, unknown};
use crate::finding::Place;
use crate::model::cmake::{self, Argument, Command, Quoting};
use crate::project::file_tree::FileTree;
use crate::source::Source;
use crate::support::paths;

pub const CMAKE_LISTS: &str = "CMakeLists.txt";
const DEEPEST_INCLUDE: usize = 16;
/// In bytes that are read or produced, over all the presets of a directory.
const WORK_LIMIT: usize = 32 << 20;
/// Commands that can name a variable without changing it.
const READ_ONLY: [&str; 9] =
    ["if", "elseif", "else", "endif", "while", "foreach", "message", "mark_as_advanced", "set_property"];

/// The CMake files of one source directory, read once for all its presets.
pub struct CmakeFiles<'t> {
    tree: &'t FileTree,
    source_folder: &'t Path,
    /// The names that any preset defines. Only vcpkg's own are followed from a preset into the files.
    pub preset_variables: HashSet<&'t str>,
    pub files: BTreeMap<PathBuf, Option<Arc<Source>>>,
    work_left: usize,
}

#[derive(Default)]
struct State {
    variables: Variables,
    unreadable: Option<BuildValue>,
    may_create_files: bool,
    /// The files choose a toolchain file unconditionally.
    sets_toolchain: bool,
    has_reached_project: bool,
    /// Enclosing blocks and includes.
    conditions: usize,
    depth: usize,
    /// Enclosing macros and functions.
    bodies: usize,
}

impl<'t> CmakeFiles<'t> {
    pub fn new(tree: &'t FileTree, source_folder: &'t Path) -> Self {
        Self { tree, source_folder, preset_variables: HashSet::new(), files: BTreeMap::new(), work_left: WORK_LIMIT }
    }

    pub fn mention(&self, name: &str) -> bool {
        self.files.values().flatten().any(|source| source.text.contains(name))
    }

    /// The build that results from these cache variables, and whether it loads vcpkg's toolchain file for certain.
    pub fn evaluate(&mut self, cache: Variables) -> Option<(Build, bool)> {
        let is_given_vcpkg = cache.get(TOOLCHAIN).is_some_and(|files| mentions_vcpkg(files));
        let mut state = State { variables: cache, ..State::default() };
        self.read(&mut state, &self.source_folder.join(CMAKE_LISTS));
        let toolchain = state.variables.get(TOOLCHAIN).cloned().unwrap_or_default();
        let mut loads_vcpkg = is_given_vcpkg || (state.sets_toolchain && mentions_vcpkg(&toolchain));
        // `project()` loads the toolchain file, which can be the project's own wrapper around vcpkg's.
        if let Some(file) = certain(&toolchain).filter(|file| !file.text.ends_with("buildsystems/vcpkg.cmake")) {
            let path = paths::join(self.source_folder, &file.text);
            if path.starts_with(self.source_folder) {
                state.has_reached_project = false;
                loads_vcpkg |= self.read(&mut state, &path).is_some_and(|source| source.text.contains("vcpkg.cmake"));
            }
        }
        let mut build =
            Build { may_create_files: state.may_create_files, ..into_build(state.variables, self.source_folder)? };
        state.unreadable.into_iter().for_each(|reason| build.add_unreadable(reason));
        Some((build, loads_vcpkg))
    }

    fn read(&mut self, state: &mut State, path: &Path) -> Option<Arc<Source>> {
        let load = || self.tree.source(path).ok().map(Arc::new);
        let source = self.files.entry(path.to_owned()).or_insert_with(load).clone()?;
        let (outer_conditions, mut base, mut position) = (state.conditions, state.conditions, 0);
        state.depth += 1;
        for command in cmake::commands(&source.text) {
            let end = command.arguments.last().map_or(position, |argument| argument.span.end);
            self.work_left = self.work_left.saturating_sub(end - position + 1);
            position = end;
            if self.work_left == 0 || state.depth > DEEPEST_INCLUDE {
                state.unreadable.get_or_insert_with(|| {
                    BuildValue::unreadable("it is too complex", Place::in_text(&source, source.line(0)))
                });
                state.has_reached_project = true;
            }
            if state.has_reached_project {
                break;
            }
            state.conditions = state.conditions.saturating_add_signed(command.block_depth_change()).max(base);
            match command.name.as_str() {
                "return" if state.conditions == base => break,
                "project" if state.conditions == 0 => state.has_reached_project = true,
                // What follows runs only if this command did not.
                "return" | "project" => (base, state.conditions) = (base + 1, state.conditions + 1),
                _ => self.run(state, &command, &source),
            }
        }
        (state.conditions, state.depth) = (outer_conditions, state.depth - 1);
        self.work_left =
            self.work_left.saturating_sub(if state.has_reached_project { 0 } else { source.text.len() - position });
        Some(source)
    }

    fn run(&mut self, state: &mut State, command: &Command<'_>, source: &Arc<Source>) {
        let words: Vec<&str> = command.arguments.iter().map(|argument| argument.text).collect();
        let keyword = |wanted: &str| {
            command
                .arguments
                .iter()
                .position(|argument| argument.quoting == Quoting::Unquoted && argument.text == wanted)
        };
        let values = |files: &mut Self, state: &State, range: std::ops::Range<usize>| -> Vec<BuildValue> {
            command
                .arguments
                .get(range)
                .unwrap_or_default()
                .iter()
                .take(MOST_ITEMS)
                .flat_map(|argument| files.expand(state, argument, source))
                .collect()
        };
        match (command.name.as_str(), words.as_slice()) {
            ("set" | "option", [name, ..]) => {
                let is_option = command.name == "option";
                let end = keyword("CACHE").or(keyword("PARENT_SCOPE")).unwrap_or(words.len());
                let new = values(self, state, if is_option { 2..words.len() } else { 1..end });
                let is_default = is_option || (keyword("CACHE").is_some() && keyword("FORCE").is_none());
                if matches!(*name, "ENV{VCPKG_OVERLAY_PORTS}" | "ENV{VCPKG_OVERLAY_TRIPLETS}") {
                    return state.add_from_environment(name, new);
                }
                match state.variables.get(*name) {
                    // Outside a function there is no parent scope to set.
                    _ if keyword("PARENT_SCOPE").is_some() && state.conditions == 0 => {}
                    // It replaces a preset's value only if that has a type.
                    Some(_) if is_default && keyword("INTERNAL").is_some() => state.add_possible(name, new),
                    _ if !is_default => state.set(name, new),
                    None if self.preset_variables.contains(name) && !CMAKE_VARIABLES.contains(name) => {}
                    None => state.set(name, new),
                    Some(old) if old.iter().all(BuildValue::is_certain) => {}
                    Some(_) => state.add_possible(name, new),
                }
            }
            ("unset", [name, "CACHE"]) => state.set(name, Vec::new()),
            // A cache variable of that name shows through again.
            ("unset", [name, ..]) => state.add_possible(name, Vec::new()),
            ("macro" | "function", _) => state.bodies += 1,
            ("endmacro" | "endfunction", _) => state.bodies = state.bodies.saturating_sub(1),
            ("list", [operation @ ("APPEND" | "PREPEND"), name, ..]) => {
                let certainty = if state.conditions > 0 { Certainty::Possible } else { Certainty::Certain };
                let new = values(self, state, 2..words.len()).into_iter().map(|value| value.at_most(certainty));
                let list = state.variables.entry((*name).to_owned()).or_default();
                let position = if *operation == "APPEND" { list.len() } else { 0 };
                list.splice(position..position, new.take(MOST_ITEMS.saturating_sub(list.len())));
            }
            ("list", ["REMOVE_DUPLICATES" | "LENGTH" | "FIND" | "GET" | "JOIN" | "SORT", ..]) => {}
            ("list", [operation, name, ..]) if operation.starts_with("REMOVE") || *operation == "FILTER" => {
                state.add_possible(name, Vec::new())
            }
            ("include", [_, ..]) => values(self, state, 0..1).into_iter().for_each(|file| self.include(state, &file)),
            (name, _) if READ_ONLY.contains(&name) => {}
            (name, _) => {
                state.may_create_files |=
                    matches!(name, "execute_process" | "file" | "configure_file") || name.starts_with("fetchcontent");
                // Any other command may store its result in a variable that it names.
                for argument in &command.arguments {
                    if CMAKE_VARIABLES.contains(&argument.text) || state.variables.contains_key(argument.text) {
                        let result =
                            BuildValue::new(unknown(&format!("{name}(…)")), Place::in_text(source, argument.span));
                        state.add_possible(argument.text, vec![result]);
                    }
                }
            }
        }
    }

    fn include(&mut self, state: &mut State, file: &BuildValue) {
        let is_module = !file.text.contains(['/', '.', UNKNOWN]);
        let module_folders = state.variables.get("CMAKE_MODULE_PATH").filter(|_| is_module).into_iter().flatten();
        let modules = module_folders.map(|folder| format!("{}/{}.cmake", folder.text, file.text));
        let candidates: Vec<String> = modules
            .chain((!is_module).then(|| file.text.clone()))
            .filter(|path| !path.contains(UNKNOWN) && !paths::is_network_share(path))
            .collect();
        let is_toolchain = file.text.ends_with("buildsystems/vcpkg.cmake");
        let is_read = is_toolchain
            || candidates.iter().any(|path| self.read(state, &paths::join(self.source_folder, path)).is_some());
        let name = file.text.rsplit('/').next().unwrap_or_default();
        if !is_read && name.to_ascii_lowercase().contains("vcpkg") {
            state.unreadable =
                Some(BuildValue::unreadable("it includes a file that is not available", file.place.clone()));
        }
    }

    /// The items of one argument.
    fn expand(&mut self, state: &State, argument: &Argument<'_>, source: &Arc<Source>) -> Vec<BuildValue> {
        let whole = argument.text.strip_prefix("${").and_then(|rest| rest.strip_suffix('}'));
        if let Some(list) =
            whole.filter(|_| argument.quoting != Quoting::Bracket).and_then(|name| state.variables.get(name))
        {
            self.work_left = self.work_left.saturating_sub(list.iter().map(|item| item.text.len() + 64).sum());
            return if self.work_left == 0 { Vec::new() } else { list.clone() };
        }
        let (mut text, mut certainty, mut rest) = (String::new(), Certainty::Certain, argument.text);
        while let Some(start) =
            rest.find(['$', '\\']).filter(|_| argument.quoting != Quoting::Bracket && text.len() < LONGEST_VALUE)
        {
            text.push_str(&rest[..start]);
            let (length, replacement) = self.substitute(state, &rest[start..], source, &mut certainty);
            text.push_str(&replacement);
            rest = &rest[start + length..];
        }
        let text = if text.len() + rest.len() < LONGEST_VALUE { text + rest } else { unknown("…") };
        self.work_left = self.work_left.saturating_sub(text.len());
        BuildValue::new(text, Place::in_text(source, source.first_line(argument.span)))
            .at_most(certainty)
            .items()
            .collect()
    }

    /// The length of the escape or reference at the start of `text`, and what it stands for.
    fn substitute(&self, state: &State, text: &str, source: &Source, certainty: &mut Certainty) -> (usize, String) {
        if let Some(escaped) = text.strip_prefix('\\').and_then(|rest| rest.chars().next()) {
            return (1 + escaped.len_utf8(), if escaped == '\n' { String::new() } else { escaped.to_string() });
        }
        let Some(opener) = ["${", "$ENV{", "$CACHE{"].into_iter().find(|opener| text.starts_with(opener)) else {
            return (1, text[..1].to_owned());
        };
        let Some(end) = text.find('}') else { return (text.len(), unknown(text)) };
        let (name, reference) = (&text[opener.len()..end], &text[..=end]);
        let folder = |folder: &Path| folder.to_string_lossy().replace('\\', "/");
        let value = match (name, state.variables.get(name).filter(|_| opener != "$ENV{")) {
            // The branches of a condition give several values. Only in a list is each of them still a whole value.
            (_, Some(list))
                if list.len() <= 1 || is_empty_by_default(name) || list.iter().all(BuildValue::is_certain) =>
            {
                *certainty =
                    list.iter().map(|item| item.certainty.min(Certainty::Possible)).fold(*certainty, Certainty::max);
                list.iter().map(|item| item.text.as_str()).collect::<Vec<_>>().join(";")
            }
            // In a macro it is the caller's directory, and the caller is usually the top file.
            ("CMAKE_CURRENT_LIST_DIR", None) if state.bodies == 0 => folder(paths::parent(&source.path)),
            ("CMAKE_CURRENT_FUNCTION_LIST_DIR", None) => folder(paths::parent(&source.path)),
            ("CMAKE_CURRENT_LIST_DIR" | "CMAKE_CURRENT_SOURCE_DIR" | "CMAKE_SOURCE_DIR", None) => {
                folder(self.source_folder)
            }
            (_, None) if is_empty_by_default(name) => String::new(),
            _ => unknown(reference),
        };
        (reference.len(), value)
    }
}

fn mentions_vcpkg(files: &[BuildValue]) -> bool {
    files.iter().any(|file| {
        file.text.ends_with("vcpkg.cmake")
            || (file.certainty == Certainty::Unknown && file.text.to_ascii_lowercase().contains("vcpkg"))
    })
}

impl State {
    fn set(&mut self, name: &str, values: Vec<BuildValue>) {
        if self.conditions > 0 {
            return self.add_possible(name, values);
        }
        self.sets_toolchain |= name == TOOLCHAIN;
        self.variables.insert(name.to_owned(), values.into_iter().take(MOST_ITEMS).collect());
    }

    /// The variable now has either its old values or these.
    fn add_possible(&mut self, name: &str, values: Vec<BuildValue>) {
        let list = self.variables.entry(name.to_owned()).or_default();
        for value in values {
            if list.len() < MOST_ITEMS && list.iter().all(|old| old.text != value.text) {
                list.push(value);
            }
        }
        list.iter_mut().for_each(|value| value.certainty = value.certainty.max(Certainty::Possible));
    }

    /// An overlay from the environment has a lower priority, which does not matter for a value that is only possible.
    fn add_from_environment(&mut self, reference: &str, values: Vec<BuildValue>) {
        let name = reference.trim_start_matches("ENV{").trim_end_matches('}');
        let list = self.variables.entry(name.to_owned()).or_default();
        list.extend(
            values
                .into_iter()
                .take(MOST_ITEMS.saturating_sub(list.len()))
                .map(|value| value.at_most(Certainty::Possible)),
        );
    }
}
