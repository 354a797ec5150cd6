//! Tracks whether the commands inside `if()`, loops and macros run.

use super::scope::Scope;
use super::toolchain::{certain, is_vcpkg_variable};
use crate::build::reach::Reach;
use crate::build::value::is_false;
use crate::model::cmake::Command;

struct Block {
    /// Of the current branch, with all the blocks around it.
    reach: Reach,
    /// Of the branches that follow.
    rest: Reach,
    is_else: bool,
}

/// The open blocks of one file or macro body.
pub struct Blocks {
    base: Reach,
    open: Vec<Block>,
    /// `base` as it was at the first `project()` under a condition.
    base_before_project: Option<Reach>,
}

impl Blocks {
    pub fn new(base: Reach) -> Self {
        Self {
            base,
            open: Vec::new(),
            base_before_project: None,
        }
    }

    pub fn reach(&self) -> Reach {
        self.open
            .last()
            .map_or(self.base, |block| block.reach.max(self.base))
    }

    pub fn is_at_top_level(&self) -> bool {
        self.open.is_empty()
    }

    /// After a `return()` under a condition, what follows runs only if that did not.
    pub fn make_rest_conditional(&mut self) {
        self.base = self.base.max(Reach::Maybe);
    }

    /// For a `project()` under a condition. Returns whether it is the `else()` of another, so that one of them runs.
    pub fn note_conditional_project(&mut self) -> bool {
        let is_in_else = matches!(self.open.as_slice(), [block] if block.is_else);
        if is_in_else && self.base_before_project == Some(Reach::Always) {
            self.base = Reach::Always;
            return true;
        }

        // What follows comes before the install only if this command did not run.
        self.base_before_project.get_or_insert(self.base);
        self.make_rest_conditional();
        false
    }

    /// Returns whether the command opens, divides or closes a block.
    pub fn follow(&mut self, command: &Command<'_>, scope: &Scope) -> bool {
        match command.name.as_str() {
            "if" => self.open_branch(self.reach(), condition(&command.words(), scope)),
            "foreach" | "while" => self.open_branch(self.reach(), Reach::Maybe),
            "elseif" => self.next_branch(condition(&command.words(), scope)),
            "else" => self.last_branch(),
            "endif" | "endforeach" | "endwhile" => drop(self.open.pop()),
            _ => return false,
        }
        true
    }

    fn open_branch(&mut self, outer: Reach, condition: Reach) {
        self.open.push(Block {
            reach: outer.max(condition),
            rest: outer.max(condition.negated()),
            is_else: false,
        });
    }

    fn last_branch(&mut self) {
        self.next_branch(Reach::Always);
        if let Some(block) = self.open.last_mut() {
            block.is_else = true;
        }
    }

    fn next_branch(&mut self, condition: Reach) {
        if let Some(previous) = self.open.pop() {
            self.open_branch(previous.rest, condition);
        }
    }
}

/// Only a test of one of vcpkg's variables that is set for certain has a known result. That is how a project gives a
/// default to a value that a preset may set. Any other variable can come from the command line.
fn condition(words: &[&str], scope: &Scope) -> Reach {
    let known_value = |name: &str| {
        let values = scope.get(name)?;
        if is_vcpkg_variable(name) {
            certain(values)
        } else {
            None
        }
    };

    match words {
        ["NOT", rest @ ..] if rest.len() <= 2 => condition(rest, scope).negated(),
        ["DEFINED", name] if known_value(name).is_some() => Reach::Always,
        [name] if known_value(name).is_some_and(|value| !is_false(&value.text)) => Reach::Always,
        _ => Reach::Maybe,
    }
}
