//! Lists the commits that one baseline may move to.

use super::request::Request;
use super::select::Group;
use crate::finding::Failure;
use crate::model::configuration::normalized_commit;
use crate::registry::{Repositories, Revision, Timeline};
use crate::resolve::provider::PortProvider;
use crate::support::prose::{list, quote};
use crate::support::suggest;

pub struct Candidates<'a> {
    pub group: Group<'a>,
    pub timeline: Timeline,
    /// Newest first. With none, the baseline stays.
    pub revisions: Vec<Revision>,
}

impl<'a> Candidates<'a> {
    pub fn find(
        group: Group<'a>,
        provider: &PortProvider<'_>,
        repositories: &Repositories,
        request: &Request,
        notes: &mut Vec<String>,
    ) -> Result<Self, Failure> {
        let (declared, title) = (group.declared, group.declared.title());
        let written = declared.baseline();
        // A tag or a branch means what it does in this machine's vcpkg root.
        let floating = || {
            Some(
                provider
                    .snapshot(group.indices[0])?
                    .baseline_commit()?
                    .to_owned(),
            )
        };
        let pin = written.and_then(|written| normalized_commit(written).or_else(floating));
        let submodule = provider
            .root
            .submodule
            .as_ref()
            .filter(|_| group.has_builtin && request.to.is_none());
        let wanted: Vec<&str> = submodule
            .iter()
            .flat_map(|submodule| pin.iter().chain([&submodule.commit]))
            .map(String::as_str)
            .collect();
        let timeline = Timeline::open(repositories, declared, &provider.root, &wanted)?;
        let current = pin
            .as_deref()
            .or(written)
            .and_then(|pin| timeline.resolve(pin));
        let unknown = |name: &str| {
            let help = if timeline.is_live {
                "pass a commit, a tag or a branch of that repository"
            } else {
                "run without `--offline`, or update the clone"
            };
            Failure::new(format!("{} was not found in {title}", quote(name))).help(help)
        };
        let revision = |name: &str| {
            timeline
                .resolve(name)
                .and_then(|commit| timeline.revision(&commit))
                .ok_or_else(|| unknown(name))
        };
        let mut revisions = match (&request.to, written, submodule) {
            (Some(to), ..) => vec![revision(to)?],
            // Without the old commit, nothing shows that the move is forward.
            (_, Some(written), _) if current.is_none() && !timeline.is_live => {
                return Err(unknown(written));
            }
            (_, Some(written), _) if current.is_none() && !written.is_empty() => {
                let message = format!(
                    "the baseline {} was not found in {title}, so a move could go backwards",
                    quote(written)
                );
                let help = "push that commit if it exists only in your clone, or choose the new baseline with `--to`";
                return Err(Failure::new(message).help(help));
            }
            (_, _, Some(submodule)) => {
                let pinned = revision(&submodule.commit)?;
                let is_forward = current.as_ref().is_none_or(|current| {
                    timeline.is_in_history(current, &pinned.commit) == Some(true)
                });
                notes.push(format!(
                    "The builtin baseline follows the vcpkg submodule{}. To go further, move the submodule first.",
                    if is_forward { "" } else { ", which is not ahead of it" }
                ));
                Vec::from_iter(is_forward.then_some(pinned))
            }
            _ => timeline
                .after(current.as_deref())
                .ok_or_else(|| unknown(written.unwrap_or("HEAD")))?,
        };
        revisions.retain(|revision| Some(&revision.commit) != current.as_ref());
        let has_newer = !revisions.is_empty();
        revisions.retain(|revision| {
            request
                .latest_time
                .is_none_or(|latest| revision.time <= latest)
        });
        if !group.needs.is_empty() {
            let remedy = match (submodule, request.latest_time) {
                (Some(_), _) => {
                    "move the vcpkg submodule first, because the baseline follows it".to_owned()
                }
                (None, Some(_)) => "lower `--min-age`".to_owned(),
                (None, None) => format!("pass `--to {}` instead of `--need`", timeline.tip),
            };
            revisions =
                oldest_with_needs(&group, &timeline, current.as_deref(), revisions, &remedy)?;
        }
        match &current {
            _ if !revisions.is_empty() => {}
            None => {
                let message = format!(
                    "{title} has no {} to move to",
                    if timeline.has_releases {
                        "release"
                    } else {
                        "commit"
                    }
                );
                return Err(Failure::new(message).help("pass `--to` with a commit or a branch"));
            }
            Some(current) if Some(current.as_str()) != written => {
                revisions.push(revision(current)?)
            }
            Some(_) if !group.needs.is_empty() => notes.push(format!(
                "The baseline already has {}.",
                list(group.needs.iter().map(ToString::to_string), "and")
            )),
            Some(_) if has_newer => notes.push(format!(
                "All newer candidates of {title} are younger than `--min-age`."
            )),
            Some(current)
                if request.to.is_none()
                    && submodule.is_none()
                    && timeline.is_in_history(current, &timeline.tip) != Some(true) =>
            {
                if !timeline.is_live && timeline.is_shallow() {
                    return Err(Failure::new(format!(
                        "the copy of {title} on this machine is a shallow clone"
                    ))
                    .help("run without `--offline`"));
                }
                notes.push(format!(
                    "The baseline of {title} is not in the history of its branch, so it stays. `--to` moves it anyway."
                ));
            }
            Some(_) => {}
        }
        Ok(Self {
            group,
            timeline,
            revisions,
        })
    }
}

/// No revision at all if the current baseline is enough.
fn oldest_with_needs(
    group: &Group<'_>,
    timeline: &Timeline,
    current: Option<&str>,
    revisions: Vec<Revision>,
    remedy: &str,
) -> Result<Vec<Revision>, Failure> {
    let has_all = |commit: &str| {
        timeline
            .baseline_at(commit)
            .is_some_and(|baseline| group.needs.iter().all(|need| need.is_met_by(&baseline)))
    };
    if current.is_some_and(has_all) {
        return Ok(Vec::new());
    }
    if let Some(oldest) = revisions
        .into_iter()
        .rev()
        .find(|revision| has_all(&revision.commit))
    {
        return Ok(vec![oldest]);
    }
    let newest = timeline.baseline_at(&timeline.tip).unwrap_or_default();
    let help = match group
        .needs
        .iter()
        .find(|need| !need.is_met_by(&newest))
        .map(|need| (&need.port, newest.get(&need.port)))
    {
        None => format!("its newest commit does; {remedy}"),
        Some((port, Some(version))) => {
            format!(
                "the newest version of {} is {}",
                quote(port),
                quote(&version.to_string())
            )
        }
        Some((port, None)) => match suggest::nearest(port, newest.keys().map(String::as_str)) {
            Some(near) => format!("did you mean {}?", quote(near)),
            None => format!(
                "it has no port {}; `vcpkg-lint resolve {port}` shows why that registry is used",
                quote(port)
            ),
        },
    };
    let needs = list(group.needs.iter().map(ToString::to_string), "and");
    Err(Failure::new(format!(
        "no candidate baseline of {} has {needs}",
        group.declared.title()
    ))
    .help(help))
}
