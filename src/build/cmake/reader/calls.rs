//! The commands that open a scope: macros, functions and `block()`.

use std::sync::Arc;

use super::commands::{Definition, Reader};
use crate::build::budget::VALUE_COST;
use crate::build::cmake::expand::Location;
use crate::build::cmake::packages::is_fetching_command;
use crate::build::reach::Reach;
use crate::build::value::{BuildValue, Certainty, unknown};
use crate::finding::Place;
use crate::model::cmake::Command;
use crate::source::{Source, Span};

impl Reader<'_, '_> {
    pub(super) fn open_block(&mut self, command: &Command<'_>) {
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

    pub(super) fn close_block(&mut self) {
        if let Some(Some(propagated)) = self.open_blocks.pop() {
            self.scope.leave(&propagated);
        }
    }

    /// Takes the body of a macro or a function from `rest`.
    pub(super) fn define<'c>(
        &mut self,
        command: &Command<'_>,
        rest: &mut impl Iterator<Item = Command<'c>>,
        source: &Arc<Source>,
    ) {
        let mut body = Span::at(command.span.end);
        let mut depth = 1;
        let mut may_fetch = false;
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
            may_fetch |= is_fetching_command(&inner.name);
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
                may_fetch,
            };
            self.definitions
                .insert(name.to_ascii_lowercase(), Arc::new(definition));
        }
    }

    /// Whatever the body of a macro or a function assigns is a possible value.
    pub(super) fn call(&mut self, command: &Command<'_>, caller: Location<'_>) {
        let Some(definition) = self.definitions.get(&command.name).cloned() else {
            return;
        };
        if definition.may_fetch {
            self.reading.packages.add_sources(&command.words());
        }
        // After the install, a second call shows nothing new, and a large project makes hundreds of them.
        if self.has_reached_project && !self.called_late.insert(command.name.clone()) {
            return;
        }

        self.definitions.remove(&command.name);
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
}
