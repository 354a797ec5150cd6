//! Chooses and verifies the new baselines of one project.

use std::sync::Arc;

use super::candidates::Candidates;
use super::notes::{self, describe};
use super::outcome::{PinMove, ProjectUpdate, Verdict};
use super::request::Request;
use super::search::Search;
use super::select::{self, Group};
use super::verify::Verifier;
use crate::check::Checker;
use crate::diff::{self, ChangeKind, ProjectDiff};
use crate::finding::{Failure, Finding, Fix, Safety};
use crate::git::Repository;
use crate::json::edit;
use crate::model::names::has_placeholder;
use crate::project::DeclaredRegistry;
use crate::project::vcpkg_root::VcpkgRoot;
use crate::project::{Pins, Project};
use crate::registry::Revision;
use crate::rules::{self, Requires};
use crate::source::Edit;
use crate::support::prose::count;
use crate::support::prose::first_sentence;

const MOST_BLOCKERS_NAMED: usize = 5;

/// It writes nothing.
pub fn plan(checker: &Checker, project: &Project, request: &Request) -> ProjectUpdate {
    let mut update = ProjectUpdate {
        verdict: Verdict::Current,
        pins: Vec::new(),
        diff: ProjectDiff {
            directory: project.directory.clone(),
            changes: Vec::new(),
            notes: Vec::new(),
            is_incomplete: false,
        },
        blockers: Vec::new(),
        failure: None,
        still_fails: false,
        edits: Vec::new(),
        files: project
            .documents
            .iter()
            .map(|document| document.source.path.clone())
            .collect(),
    };
    if let Err(failure) = decide(checker, project, request, &mut update) {
        update.fail(failure);
    }
    request.progress.iter().for_each(|progress| progress(None));
    update
}

fn decide(
    checker: &Checker,
    project: &Project,
    request: &Request,
    update: &mut ProjectUpdate,
) -> Result<(), Failure> {
    let selection = select::select(project, request)?;
    update.blockers = errors_in_files(checker, project, &selection.groups)?;
    if !update.blockers.is_empty() {
        update.verdict = Verdict::Refused;
        update
            .diff
            .notes
            .push("Not updated, because its files have errors.".to_owned());
        return Ok(());
    }
    let repositories = checker
        .repositories()
        .ok_or_else(|| Failure::new("registries are not read in this mode"))?;
    let (provider, mut notes) = (checker.provider(project), selection.notes);
    let find = |group| Candidates::find(group, &provider, repositories, request, &mut notes);
    let mut groups: Vec<Candidates<'_>> = selection
        .groups
        .into_iter()
        .map(find)
        .collect::<Result<_, _>>()?;
    groups.retain(|candidates| !candidates.revisions.is_empty());
    if groups.is_empty() {
        let is_pinned = |declared: DeclaredRegistry<'_>| {
            declared.has_commits()
                && declared
                    .baseline()
                    .is_some_and(|text| !has_placeholder(text))
        };
        if !project.registries().any(is_pinned) {
            update.verdict = Verdict::Unpinned;
        }
        update.diff.notes = notes;
        return Ok(());
    }
    let builtin = groups
        .iter()
        .find(|candidates| candidates.group.has_builtin);
    let root_commit = builtin.and_then(|builtin| commit_to_assume(builtin, &provider.root));
    let verifier = Verifier::new(checker, project, root_commit)?;
    let search = Search {
        groups: &groups,
        verifier: &verifier,
        progress: request.progress,
    };
    let mut choice = search.newest();
    let mut blockers = verifier.blockers(&search.pins(&choice))?;
    if let Some(working) = (request.newest_working && !blockers.is_empty())
        .then(|| search.newest_working())
        .transpose()?
        .flatten()
    {
        let newest = search
            .moves(&choice)
            .into_iter()
            .zip(&working)
            .filter(|(_, position)| **position > 0);
        let held: Vec<String> = newest
            .map(|((candidates, revision), _)| {
                format!(
                    "{} of {}",
                    describe(revision),
                    candidates.group.declared.title()
                )
            })
            .collect();
        notes.push(format!(
            "Newer candidates fail. The newest, {}, has {}:",
            held.join(" with "),
            count(blockers.len(), "new problem")
        ));
        notes.extend(
            blockers
                .drain(..)
                .take(MOST_BLOCKERS_NAMED)
                .map(|finding| format!("{}; {}.", finding.message, first_sentence(&finding.help))),
        );
        choice = working;
    }
    let (moves, pins) = (search.moves(&choice), search.pins(&choice));
    let pin = |(candidates, revision): &(&Candidates<'_>, &Revision)| PinMove {
        registry: candidates.group.declared.location().to_owned(),
        from: candidates.group.declared.baseline().map(str::to_owned),
        to: revision.commit.clone(),
        release: revision.release.clone(),
        date: revision.date.clone(),
    };
    update.pins = moves.iter().map(pin).collect();
    if !blockers.is_empty() {
        let refused = moves.iter().map(|(candidates, revision)| {
            format!(
                "{} at {}",
                candidates.group.declared.title(),
                describe(revision)
            )
        });
        let advice = match groups
            .iter()
            .any(|candidates| candidates.revisions.len() > 1)
            || groups.len() > 1
        {
            _ if request.newest_working => " No older candidate works either.",
            true => " `--newest-working` looks for an older candidate that works.",
            false => "",
        };
        update.diff.notes.push(format!(
            "Not updated: the install fails with {}.{advice}",
            refused.collect::<Vec<_>>().join(" and ")
        ));
        (update.verdict, update.blockers) = (Verdict::Refused, blockers);
        return Ok(());
    }
    let moved = project.at_pins(&pins);
    update.diff = diff::compare((checker, project), (&verifier.checker, &moved));
    for change in update
        .diff
        .changes
        .iter_mut()
        .filter(|change| change.kind == ChangeKind::Baseline)
    {
        let revision = moves
            .iter()
            .map(|(_, revision)| revision)
            .find(|revision| change.to.as_ref() == Some(&revision.commit));
        change
            .message
            .extend(revision.map(|revision| format!(" That is {}.", describe(revision))));
    }
    update.diff.notes.extend(notes);
    update
        .diff
        .notes
        .extend(notes::after_move(&verifier.checker, &moved, &moves));
    update.still_fails = verifier.still_fails(&pins)?;
    update.diff.notes.extend(update.still_fails.then(|| {
        "The install already failed before, and still does. `vcpkg-lint` says why.".to_owned()
    }));
    (update.verdict, update.edits) = (Verdict::Verified, edits(project, &pins)?);
    Ok(())
}

/// A missing baseline does not count if the update adds it.
fn errors_in_files(
    checker: &Checker,
    project: &Project,
    groups: &[Group<'_>],
) -> Result<Vec<Finding>, Failure> {
    let unpinned = groups.iter().filter(|group| group.declared.is_unpinned());
    let stand_ins: Pins = unpinned
        .map(|group| (group.indices[0], "0".repeat(40)))
        .collect();
    let is_in_files = |finding: &&Finding| {
        rules::find(finding.rule).is_some_and(|rule| rule.requires != Requires::Registries)
    };
    Ok(checker
        .without_registries()
        .check_project(project, &stand_ins)?
        .errors()
        .filter(is_in_files)
        .cloned()
        .collect())
}

/// If the vcpkg root is older than the newest candidate, a commit that it must be updated to.
fn commit_to_assume(builtin: &Candidates<'_>, root: &VcpkgRoot) -> Option<String> {
    let (newest, timeline) = (&builtin.revisions.first()?.commit, &builtin.timeline);
    let checked_out = || Repository::new(root.directory.as_ref()?.join(".git")).commit("HEAD");
    let head = root
        .submodule
        .as_ref()
        .map(|submodule| submodule.commit.clone())
        .or_else(checked_out);
    match head {
        Some(head) if timeline.is_in_history(newest, &head) == Some(true) => None,
        _ if root.submodule.is_none()
            && timeline.is_in_history(newest, &timeline.tip) == Some(true) =>
        {
            Some(timeline.tip.clone())
        }
        _ => Some(newest.clone()),
    }
}

fn edits(project: &Project, pins: &Pins) -> Result<Vec<Fix>, Failure> {
    let mut fixes: Vec<Fix> = Vec::new();
    for (declared, commit) in project
        .registries()
        .enumerate()
        .filter_map(|(index, declared)| Some((declared, pins.get(&index)?)))
    {
        let (document, commit) = (declared.document, edit::string(commit));
        let edit = match &declared.registry.baseline {
            Some(baseline) => Some(Edit::replace(baseline.span, commit)),
            None => document.root.as_ref().map(|root| {
                edit::append(document, root, &format!(r#""builtin-baseline": {commit}"#))
            }),
        };
        let fix = document.fix(
            Safety::Unsafe,
            "update the baseline",
            edit.map(|edit| vec![edit]),
        );
        let fix = fix.ok_or_else(|| {
            Failure::new("this file cannot be edited without loss").at(document.start())
        })?;
        match fixes
            .iter_mut()
            .find(|other| Arc::ptr_eq(&other.source, &fix.source))
        {
            Some(other) => other.edits.extend(fix.edits),
            None => fixes.push(fix),
        }
    }
    fixes
        .iter_mut()
        .for_each(|fix| fix.edits.sort_by_key(|edit| edit.span));
    Ok(fixes)
}
