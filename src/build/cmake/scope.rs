//! The variables that a CMake file sees: normal ones, and behind them those in the cache.

use super::toolchain::Variables;
use crate::build::value::{BuildValue, Certainty, MOST_ITEMS};

#[derive(Clone, Default)]
pub struct Scope {
    pub cache: Variables,
    /// The directory's normal variables, and then those of each enclosing `block()` or function.
    layers: Vec<Variables>,
}

impl Scope {
    pub fn new(cache: Variables) -> Self {
        Self {
            cache,
            layers: vec![Variables::new()],
        }
    }

    pub fn get(&self, name: &str) -> Option<&Vec<BuildValue>> {
        self.get_below(self.layers.len(), name)
    }

    fn get_below(&self, layer: usize, name: &str) -> Option<&Vec<BuildValue>> {
        let normal = self.layers[..layer]
            .iter()
            .rev()
            .find_map(|variables| variables.get(name));
        normal.or_else(|| self.cache.get(name))
    }

    pub fn has_normal(&self, name: &str) -> bool {
        self.layers
            .iter()
            .any(|variables| variables.contains_key(name))
    }

    pub fn depth(&self) -> usize {
        self.layers.len()
    }

    pub fn enter(&mut self) {
        self.layers.push(Variables::new());
    }

    /// Drops the innermost variables, except those that are to be propagated.
    pub fn leave(&mut self, propagated: &[String]) {
        let Some(mut inner) = self.layers.pop() else {
            return;
        };
        if let Some(outer) = self.layers.last_mut() {
            outer.extend(
                propagated
                    .iter()
                    .filter_map(|name| inner.remove_entry(name)),
            );
        }
    }

    /// An assignment that is only possible leaves the variable with either its old values or these.
    pub fn set(&mut self, name: &str, values: Vec<BuildValue>, certainty: Certainty) {
        self.set_in(self.layers.len() - 1, name, values, certainty);
    }

    pub fn set_in_parent(&mut self, name: &str, values: Vec<BuildValue>, certainty: Certainty) {
        if let Some(parent) = self.layers.len().checked_sub(2) {
            self.set_in(parent, name, values, certainty);
        }
    }

    fn set_in(&mut self, layer: usize, name: &str, values: Vec<BuildValue>, certainty: Certainty) {
        let values = after_assignment(self.get_below(layer + 1, name), values, certainty);
        self.layers[layer].insert(name.to_owned(), values);
    }

    pub fn set_in_cache(&mut self, name: &str, values: Vec<BuildValue>, certainty: Certainty) {
        let values = after_assignment(self.cache.get(name), values, certainty);
        self.cache.insert(name.to_owned(), values);
    }

    /// A cache variable of that name shows through again.
    pub fn unset(&mut self, name: &str, certainty: Certainty) {
        let cached = self.cache.get(name).cloned().unwrap_or_default();
        self.set(name, cached, certainty);
    }

    pub fn remove_normal(&mut self, name: &str) {
        for variables in &mut self.layers {
            variables.remove(name);
        }
    }
}

fn after_assignment(
    old: Option<&Vec<BuildValue>>,
    mut new: Vec<BuildValue>,
    certainty: Certainty,
) -> Vec<BuildValue> {
    if certainty == Certainty::Certain {
        MOST_ITEMS.truncate(&mut new);
        return new;
    }

    let mut values = old.cloned().unwrap_or_default();
    for value in new {
        if MOST_ITEMS.has_room(values.len()) && values.iter().all(|known| known.text != value.text)
        {
            values.push(value);
        }
    }
    values
        .into_iter()
        .map(|value| value.at_most(Certainty::Possible))
        .collect()
}
