//! The commands that change variables.

use std::collections::HashSet;

use super::expand::Location;
use super::scope::Scope;
use super::toolchain::{CMAKE_VARIABLES, is_vcpkg_variable};
use crate::build::text::ExpandedText;
use crate::build::value::{BuildValue, Certainty, MOST_ITEMS};
use crate::model::cmake::{Argument, Command};

/// Policy CMP0126, which `cmake_minimum_required()` selects.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum CachePolicy {
    /// Before CMake 3.21, setting a cache variable removes the normal variable of that name.
    #[default]
    RemovesNormal,
    KeepsNormal,
}

impl CachePolicy {
    /// The behavior for a `cmake_minimum_required()` version, such as `3.21` or `3.15...3.28`.
    pub fn of_version(range: &str) -> Self {
        let newest = range.rsplit("...").next().unwrap_or(range);
        let numbers: Vec<u32> = newest
            .split('.')
            .map_while(|number| number.parse().ok())
            .collect();
        if numbers.as_slice() >= [3, 21].as_slice() {
            Self::KeepsNormal
        } else {
            Self::RemovesNormal
        }
    }
}

/// One command's effect on the variables.
pub struct Assignment<'a> {
    pub scope: &'a mut Scope,
    pub command: &'a Command<'a>,
    pub location: Location<'a>,
    /// Whether the command runs for certain.
    pub certainty: Certainty,
    pub policy: CachePolicy,
    pub preset_variables: &'a HashSet<&'a str>,
}

impl Assignment<'_> {
    pub fn set(&mut self, name: &str, values: Vec<BuildValue>) {
        if self.command.keyword("CACHE").is_some() {
            self.set_in_cache(name, values);
        } else if self.command.keyword("PARENT_SCOPE").is_some() {
            self.scope.set_in_parent(name, values, self.certainty);
        } else {
            self.scope.set(name, values, self.certainty);
        }
    }

    fn set_in_cache(&mut self, name: &str, values: Vec<BuildValue>) {
        let was_cached = self.scope.cache.contains_key(name);
        let is_forced = self.command.keyword("FORCE").is_some();

        if is_forced {
            self.scope.set_in_cache(name, values, self.certainty);
        } else if was_cached && self.command.keyword("INTERNAL").is_some() {
            // It replaces a preset's value only if that has a type.
            self.scope.set_in_cache(name, values, Certainty::Possible);
        } else {
            self.set_default(name, values);
        }

        let removes_normal =
            self.policy == CachePolicy::RemovesNormal && (is_forced || !was_cached);
        if !removes_normal || !self.scope.has_normal(name) {
            return;
        }
        match self.certainty {
            Certainty::Certain => self.scope.remove_normal(name),
            _ => self.scope.unset(name, self.certainty),
        }
    }

    /// Runs `option()`, or `set(CACHE)` without `FORCE`.
    pub fn set_default(&mut self, name: &str, values: Vec<BuildValue>) {
        match self.scope.cache.get(name) {
            // Some preset sets it, and we do not follow that value.
            None if self.preset_variables.contains(name) && !is_vcpkg_variable(name) => {}
            // The entry is left for the user to fill.
            None if values.is_empty() && self.command.name == "set" && !is_vcpkg_variable(name) => {
            }
            None => self.scope.set_in_cache(name, values, self.certainty),
            Some(old) if old.iter().all(BuildValue::is_certain) => {}
            Some(_) => self.scope.set_in_cache(name, values, Certainty::Possible),
        }
    }

    pub fn unset(&mut self, name: &str) {
        if self.command.keyword("CACHE").is_some() {
            self.scope.set_in_cache(name, Vec::new(), self.certainty);
        } else {
            self.scope.unset(name, self.certainty);
        }
    }

    /// Runs `list()`. `values` are the arguments after the list's name.
    pub fn list(&mut self, operation: &str, name: &str, values: Vec<BuildValue>) {
        let arguments = &self.command.arguments;
        match operation {
            "APPEND" | "PREPEND" => self.extend(name, values, operation == "APPEND"),
            "REMOVE_DUPLICATES" | "SORT" => {}
            "REMOVE_ITEM" | "REMOVE_AT" | "FILTER" => {
                self.scope.set(name, Vec::new(), Certainty::Possible)
            }
            "LENGTH" | "FIND" | "GET" | "JOIN" | "SUBLIST" => {
                self.make_unknown(&arguments[arguments.len() - 1])
            }
            _ => self.unknown_command(),
        }
    }

    fn extend(&mut self, name: &str, mut values: Vec<BuildValue>, is_at_end: bool) {
        let mut list = self.scope.get(name).cloned().unwrap_or_default();

        if !MOST_ITEMS.allows(list.len() + values.len()) {
            values.truncate(MOST_ITEMS.most.saturating_sub(list.len()));
        }
        let position = if is_at_end { list.len() } else { 0 };

        let added = values
            .into_iter()
            .map(|value| value.at_most(self.certainty));
        list.splice(position..position, added);
        self.scope.set(name, list, Certainty::Certain);
    }

    /// Any other command may store its result in a variable that it names.
    pub fn unknown_command(&mut self) {
        for argument in &self.command.arguments {
            self.make_unknown(argument);
        }
    }

    pub fn make_unknown(&mut self, name: &Argument<'_>) {
        if CMAKE_VARIABLES.contains(&name.text) || self.scope.get(name.text).is_some() {
            let result = BuildValue::new(
                ExpandedText::unknown(&format!("{}(…)", self.command.name)),
                self.location.place(name),
            );
            self.scope.set(name.text, vec![result], Certainty::Possible);
        }
    }
}
