//! The few conditions whose result is known without running CMake.

use super::scope::Scope;
use super::toolchain::{certain, is_vcpkg_variable};
use crate::build::value::is_false;
use crate::model::reach::Reach;

/// Whether an `if()` with these arguments holds. Only a test of one of vcpkg's variables that is set for certain has a
/// known result, which is how a project gives a default. Any other variable can come from the command line.
pub fn evaluate(words: &[&str], scope: &Scope) -> Reach {
    let known_value = |name: &str| {
        let values = scope.get(name)?;
        if is_vcpkg_variable(name) {
            certain(values)
        } else {
            None
        }
    };
    match words {
        ["NOT", rest @ ..] if rest.len() <= 2 => evaluate(rest, scope).negated(),
        ["DEFINED", name] if known_value(name).is_some() => Reach::Always,
        [name] if known_value(name).is_some_and(|value| !is_false(&value.text)) => Reach::Always,
        _ => Reach::Maybe,
    }
}
