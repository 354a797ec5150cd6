//! Chooses and verifies the new baselines of one project.

use super::candidates::{Candidates, Standing};
use super::outcome::{ProjectUpdate, Verdict};
use super::request::Request;
use super::search::{Choice, Search};
use super::select::{self, Group, Selection};
use super::verify::Verifier;
use super::{edits, notes, report};
use crate::check::Checker;
use crate::diff::{self, ProjectDiff};
use crate::finding::{Failure, Finding};
use crate::git::Repository;
use crate::model::names::has_placeholder;
use crate::project::vcpkg_root::VcpkgRoot;
use crate::project::{DeclaredRegistry, Pins, Project};
use crate::resolve::provider::PortProvider;
use crate::rules::{self};

/// A choice of baselines, after its check.
struct CheckedChoice {
    choice: Choice,
    /// The findings that stop the update. With none, the choice works.
    blockers: Vec<Finding>,
}

/// Works out the update of one project. It writes nothing.
pub fn plan(checker: &Checker, project: &Project, request: &Request) -> ProjectUpdate {
    let mut update = ProjectUpdate {
        verdict: Verdict::Current,
        pins: Vec::new(),
        diff: ProjectDiff {
            directory: project.directory.clone(),
            changes: Vec::new(),
            notes: Vec::new(),
            is_incomplete: false,
            old_faults: Vec::new(),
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
    if let Some(progress) = request.progress {
        progress(None);
    }
    update
}

fn decide(
    checker: &Checker,
    project: &Project,
    request: &Request,
    update: &mut ProjectUpdate,
) -> Result<(), Failure> {
    let Selection { groups, mut notes } = select::select(project, request)?;
    let errors = errors_in_files(checker, project, &groups)?;
    if !errors.is_empty() {
        update.refuse(
            errors,
            "Not updated, because its files have errors.".to_owned(),
        );
        return Ok(());
    }

    let provider = checker.provider(project);
    let mut groups = choose_candidates(checker, &provider, groups, request, &mut notes)?;
    let is_frozen = groups
        .iter()
        .any(|group| matches!(group.standing, Standing::Frozen(_)));
    // A stranded baseline must move, so it stops the update if it has nowhere to go.
    groups.retain(|group| !group.revisions.is_empty() || group.standing == Standing::Stranded);
    if groups.is_empty() {
        if is_frozen {
            update.verdict = Verdict::Frozen;
        } else if !project.registries().any(is_pinned) {
            update.verdict = Verdict::Unpinned;
        }
        update.diff.notes = notes;
        return Ok(());
    }

    let verifier = Verifier::new(checker, project, commit_to_assume(&groups, &provider.root))?;
    let search = Search {
        groups: &groups,
        verifier: &verifier,
        progress: request.progress,
    };
    let CheckedChoice { choice, blockers } = verify(&search, request, &mut notes)?;

    let moves = search.moves(&choice);
    update.pins = moves.iter().map(report::pin_move).collect();
    if !blockers.is_empty() {
        update.diff.notes = notes;
        update.refuse(blockers, report::refusal(&groups, &moves, request));
        return Ok(());
    }
    report_verified(checker, project, &search, &choice, notes, update)
}

/// The commits that each group can move to.
fn choose_candidates<'a>(
    checker: &Checker,
    provider: &PortProvider<'_>,
    groups: Vec<Group<'a>>,
    request: &Request,
    notes: &mut Vec<String>,
) -> Result<Vec<Candidates<'a>>, Failure> {
    let Some(repositories) = checker.repositories() else {
        return Err(Failure::new("registries are not read in this mode"));
    };

    groups
        .into_iter()
        .map(|group| Candidates::find(group, provider, repositories, request, notes))
        .collect()
}

/// Checks the newest candidates. If they fail, `--newest-working` goes on to older ones.
fn verify(
    search: &Search<'_, '_>,
    request: &Request,
    notes: &mut Vec<String>,
) -> Result<CheckedChoice, Failure> {
    let choice = search.newest();
    let blockers = search.blockers(&search.pins(&choice))?;

    if request.newest_working
        && !blockers.is_empty()
        && let Some(working) = search.newest_working()?
    {
        notes.extend(report::newer_candidates_fail(search, &working, &blockers));
        return Ok(CheckedChoice {
            choice: working,
            blockers: Vec::new(),
        });
    }
    Ok(CheckedChoice { choice, blockers })
}

/// Records what a working choice changes, and the edits that make it.
fn report_verified(
    checker: &Checker,
    project: &Project,
    search: &Search<'_, '_>,
    choice: &Choice,
    earlier_notes: Vec<String>,
    update: &mut ProjectUpdate,
) -> Result<(), Failure> {
    let verifier = search.verifier;
    let moves = search.moves(choice);
    let pins = search.pins(choice);
    let moved = project.at_pins(&pins);

    update.diff = diff::compare((checker, project), (&verifier.checker, &moved));
    report::describe_new_baselines(&mut update.diff.changes, &moves);
    update.diff.notes.extend(earlier_notes);
    update
        .diff
        .notes
        .extend(notes::after_move(&verifier.checker, &moved, &moves));

    let warnings = verifier.new_warnings(&pins)?;
    update
        .diff
        .notes
        .extend(warnings.iter().map(report::new_warning));

    update.still_fails = verifier.still_fails(&pins)?;
    if update.still_fails {
        let note = "The install already failed before, and still does. `vcpkg-lint` says why.";
        update.diff.notes.push(note.to_owned());
    }

    update.edits = edits::for_pins(project, &pins)?;
    update.verdict = Verdict::Verified;
    Ok(())
}

fn is_pinned(declared: DeclaredRegistry<'_>) -> bool {
    declared.has_commits()
        && declared
            .baseline()
            .is_some_and(|text| !has_placeholder(text))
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
        rules::find(finding.rule).is_some_and(|rule| !rule.requires.reads_registries())
    };
    Ok(checker
        .without_registries()
        .check_project(project, &stand_ins)?
        .errors()
        .filter(is_in_files)
        .cloned()
        .collect())
}

/// The commit that the vcpkg root must be updated to, if it is older than the newest builtin candidate.
fn commit_to_assume(groups: &[Candidates<'_>], root: &VcpkgRoot) -> Option<String> {
    let builtin = groups
        .iter()
        .find(|candidates| candidates.group.has_builtin)?;
    let newest = &builtin.revisions.first()?.commit;
    let timeline = &builtin.timeline;
    let has_newest = |commit: &str| timeline.is_in_history(newest, commit) == Some(true);

    let head = match (&root.submodule, &root.directory) {
        (Some(submodule), _) => Some(submodule.commit.clone()),
        (None, Some(directory)) => Repository::new(directory.join(".git")).commit("HEAD"),
        (None, None) => None,
    };
    if head.is_some_and(|head| has_newest(&head)) {
        return None;
    }
    if root.submodule.is_none() && has_newest(&timeline.tip) {
        return Some(timeline.tip.clone());
    }
    Some(newest.clone())
}
