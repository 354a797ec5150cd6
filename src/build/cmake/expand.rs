//! Expands the escapes and variable references in a command's arguments.

use std::path::Path;
use std::sync::Arc;

use super::scope::Scope;
use super::toolchain::{ENVIRONMENT_VARIABLES, Variables, is_empty_by_default};
use crate::build::budget::{Budget, VALUE_COST};
use crate::build::text::ExpandedText;
use crate::build::value::{BuildValue, Certainty, LONGEST_VALUE, MOST_ITEMS, cost_of};
use crate::finding::Place;
use crate::model::cmake::{Argument, Quoting};
use crate::model::names::has_placeholder;
use crate::source::Source;
use crate::support::paths;

/// Where a command stands.
#[derive(Clone, Copy)]
pub struct Location<'a> {
    pub source: &'a Arc<Source>,
    /// `CMAKE_CURRENT_LIST_DIR`. In a macro or a function, it is the caller's.
    pub list_directory: &'a Path,
    /// `CMAKE_CURRENT_SOURCE_DIR`.
    pub current_directory: &'a Path,
    /// The arguments of the macro whose body this is. They replace text, and are not variables.
    pub macro_arguments: Option<&'a Variables>,
}

impl Location<'_> {
    pub fn place(&self, argument: &Argument<'_>) -> Place {
        Place::in_text(self.source, self.source.first_line(argument.span))
    }
}

pub struct Expander<'a> {
    pub scope: &'a Scope,
    pub location: Location<'a>,
    pub source_directory: &'a Path,
    pub budget: &'a Budget,
}

/// What an escape or a reference stands for.
struct Substitution {
    /// The length of the escape or the reference itself.
    length: usize,
    text: ExpandedText,
    certainty: Certainty,
}

impl Substitution {
    fn certain(length: usize, text: impl Into<ExpandedText>) -> Self {
        Self {
            length,
            text: text.into(),
            certainty: Certainty::Certain,
        }
    }
}

impl Expander<'_> {
    /// The list that these arguments make.
    pub fn list(&self, arguments: &[Argument<'_>]) -> Vec<BuildValue> {
        let mut values = Vec::new();
        for argument in arguments {
            if !MOST_ITEMS.has_room(values.len()) || self.budget.is_exhausted() {
                break;
            }
            let items = self.items(argument);
            self.budget.spend(cost_of(&items));
            values.extend(items);
        }
        values
    }

    /// The values that `${name}` stands for.
    fn variable(&self, name: &str) -> Option<&Vec<BuildValue>> {
        let argument = self
            .location
            .macro_arguments
            .and_then(|arguments| arguments.get(name));
        argument.or_else(|| self.scope.get(name))
    }

    fn items(&self, argument: &Argument<'_>) -> Vec<BuildValue> {
        let place = self.location.place(argument);
        if argument.quoting == Quoting::Bracket {
            return BuildValue::new(argument.text, place).items().collect();
        }

        // A whole list keeps the place and the certainty of each item.
        let whole = argument
            .text
            .strip_prefix("${")
            .and_then(|rest| rest.strip_suffix('}'));
        if let Some(list) = whole.and_then(|name| self.variable(name)) {
            return list.clone();
        }

        // A template's placeholder gets its value when the file is generated.
        if argument.text.contains('@') && has_placeholder(argument.text) {
            return vec![BuildValue::new(ExpandedText::unknown(argument.text), place)];
        }

        let mut text = ExpandedText::default();
        let mut certainty = Certainty::Certain;
        let mut rest = argument.text;
        while let Some(start) = rest.find(['$', '\\'])
            && LONGEST_VALUE.has_room(text.len())
            && !self.budget.is_exhausted()
        {
            let substitution = self.substitute(&rest[start..]);
            self.budget.spend(substitution.text.len() + VALUE_COST);
            text.push_str(&rest[..start]);
            text.push(&substitution.text);
            certainty = certainty.max(substitution.certainty);
            rest = &rest[start + substitution.length..];
        }

        let text = if LONGEST_VALUE.has_room(text.len() + rest.len()) {
            text.followed_by(rest)
        } else {
            ExpandedText::unknown("…")
        };
        BuildValue::new(text, place)
            .at_most(certainty)
            .items()
            .collect()
    }

    /// What the escape or the reference at the start of `text` stands for.
    fn substitute(&self, text: &str) -> Substitution {
        if let Some(continuation) = ["\\\n", "\\\r\n"]
            .into_iter()
            .find(|ending| text.starts_with(ending))
        {
            return Substitution::certain(continuation.len(), "");
        }
        if let Some(escaped) = text.strip_prefix('\\').and_then(|rest| rest.chars().next()) {
            return Substitution::certain(1 + escaped.len_utf8(), escaped.to_string());
        }

        let Some(opener) = ["${", "$ENV{", "$CACHE{"]
            .into_iter()
            .find(|opener| text.starts_with(opener))
        else {
            return Substitution::certain(1, &text[..1]);
        };
        let Some(end) = text.find('}') else {
            return Substitution::certain(text.len(), ExpandedText::unknown(text));
        };
        let nested = self.nested_name(text, end);
        let (name, end) = match &nested {
            Some((name, end)) => (name.as_str(), *end),
            None => (&text[opener.len()..end], end),
        };
        let reference = &text[..=end];

        let values = match opener {
            "${" => self.variable(name),
            "$CACHE{" => self.scope.cache.get(name),
            _ => None,
        };
        match values {
            Some(values) => joined(name, values, reference),
            None => {
                // `$ENV{VCPKG_OVERLAY_PORTS}` is what vcpkg reads from the environment anyway.
                let is_unknown = opener == "$ENV{" && !ENVIRONMENT_VARIABLES.contains(&name);
                let known = self
                    .undefined(name)
                    .filter(|_| !is_unknown)
                    .map(ExpandedText::from);
                Substitution::certain(
                    reference.len(),
                    known.unwrap_or_else(|| ExpandedText::unknown(reference)),
                )
            }
        }
    }

    /// The name in a reference such as `${${PROJECT_NAME}_SOURCE_DIR}`, and the offset of its last brace. `inner_end` is
    /// that of the first closing brace.
    fn nested_name(&self, text: &str, inner_end: usize) -> Option<(String, usize)> {
        let (before, inner) = text[..inner_end].strip_prefix("${")?.split_once("${")?;
        let [value] = self.variable(inner)?.as_slice() else {
            return None;
        };
        let (after, _) = text[inner_end + 1..].split_once('}')?;
        let name = format!("{before}{}{after}", value.text);
        (value.is_certain() && !name.contains('$')).then(|| (name, inner_end + 1 + after.len()))
    }

    /// The value of a variable that no file has set, if that is known.
    fn undefined(&self, name: &str) -> Option<String> {
        let directory = match name {
            "CMAKE_CURRENT_LIST_DIR" => self.location.list_directory,
            "CMAKE_CURRENT_FUNCTION_LIST_DIR" => paths::parent(&self.location.source.path),
            "CMAKE_CURRENT_SOURCE_DIR" => self.location.current_directory,
            "CMAKE_SOURCE_DIR" => self.source_directory,
            _ if is_empty_by_default(name) => return Some(String::new()),
            _ => return None,
        };
        Some(paths::with_slashes(directory))
    }
}

fn joined(name: &str, values: &[BuildValue], reference: &str) -> Substitution {
    // The branches of a condition give several values. Only in a list is each of them still a whole value.
    let has_one_meaning =
        values.len() <= 1 || is_empty_by_default(name) || values.iter().all(BuildValue::is_certain);
    if !has_one_meaning {
        return Substitution::certain(reference.len(), ExpandedText::unknown(reference));
    }

    let mut text = ExpandedText::default();
    for (index, value) in values.iter().enumerate() {
        if index > 0 {
            text.push_str(";");
        }
        text.push(&value.text);
    }
    let certainty = if values.iter().all(BuildValue::is_certain) {
        Certainty::Certain
    } else {
        Certainty::Possible
    };
    Substitution {
        length: reference.len(),
        text,
        certainty,
    }
}
