//! Which variables a triplet's files define, whatever their values.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use crate::finding::Place;
use crate::model::cmake::{Command, Quoting};
use crate::source::Source;

#[derive(Debug)]
pub struct TripletScript {
    /// The first line of the triplet's own file.
    pub start: Place,
    /// The variables that are defined for every port.
    definitions: HashMap<String, Place>,
    /// The variables that any command names.
    named: HashSet<String>,
    /// Some command sets a variable whose name is computed.
    has_computed_name: bool,
}

impl TripletScript {
    pub(super) fn new(source: &Arc<Source>) -> Self {
        Self {
            start: Place::in_text(source, source.line(0)),
            definitions: HashMap::new(),
            named: HashSet::new(),
            has_computed_name: false,
        }
    }

    pub fn definition_of(&self, variable: &str) -> Option<&Place> {
        self.definitions.get(variable)
    }

    pub fn may_set(&self, variable: &str) -> bool {
        self.has_computed_name || self.named.contains(variable)
    }

    /// Records the variables that a command names.
    pub(super) fn note_names(&mut self, command: &Command<'_>) {
        let words = command.words();
        match (command.name.as_str(), words.as_slice()) {
            ("unset", [variable, ..]) | ("set", [variable]) => {
                drop(self.definitions.remove(*variable))
            }
            ("set", [variable, ..]) | ("string" | "list", ["APPEND" | "PREPEND", variable, ..]) => {
                self.has_computed_name |= variable.contains("${");
            }
            ("cmake_language", _) => self.has_computed_name = true,
            _ => {}
        }
        let variables = words.into_iter().filter(|word| word.starts_with("VCPKG_"));
        self.named.extend(variables.map(str::to_owned));
    }

    /// Records the variable that a command defines, for a command that runs for every port.
    pub(super) fn note_definition(&mut self, command: &Command<'_>, source: &Arc<Source>) {
        let (variable, values) = match (command.name.as_str(), command.words().as_slice()) {
            ("set", [variable, ..]) => (*variable, command.assigned_values()),
            ("string" | "list", ["APPEND", variable, ..]) => (*variable, &command.arguments[2..]),
            _ => return,
        };
        // Without quotes, an empty variable gives no value, and `set()` then defines nothing.
        if values
            .iter()
            .any(|value| value.quoting != Quoting::Unquoted || !value.text.starts_with('$'))
        {
            let place = Place::in_text(source, source.first_line(command.span));
            self.definitions.entry(variable.to_owned()).or_insert(place);
        }
    }
}
