//! The commands that open a scope: macros, functions and `block()`.

use std::sync::Arc;

use super::commands::{Definition, Reader};
use crate::build::budget::VALUE_COST;
use crate::build::cmake::expand::Location;
use crate::build::cmake::packages::is_fetching_command;
use crate::build::text::ExpandedText;
use crate::build::value::{BuildValue, Certainty, MOST_ITEMS, cost_of};
use crate::finding::Place;
use crate::model::cmake::{Command, Quoting};
use crate::model::reach::Reach;
use crate::source::Span;
use crate::support::limit::TakeWithin;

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
        location: Location<'_>,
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

        let outer_arguments = location
            .macro_arguments
            .into_iter()
            .flat_map(|arguments| arguments.values());
        self.files.budget.spend(
            outer_arguments
                .map(|values| cost_of(values) + VALUE_COST)
                .sum(),
        );
        if let [name, parameters @ ..] = command.words().as_slice() {
            let definition = Definition {
                source: Arc::clone(location.source),
                outer_arguments: location.macro_arguments.cloned().unwrap_or_default(),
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
        let mut arguments = self.arguments(command, caller).into_iter();
        let mut replacements = definition.outer_arguments.clone();
        if definition.is_function {
            self.scope.enter();
        }
        for parameter in &definition.parameters {
            let place = Place::in_text(caller.source, caller.source.first_line(command.span));
            let values = arguments
                .next()
                .unwrap_or_else(|| vec![BuildValue::new(ExpandedText::unknown(parameter), place)]);
            if definition.is_function {
                self.scope.set(parameter, values, Certainty::Certain);
            } else {
                replacements.entry(parameter.clone()).or_insert(values);
            }
        }
        let cost: usize = replacements.values().map(|values| cost_of(values)).sum();
        self.files.budget.spend(
            cost + definition
                .parameters
                .iter()
                .map(|parameter| parameter.len() + VALUE_COST)
                .sum::<usize>(),
        );
        self.read_commands(
            Location {
                source: &definition.source,
                macro_arguments: Some(&replacements),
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

    /// The values that each argument of a call can have. Without quotes, a list is several arguments.
    fn arguments(&self, command: &Command<'_>, caller: Location<'_>) -> Vec<Vec<BuildValue>> {
        let mut arguments = Vec::new();
        for argument in command.arguments.iter().take_within(MOST_ITEMS) {
            let values = self.expand(std::slice::from_ref(argument), caller);
            if argument.quoting == Quoting::Unquoted && values.iter().all(BuildValue::is_certain) {
                arguments.extend(values.into_iter().map(|value| vec![value]));
            } else {
                arguments.push(values);
            }
        }
        arguments
    }
}
