//! Goes through the top `CMakeLists.txt` and the files that it includes, and notes the variables at the point where
//! vcpkg installs.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::assignments::{Assignment, CachePolicy};
use super::blocks::Blocks;
use super::expand::{Expander, Location};
use super::files::{CMAKE_LISTS, CmakeFiles};
use super::scope::Scope;
use super::toolchain::{
    self, CHAINLOAD, CMAKE_VARIABLES, TOOLCHAIN, Variables, is_vcpkg_toolchain,
};
use crate::build::budget::{TOO_COMPLEX, VALUE_COST};
use crate::build::definition::Build;
use crate::build::reach::Reach;
use crate::build::value::{BuildValue, Certainty, MOST_ITEMS, UNKNOWN, cost_of, unknown};
use crate::finding::Place;
use crate::model::cmake::{self, Argument, Command};
use crate::source::{Source, Span};
use crate::support::paths;

/// Of includes, calls and `block()`.
const DEEPEST_NESTING: usize = 24;

/// Commands that can name a variable without changing it.
const READ_ONLY: [&str; 4] = [
    "message",
    "mark_as_advanced",
    "set_property",
    "include_guard",
];

/// How far the files are read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// Up to the first `project()`.
    UntilProject,
    /// All of the top file, because it may include vcpkg's toolchain file later.
    TopFile,
}

/// What one reading of the files found.
#[derive(Default)]
pub struct Reading {
    /// `None` if the variables turn vcpkg's install off.
    pub build: Option<Build>,
    /// vcpkg's toolchain file is loaded for certain.
    pub loads_vcpkg: bool,
    pub installs_after_project: bool,
}

/// A macro or a function.
struct Definition {
    source: Arc<Source>,
    parameters: Vec<String>,
    body: Span,
    is_function: bool,
}

pub struct Reader<'r, 't> {
    files: &'r mut CmakeFiles<'t>,
    extent: Extent,
    scope: Scope,
    policy: CachePolicy,
    definitions: HashMap<String, Arc<Definition>>,
    /// For each open `block()`, the variables that it propagates. `None` if it has no scope of its own.
    open_blocks: Vec<Option<Vec<String>>>,
    /// The overlays that `set(ENV{…})` passes.
    environment: Variables,
    depth: usize,
    has_reached_project: bool,
    is_finished: bool,
    may_create_files: bool,
    unreadable: Option<BuildValue>,
    reading: Reading,
}

impl<'r, 't> Reader<'r, 't> {
    /// `cache` has the variables of a preset.
    pub fn read(files: &'r mut CmakeFiles<'t>, cache: Variables, extent: Extent) -> Reading {
        let source_directory = files.source_directory;
        let mut reader = Self {
            files,
            extent,
            scope: Scope::new(cache),
            policy: CachePolicy::default(),
            definitions: HashMap::new(),
            open_blocks: Vec::new(),
            environment: Variables::new(),
            depth: 0,
            has_reached_project: false,
            is_finished: false,
            may_create_files: false,
            unreadable: None,
            reading: Reading::default(),
        };

        reader.read_file(
            &source_directory.join(CMAKE_LISTS),
            source_directory,
            Reach::Always,
        );
        if !reader.has_reached_project {
            reader.load_toolchain();
        }
        reader.reading
    }

    /// Returns whether the file exists.
    fn read_file(&mut self, path: &Path, current_directory: &Path, reach: Reach) -> bool {
        let Some(source) = self.files.open(path) else {
            return false;
        };
        let location = Location {
            source: &source,
            list_directory: paths::parent(path),
            current_directory,
        };
        self.read_commands(location, Span::new(0, source.text.len()), reach);
        true
    }

    fn read_commands(&mut self, location: Location<'_>, part: Span, reach: Reach) {
        self.depth += 1;
        let mut blocks = Blocks::new(reach);
        let mut commands = cmake::commands_in(&location.source.text, part);
        let mut position = part.start;

        while !self.is_finished {
            let command = commands.next();
            let end = command
                .as_ref()
                .map_or(part.end, |command| command.span.end);
            self.files.budget.spend(end - position + VALUE_COST);
            position = end;

            if self.files.budget.is_exhausted() || self.depth + self.scope.depth() > DEEPEST_NESTING
            {
                self.give_up(location.source);
                break;
            }
            let Some(command) = command else { break };

            if blocks.follow(&command, &self.scope) {
                self.hide_loop_variable(&command, location);
                continue;
            }
            match command.name.as_str() {
                "macro" | "function" => self.define(&command, &mut commands, location.source),
                _ if blocks.reach() == Reach::Never => {}
                "return" if blocks.is_at_top_level() => break,
                "return" => blocks.make_rest_conditional(),
                "project" if self.has_reached_project => {}
                "project" if blocks.reach() == Reach::Always => self.reach_project(),
                // What follows comes before the install only if this command did not run.
                "project" => blocks.make_rest_conditional(),
                _ => self.run(&command, location, blocks.reach()),
            }
        }
        self.depth -= 1;
    }

    fn give_up(&mut self, source: &Arc<Source>) {
        let place = Place::in_text(source, source.line(0));
        self.unreadable
            .get_or_insert_with(|| BuildValue::unreadable(TOO_COMPLEX, place));
        self.is_finished = true;
    }

    fn run(&mut self, command: &Command<'_>, location: Location<'_>, reach: Reach) {
        match (command.name.as_str(), command.words().as_slice()) {
            ("set" | "option" | "unset", [_, ..]) | ("list", [_, _, ..]) => {
                self.assign(command, location, reach)
            }
            ("include", [_, ..]) => self.include(command, location, reach),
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
                    matches!(name, "execute_process" | "file" | "configure_file")
                        || name.starts_with("fetchcontent");
                self.call(command, location);
                self.assignment(command, location, reach).unknown_command();
            }
        }
    }

    fn expand(&self, arguments: &[Argument<'_>], location: Location<'_>) -> Vec<BuildValue> {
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

    /// For `set()`, `option()`, `unset()` and `list()`.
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
        let mut assignment = self.assignment(command, location, reach);
        match command.name.as_str() {
            "set" => assignment.set(&name, values),
            "option" => assignment.set_default(&name, values),
            "unset" => assignment.unset(&name),
            _ => assignment.list(arguments[0].text, &name, values),
        }
    }

    fn set_in_environment(&mut self, name: &str, values: &[BuildValue]) {
        if !matches!(name, "VCPKG_OVERLAY_PORTS" | "VCPKG_OVERLAY_TRIPLETS") {
            return;
        }
        let overlays = self.environment.entry(name.to_owned()).or_default();
        let added = values.iter().flat_map(BuildValue::path_list_items);
        overlays.extend(added.map(|overlay| overlay.at_most(Certainty::Possible)));
        overlays.truncate(MOST_ITEMS);
    }

    fn hide_loop_variable(&mut self, command: &Command<'_>, location: Location<'_>) {
        if let ("foreach", Some(variable)) = (command.name.as_str(), command.arguments.first()) {
            self.assignment(command, location, Reach::Maybe)
                .make_unknown(variable);
        }
    }

    fn open_block(&mut self, command: &Command<'_>) {
        let has_scope =
            command.keyword("SCOPE_FOR").is_none() || command.keyword("VARIABLES").is_some();
        if !has_scope {
            return self.open_blocks.push(None);
        }

        let names = command
            .words()
            .into_iter()
            .skip_while(|word| *word != "PROPAGATE")
            .skip(1);
        self.open_blocks
            .push(Some(names.map(str::to_owned).collect()));
        self.scope.enter();
    }

    fn close_block(&mut self) {
        if let Some(Some(propagated)) = self.open_blocks.pop() {
            self.scope.leave(&propagated);
        }
    }

    /// Takes the body of a macro or a function from `rest`.
    fn define<'c>(
        &mut self,
        command: &Command<'_>,
        rest: &mut impl Iterator<Item = Command<'c>>,
        source: &Arc<Source>,
    ) {
        let mut body = Span::at(command.span.end);
        let mut depth = 1;
        for inner in rest {
            match inner.name.as_str() {
                "macro" | "function" => depth += 1,
                "endmacro" | "endfunction" => depth -= 1,
                _ => {}
            }
            if depth == 0 {
                break;
            }
            body.end = inner.span.end;
        }

        if let [name, parameters @ ..] = command.words().as_slice() {
            let definition = Definition {
                source: Arc::clone(source),
                parameters: parameters
                    .iter()
                    .map(|parameter| (*parameter).to_owned())
                    .collect(),
                body,
                is_function: command.name == "function",
            };
            self.definitions
                .insert(name.to_ascii_lowercase(), Arc::new(definition));
        }
    }

    /// Whatever the body of a macro or a function assigns is a possible value.
    fn call(&mut self, command: &Command<'_>, caller: Location<'_>) {
        let Some(definition) = self.definitions.remove(&command.name) else {
            return;
        };
        let mut arguments = self.expand(&command.arguments, caller).into_iter();

        if definition.is_function {
            self.scope.enter();
        }
        for parameter in &definition.parameters {
            let place = Place::in_text(caller.source, caller.source.first_line(command.span));
            let value = arguments
                .next()
                .unwrap_or_else(|| BuildValue::new(unknown(parameter), place));
            self.files.budget.spend(VALUE_COST + parameter.len());
            self.scope.set(parameter, vec![value], Certainty::Certain);
        }
        self.read_commands(
            Location {
                source: &definition.source,
                ..caller
            },
            definition.body,
            Reach::Maybe,
        );
        if definition.is_function {
            self.scope.leave(&[]);
        }

        // It was taken out meanwhile, so that a recursive call ends.
        self.definitions.insert(command.name.clone(), definition);
    }

    fn include(&mut self, command: &Command<'_>, location: Location<'_>, reach: Reach) {
        for file in self.expand(&command.arguments[..1], location) {
            let reach = if file.certainty == Certainty::Possible {
                Reach::Maybe
            } else {
                reach
            };
            if is_vcpkg_toolchain(&file.text) {
                self.include_vcpkg(reach);
                continue;
            }

            let candidates = self.include_candidates(&file, location.current_directory);
            let is_read = candidates
                .iter()
                .any(|path| self.read_file(path, location.current_directory, reach));

            let name = file.text.rsplit('/').next().unwrap_or_default();
            if !is_read && name.to_ascii_lowercase().contains("vcpkg") {
                self.unreadable = Some(BuildValue::unreadable(
                    "it includes a file that is not available",
                    file.place,
                ));
            }
        }
    }

    /// The paths that an `include()` can mean, in the order in which CMake tries them.
    fn include_candidates(&self, file: &BuildValue, current_directory: &Path) -> Vec<PathBuf> {
        let is_module = !file.text.contains(['/', '.', UNKNOWN]);
        if !is_module {
            return Vec::from_iter(self.path_in_repository(&file.text, current_directory));
        }

        let directories = self
            .scope
            .get("CMAKE_MODULE_PATH")
            .map_or(&[][..], Vec::as_slice);
        self.files
            .budget
            .spend(cost_of(directories) + directories.len() * file.text.len());
        let module_in = |directory: &BuildValue| format!("{}/{}.cmake", directory.text, file.text);
        directories
            .iter()
            .filter_map(|directory| {
                self.path_in_repository(&module_in(directory), current_directory)
            })
            .collect()
    }

    fn path_in_repository(&self, written: &str, base: &Path) -> Option<PathBuf> {
        if written.contains(UNKNOWN) || paths::is_network_share(written) {
            return None;
        }
        Some(paths::join(base, written.replace('\\', "/")))
            .filter(|path| path.starts_with(self.files.top))
    }

    fn reach_project(&mut self) {
        self.load_toolchain();
        self.has_reached_project = true;
        self.is_finished |= self.extent == Extent::UntilProject;
    }

    /// The toolchain file can be the project's own wrapper around vcpkg's. If nothing names vcpkg's, the command line may.
    fn load_toolchain(&mut self) {
        let toolchains = self.scope.get(TOOLCHAIN).cloned().unwrap_or_default();
        self.read_toolchains(&toolchains);

        if !self.reading.loads_vcpkg {
            self.install();
            self.reading.loads_vcpkg = toolchain::names_vcpkg(&toolchains);
        }
    }

    fn read_toolchains(&mut self, toolchains: &[BuildValue]) {
        let source_directory = self.files.source_directory;
        for file in toolchains
            .iter()
            .filter(|file| !is_vcpkg_toolchain(&file.text))
        {
            let reach = if file.is_certain() {
                Reach::Always
            } else {
                Reach::Maybe
            };
            if let Some(path) = self.path_in_repository(&file.text, source_directory) {
                self.read_file(&path, source_directory, reach);
            }
        }
    }

    fn include_vcpkg(&mut self, reach: Reach) {
        if self.reading.loads_vcpkg {
            return;
        }
        self.install();
        self.reading.loads_vcpkg = reach == Reach::Always;
        self.reading.installs_after_project = self.has_reached_project;
    }

    /// Does what vcpkg's toolchain file does: it includes the chainloaded file, and then reads the variables.
    fn install(&mut self) {
        let chainloaded = self.scope.get(CHAINLOAD).cloned().unwrap_or_default();
        // A chainloaded file that includes vcpkg's would otherwise be read again and again.
        self.scope.set(CHAINLOAD, Vec::new(), Certainty::Certain);
        self.read_toolchains(&chainloaded);

        let values_of = |name: &&str| Some(((*name).to_owned(), self.scope.get(name)?.clone()));
        let variables: Variables = CMAKE_VARIABLES.iter().filter_map(values_of).collect();
        self.files.budget.spend(
            variables
                .values()
                .chain(self.environment.values())
                .map(|list| cost_of(list))
                .sum(),
        );

        self.reading.build = toolchain::into_build(
            variables,
            self.environment.clone(),
            self.files.source_directory,
        );
        if let Some(build) = &mut self.reading.build {
            build.may_create_files = self.may_create_files;
            if let Some(reason) = self.unreadable.clone() {
                build.add_unreadable(reason);
            }
        }
    }
}
