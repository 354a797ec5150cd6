//! The state of one reading, and the loop over the commands of a file.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::build::budget::VALUE_COST;
use crate::build::cmake::assignments::{Assignment, CachePolicy};
use crate::build::cmake::expand::{Expander, Location};
use crate::build::cmake::files::{CMAKE_LISTS, CmakeFiles};
use crate::build::cmake::late_settings::LateSettings;
use crate::build::cmake::packages::Packages;
use crate::build::cmake::scope::Scope;
use crate::build::cmake::toolchain::{Variables, is_vcpkg_variable};
use crate::build::cmake::{conditions, download};
use crate::build::definition::{Build, VcpkgDownload};
use crate::build::mistake::BuildMistake;
use crate::build::unread::{UnreadFile, UnreadFiles, UnreadReason};
use crate::build::value::{BuildValue, Certainty, MOST_ITEMS, cost_of};
use crate::finding::Place;
use crate::model::cmake::{self, Argument, Command};
use crate::model::cmake_blocks::Blocks;
use crate::model::reach::Reach;
use crate::source::{Source, Span};
use crate::support::limit::Limit;
use crate::support::paths;

const DEEPEST_NESTING: Limit = Limit::new(24, "nested CMake blocks, calls and includes");

/// Commands that can name a variable without changing it.
const READ_ONLY: [&str; 3] = ["message", "mark_as_advanced", "set_property"];

/// How far the files are read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// The top file is read up to the first `project()`.
    UntilProject,
    /// The whole top file is read, because it may include vcpkg's toolchain file later.
    TopFile,
    /// The subdirectories that are added with no condition are read too, for the packages that they need.
    Subdirectories,
}

/// What one reading of the files found.
#[derive(Default)]
pub struct Reading {
    /// How vcpkg is called, or `None` if the variables turn vcpkg's install off.
    pub build: Option<Build>,
    /// Whether the files load vcpkg's toolchain file. If they do not, the command line may.
    pub loads_vcpkg: Reach,
    pub installs_after_project: bool,
    pub late_settings: Vec<BuildMistake>,
    /// The places at which the files set a variable that only a triplet can set.
    pub triplet_settings: Vec<BuildMistake>,
    pub has_chainloaded_file: bool,
    pub download: Option<VcpkgDownload>,
    /// The packages that the files need. Only `Extent::Subdirectories` collects them.
    pub packages: Packages,
}

/// A macro or a function.
pub(super) struct Definition {
    pub(super) source: Arc<Source>,
    pub(super) parameters: Vec<String>,
    pub(super) body: Span,
    pub(super) is_function: bool,
    /// The arguments of the macro in whose body it is defined.
    pub(super) outer_arguments: Variables,
    /// Whether the body has a command that downloads something.
    pub(super) may_fetch: bool,
}

pub struct Reader<'r, 't> {
    pub(super) files: &'r mut CmakeFiles<'t>,
    pub(super) extent: Extent,
    pub(super) scope: Scope,
    policy: CachePolicy,
    pub(super) definitions: HashMap<String, Arc<Definition>>,
    /// The macros and functions that have been called since `project()`.
    pub(super) called_late: HashSet<String>,
    /// The variables that each open `block()` propagates, or `None` for a block that has no scope of its own.
    pub(super) open_blocks: Vec<Option<Vec<String>>>,
    /// The overlays that `set(ENV{…})` passes.
    pub(super) environment: Variables,
    depth: usize,
    pub(super) has_reached_project: bool,
    pub(super) is_finished: bool,
    pub(super) may_create_files: bool,
    pub(super) unread: UnreadFiles,
    /// The files with an `include_guard()`, each with whether it has been included already.
    guarded: HashMap<PathBuf, Reach>,
    /// The template of each file that `configure_file()` generates.
    pub(super) templates: HashMap<String, PathBuf>,
    pub(super) late: LateSettings,
    pub(super) reading: Reading,
}

impl<'r, 't> Reader<'r, 't> {
    /// Reads the CMake files, with the variables of a preset in `cache`.
    pub fn read(files: &'r mut CmakeFiles<'t>, cache: Variables, extent: Extent) -> Reading {
        let source_directory = files.source_directory;
        let mut reader = Self {
            files,
            extent,
            scope: Scope::new(cache),
            policy: CachePolicy::default(),
            definitions: HashMap::new(),
            called_late: HashSet::new(),
            open_blocks: Vec::new(),
            environment: Variables::new(),
            depth: 0,
            has_reached_project: false,
            is_finished: false,
            may_create_files: false,
            unread: UnreadFiles::default(),
            guarded: HashMap::new(),
            templates: HashMap::new(),
            late: LateSettings::default(),
            reading: Reading::default(),
        };

        let top_file = source_directory.join(CMAKE_LISTS);
        if let Err(reason) = reader.read_file(&top_file, source_directory, Reach::Always)
            && reason != UnreadReason::Unavailable
        {
            reader.note_unread(UnreadFile::at(Place::of_file(&top_file), reason));
        }
        if !reader.has_reached_project {
            reader.load_toolchain();
        }
        reader.reading.packages.unread = reader.unread;
        reader.reading.late_settings = reader.late.into_mistakes();
        reader.reading
    }

    pub(super) fn read_file(
        &mut self,
        path: &Path,
        current_directory: &Path,
        reach: Reach,
    ) -> Result<(), UnreadReason> {
        let source = self.files.open(path)?;
        let location = Location {
            source: &source,
            list_directory: paths::parent(path),
            current_directory,
            macro_arguments: None,
        };
        self.read_commands(location, Span::new(0, source.text.len()), reach);
        Ok(())
    }

    pub(super) fn read_commands(&mut self, location: Location<'_>, part: Span, reach: Reach) {
        self.depth += 1;
        let mut blocks = Blocks::new(reach);
        let mut commands = cmake::commands_in(&location.source.text, part);
        let mut position = part.start;

        while !self.is_finished && !blocks.has_returned() {
            let command = commands.next();
            let end = command
                .as_ref()
                .map_or(part.end, |command| command.span.end);
            self.files.budget.spend(end - position + VALUE_COST);
            position = end;

            if self.files.budget.is_exhausted()
                || !DEEPEST_NESTING.allows(self.depth + self.scope.depth())
            {
                self.give_up(location.source);
                break;
            }
            let Some(command) = command else { break };

            if matches!(command.name.as_str(), "macro" | "function") {
                self.define(&command, &mut commands, location);
                continue;
            }
            if blocks.follow(&command, |words| conditions::evaluate(words, &self.scope)) {
                self.hide_loop_variable(&command, location);
                continue;
            }
            match command.name.as_str() {
                _ if blocks.reach() == Reach::Never => {}
                "include_guard" => blocks.note_return(self.guard(location, blocks.reach())),
                "project" => {
                    let runs = self.has_reached_project || blocks.reach() == Reach::Always;
                    if runs || blocks.note_conditional_project() {
                        self.start_project(&command, location);
                    }
                }
                _ => self.run(&command, location, blocks.reach()),
            }
        }
        self.depth -= 1;
    }

    /// Notes that a file with `include_guard()` runs, and returns whether it has run before.
    fn guard(&mut self, location: Location<'_>, reach: Reach) -> Reach {
        // Inside a function, the guard may end with that function's variables.
        let reach = if self.scope.depth() > 1 {
            reach.max(Reach::Maybe)
        } else {
            reach
        };
        let guarded = self
            .guarded
            .entry(location.source.path.clone())
            .or_default();
        std::mem::replace(guarded, reach.min(*guarded))
    }

    fn start_project(&mut self, command: &Command<'_>, location: Location<'_>) {
        if !self.has_reached_project {
            self.reach_project(command);
        }
        let Some(name) = command.arguments.first() else {
            return;
        };
        let directory = paths::with_slashes(location.current_directory);
        let directory = BuildValue::new(directory, location.place(name));
        let expanded = self.expand(std::slice::from_ref(name), location);
        if let [name] = expanded.as_slice()
            && name.text.is_known()
        {
            let variable = format!("{}_SOURCE_DIR", name.text);
            self.scope
                .set_in_cache(&variable, vec![directory.clone()], Certainty::Certain);
        }
        self.scope.set("PROJECT_NAME", expanded, Certainty::Certain);
        self.scope
            .set("PROJECT_SOURCE_DIR", vec![directory], Certainty::Certain);
        self.reading.packages.add_own(name.text);
    }

    fn give_up(&mut self, source: &Arc<Source>) {
        let place = Place::in_text(source, source.line(0));
        self.note_unread(UnreadFile::at(place, UnreadReason::TooComplex));
        self.reading.packages.required.clear();
        self.is_finished = true;
    }

    /// A file that was not read may set anything, create an overlay, fetch a package or load vcpkg's toolchain file.
    pub(super) fn note_unread(&mut self, file: UnreadFile) {
        if self.reading.loads_vcpkg != Reach::Always {
            self.late.forget_all();
        }
        self.may_create_files = true;
        self.files.has_unread_file = true;
        self.unread.add(file);
    }

    fn run(&mut self, command: &Command<'_>, location: Location<'_>, reach: Reach) {
        if !READ_ONLY.contains(&command.name.as_str()) {
            self.late.forget_those_read_by(command);
        }
        if self.extent == Extent::Subdirectories && !self.definitions.contains_key(&command.name) {
            // A file that was not read may have fetched the packages that are required after it.
            let reach = if self.unread.is_empty() {
                reach
            } else {
                reach.max(Reach::Maybe)
            };
            self.reading.packages.note(command, location, reach);
        }

        if self.reading.loads_vcpkg != Reach::Always && download::may_download(command) {
            let arguments = self.expand(&command.arguments, location);
            download::note(&mut self.reading.download, command, &arguments);
        }

        match (command.name.as_str(), command.words().as_slice()) {
            ("set" | "option" | "unset", [_, ..]) | ("list", [_, _, ..]) => {
                self.assign(command, location, reach)
            }
            ("include", [_, ..]) => self.include(command, location, reach),
            ("add_subdirectory", [_, ..]) if !self.has_reached_project => {
                self.add_early_subdirectory(command, location, reach);
            }
            ("add_subdirectory", [_, ..]) if self.extent == Extent::Subdirectories => {
                self.add_subdirectory(command, location, reach);
            }
            ("configure_file", [_, _, ..]) => {
                self.may_create_files = true;
                self.note_template(command, location);
            }
            ("block", _) => self.open_block(command),
            ("endblock", _) => self.close_block(),
            ("cmake_minimum_required" | "cmake_policy", ["VERSION", version, ..]) => {
                self.policy = CachePolicy::of_version(version);
            }
            ("cmake_policy", ["SET", "CMP0126", "NEW"]) => self.policy = CachePolicy::KeepsNormal,
            ("cmake_policy", ["SET", "CMP0126", "OLD"]) => self.policy = CachePolicy::RemovesNormal,
            (name, _) if READ_ONLY.contains(&name) => {}
            (name, _) => {
                self.may_create_files |=
                    matches!(name, "execute_process" | "file") || name.starts_with("fetchcontent");
                self.call(command, location);
                self.assignment(command, location, reach).unknown_command();
            }
        }
    }

    pub(super) fn expand(
        &self,
        arguments: &[Argument<'_>],
        location: Location<'_>,
    ) -> Vec<BuildValue> {
        let CmakeFiles {
            source_directory,
            budget,
            ..
        } = *self.files;
        Expander {
            scope: &self.scope,
            location,
            source_directory,
            budget,
        }
        .list(arguments)
    }

    fn assignment<'a>(
        &'a mut self,
        command: &'a Command<'a>,
        location: Location<'a>,
        reach: Reach,
    ) -> Assignment<'a> {
        // A change copies the old list, and a command can name many variables.
        let lists = command
            .arguments
            .iter()
            .filter_map(|argument| self.scope.get(argument.text));
        self.files
            .budget
            .spend(lists.map(|list| cost_of(list)).sum());

        Assignment {
            scope: &mut self.scope,
            command,
            location,
            certainty: if reach == Reach::Always {
                Certainty::Certain
            } else {
                Certainty::Possible
            },
            policy: self.policy,
            preset_variables: &self.files.preset_variables,
        }
    }

    /// Runs `set()`, `option()`, `unset()` or `list()`.
    fn assign(&mut self, command: &Command<'_>, location: Location<'_>, reach: Reach) {
        let arguments = command.arguments.as_slice();
        let (name, values) = match command.name.as_str() {
            "list" => (&arguments[1..2], &arguments[2..]),
            "option" => (&arguments[..1], arguments.get(2..).unwrap_or_default()),
            _ => (&arguments[..1], command.assigned_values()),
        };
        let Some(name) = self.expand(name, location).pop().map(|name| name.text) else {
            return;
        };
        let values = self.expand(values, location);

        if let Some(variable) = name
            .strip_prefix("ENV{")
            .and_then(|rest| rest.strip_suffix('}'))
        {
            return self.set_in_environment(variable, &values);
        }
        if command.name == "set"
            && let [value] = values.as_slice()
            && MOST_ITEMS.has_room(self.reading.triplet_settings.len())
        {
            let place = Place::in_text(location.source, location.source.first_line(command.span));
            self.reading
                .triplet_settings
                .extend(BuildMistake::of_triplet_variable(
                    &name,
                    &value.text,
                    reach,
                    place,
                ));
        }

        let before =
            is_vcpkg_variable(&name).then(|| self.scope.get(&name).cloned().unwrap_or_default());
        let mut assignment = self.assignment(command, location, reach);
        match command.name.as_str() {
            "set" => assignment.set(&name, values),
            "option" => assignment.set_default(&name, values),
            "unset" => assignment.unset(&name),
            _ => assignment.list(arguments[0].text, &name, values),
        }

        if let (Some(before), Some(after)) = (before, self.scope.get(&name)) {
            let place = Place::in_text(location.source, location.source.first_line(command.span));
            self.late.note_change(&name, &before, after, reach, place);
        }
    }

    fn set_in_environment(&mut self, name: &str, values: &[BuildValue]) {
        if !matches!(name, "VCPKG_OVERLAY_PORTS" | "VCPKG_OVERLAY_TRIPLETS") {
            return;
        }
        let overlays = self.environment.entry(name.to_owned()).or_default();
        let added = values.iter().flat_map(BuildValue::path_list_items);
        overlays.extend(added.map(|overlay| overlay.at_most(Certainty::Possible)));
        MOST_ITEMS.truncate(overlays);
    }

    fn hide_loop_variable(&mut self, command: &Command<'_>, location: Location<'_>) {
        if let ("foreach", Some(variable)) = (command.name.as_str(), command.arguments.first()) {
            self.assignment(command, location, Reach::Maybe)
                .make_unknown(variable);
        }
    }
}
