//! Words the result of the search: which baselines move, and why others do not.

use super::candidates::{Candidates, Standing};
use super::notes::describe;
use super::outcome::PinMove;
use super::request::Request;
use super::search::{Choice, Move, Search};
use crate::diff::{Change, ChangeKind};
use crate::finding::Finding;
use crate::support::prose::{count, first_sentence, with_full_stop};

const MOST_BLOCKERS_NAMED: usize = 5;

pub fn pin_move(
    Move {
        candidates,
        revision,
    }: &Move<'_, '_>,
) -> PinMove {
    let declared = candidates.group.declared;
    PinMove {
        registry: declared.location().to_owned(),
        from: declared.baseline().map(str::to_owned),
        to: revision.commit.clone(),
        release: revision.release.clone(),
        date: revision.date.clone(),
    }
}

/// Why `working` was chosen. `blockers` are those of the newest candidates.
pub fn newer_candidates_fail(
    search: &Search<'_, '_>,
    working: &Choice,
    blockers: &[Finding],
) -> Vec<String> {
    let mut held = Vec::new();
    for (newest, &position) in search.moves(&search.newest()).iter().zip(working) {
        if position > 0 {
            let title = newest.candidates.group.declared.title();
            held.push(format!("{} of {title}", describe(newest.revision)));
        }
    }

    let mut notes = vec![format!(
        "Newer candidates fail. The newest, {}, has {}:",
        held.join(" with "),
        count(blockers.len(), "new problem")
    )];
    for finding in blockers.iter().take(MOST_BLOCKERS_NAMED) {
        notes.push(format!(
            "{}; {}.",
            finding.message,
            first_sentence(&finding.help)
        ));
    }
    notes
}

pub fn new_warning(finding: &Finding) -> String {
    format!(
        "New warning `{}`: {}; {}. Help: {}",
        finding.rule,
        finding.message,
        finding.consequence,
        with_full_stop(first_sentence(&finding.help))
    )
}

pub fn refusal(groups: &[Candidates<'_>], moves: &[Move<'_, '_>], request: &Request) -> String {
    if let Some(stranded) = groups
        .iter()
        .find(|group| group.standing == Standing::Stranded)
    {
        return format!(
            "Not updated: the baseline of {} is outside its branch, and cannot move forward.",
            stranded.group.declared.title()
        );
    }

    let refused: Vec<String> = moves
        .iter()
        .map(
            |Move {
                 candidates,
                 revision,
             }| {
                format!(
                    "{} at {}",
                    candidates.group.declared.title(),
                    describe(revision)
                )
            },
        )
        .collect();

    let has_other_choices = groups.len() > 1
        || groups
            .iter()
            .any(|candidates| candidates.revisions.len() > 1);
    let advice = if request.newest_working {
        " No older candidate works either."
    } else if has_other_choices {
        " `--newest-working` looks for an older candidate that works."
    } else {
        ""
    };
    format!(
        "Not updated: the install fails with {}.{advice}",
        refused.join(" and ")
    )
}

/// Adds the release and the date to each change of a baseline.
pub fn describe_new_baselines(changes: &mut [Change], moves: &[Move<'_, '_>]) {
    for change in changes {
        if change.kind != ChangeKind::Baseline {
            continue;
        }
        let mut revisions = moves.iter().map(|moved| moved.revision);
        if let Some(revision) =
            revisions.find(|revision| change.to.as_ref() == Some(&revision.commit))
        {
            change.message += &format!(" That is {}.", describe(revision));
        }
    }
}
