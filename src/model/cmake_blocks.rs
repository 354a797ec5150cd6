//! Tells whether a CMake command always runs. The readers of builds, triplets and portfiles all ask it here.

use super::cmake::{self, Command};
use super::reach::Reach;

/// The commands of a file that can run, each with whether it always does. No condition is evaluated, and the commands
/// that open and close blocks are left out.
pub fn commands_with_reach(text: &str) -> impl Iterator<Item = (Command<'_>, Reach)> {
    let mut blocks = Blocks::new(Reach::Always);
    cmake::commands(text).filter_map(move |command| {
        let is_structure = blocks.follow(&command, |_| Reach::Maybe);
        (!is_structure && blocks.reach() != Reach::Never).then(|| (command, blocks.reach()))
    })
}

struct Block {
    /// Whether the current branch runs, given all the blocks around it.
    reach: Reach,
    /// Whether the branches that follow run.
    rest: Reach,
    is_else: bool,
    /// Whether this is the body of a function, or lies in one. A `return()` there leaves only the function.
    is_in_function: bool,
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

    /// Whether a `return()` has ended the file.
    pub fn has_returned(&self) -> bool {
        self.base == Reach::Never
    }

    /// Takes a `return()` that runs in this way, and so keeps what follows from running.
    pub fn note_return(&mut self, reach: Reach) {
        let is_certain = self.open.is_empty() && reach == Reach::Always;
        if reach != Reach::Never && self.reach() != Reach::Never && !self.is_in_function() {
            self.base = self.base.max(if is_certain {
                Reach::Never
            } else {
                Reach::Maybe
            });
        }
    }

    fn is_in_function(&self) -> bool {
        self.open.last().is_some_and(|block| block.is_in_function)
    }

    /// Records a `project()` under a condition. Returns whether it is in the `else()` of another, so that one of them
    /// runs.
    pub fn note_conditional_project(&mut self) -> bool {
        let is_in_else = matches!(self.open.as_slice(), [block] if block.is_else);
        if is_in_else && self.base_before_project == Some(Reach::Always) {
            self.base = Reach::Always;
            return true;
        }

        // What follows comes before the install only if this command did not run.
        self.base_before_project.get_or_insert(self.base);
        self.note_return(Reach::Maybe);
        false
    }

    /// Returns whether the command opens, divides or closes a block, or returns. `condition` evaluates an `if()`.
    pub fn follow(&mut self, command: &Command<'_>, condition: impl Fn(&[&str]) -> Reach) -> bool {
        match command.name.as_str() {
            "if" => self.open_branch(self.reach(), condition(&command.words())),
            "foreach" | "while" | "macro" => self.open_branch(self.reach(), Reach::Maybe),
            "function" => self.open_function(),
            "elseif" => self.next_branch(condition(&command.words())),
            "else" => self.last_branch(),
            "endif" | "endforeach" | "endwhile" | "endmacro" | "endfunction" => {
                self.open.pop();
            }
            "return" => self.note_return(Reach::Always),
            _ => return false,
        }
        true
    }

    fn open_function(&mut self) {
        self.open_branch(self.reach(), Reach::Maybe);
        if let Some(block) = self.open.last_mut() {
            block.is_in_function = true;
        }
    }

    fn open_branch(&mut self, outer: Reach, condition: Reach) {
        self.open.push(Block {
            reach: outer.max(condition),
            rest: outer.max(condition.negated()),
            is_else: false,
            is_in_function: self.is_in_function(),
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
