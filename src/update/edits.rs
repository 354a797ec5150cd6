//! Turns new baselines into edits of a project's files.

use std::sync::Arc;

use crate::finding::{Failure, Fix, Safety};
use crate::json::edit;
use crate::project::{DeclaredRegistry, Pins, Project};
use crate::source::Edit;

/// The edits that write the new baselines, as one fix for each file.
pub fn for_pins(project: &Project, pins: &Pins) -> Result<Vec<Fix>, Failure> {
    let mut fixes: Vec<Fix> = Vec::new();
    for (index, declared) in project.registries().enumerate() {
        let Some(commit) = pins.get(&index) else {
            continue;
        };
        let fix = set_baseline(declared, commit)?;
        match fixes
            .iter_mut()
            .find(|other| Arc::ptr_eq(&other.source, &fix.source))
        {
            Some(other) => other.edits.extend(fix.edits),
            None => fixes.push(fix),
        }
    }

    for fix in &mut fixes {
        fix.edits.sort_by_key(|edit| edit.span);
    }
    Ok(fixes)
}

fn set_baseline(declared: DeclaredRegistry<'_>, commit: &str) -> Result<Fix, Failure> {
    let document = declared.document;
    let commit = edit::string(commit);
    let edit = match &declared.registry.baseline {
        Some(baseline) => Some(Edit::replace(baseline.span, commit)),
        None => document
            .root
            .as_ref()
            .map(|root| edit::append(document, root, &format!(r#""builtin-baseline": {commit}"#))),
    };
    document
        .fix(
            Safety::Unsafe,
            "update the baseline",
            edit.map(|edit| vec![edit]),
        )
        .ok_or_else(|| Failure::new("this file cannot be edited without loss").at(document.start()))
}
