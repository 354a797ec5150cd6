//! Lists the commits that one baseline may move to.

use super::request::Request;
use super::select::Group;
use crate::finding::Failure;
use crate::model::configuration::normalized_commit;
use crate::project::vcpkg_root::VcpkgSubmodule;
use crate::registry::{Repositories, Revision, Timeline};
use crate::resolve::provider::PortProvider;
use crate::support::prose::{count, list, quote};
use crate::support::suggest;

pub struct Candidates<'a> {
    pub group: Group<'a>,
    pub timeline: Timeline,
    /// The candidates, newest first. With none, the baseline stays.
    pub revisions: Vec<Revision>,
    pub standing: Standing,
}

/// How the current baseline stands to the `reference` that it follows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    /// It is in the history of a branch, or it follows something else: a submodule, or `--to`.
    Usual,
    /// A squash or a force-push has left it outside the history.
    Stranded,
    /// The `reference` is a commit or a tag, and the default branch has this many newer commits.
    Frozen(usize),
}

impl<'a> Candidates<'a> {
    pub fn find(
        group: Group<'a>,
        provider: &PortProvider<'_>,
        repositories: &Repositories,
        request: &Request,
        notes: &mut Vec<String>,
    ) -> Result<Self, Failure> {
        let pin = pinned_commit(&group, provider);
        let submodule = if group.has_builtin && request.to.is_none() {
            provider.root.submodule.as_ref()
        } else {
            None
        };

        let mut wanted: Vec<&str> = Vec::new();
        if let Some(submodule) = submodule {
            wanted.extend(pin.as_deref());
            wanted.push(&submodule.commit);
        }
        let timeline = Timeline::open(repositories, group.declared, &provider.root, &wanted)?;

        let written = group.declared.baseline();
        let finder = RevisionFinder {
            group: &group,
            timeline: &timeline,
            request,
            title: group.declared.title(),
            written,
            current: pin
                .as_deref()
                .or(written)
                .and_then(|pin| timeline.resolve(pin)),
            submodule,
        };
        let standing = finder.standing()?;
        let revisions = finder.revisions(standing, notes)?;
        Ok(Self {
            group,
            timeline,
            revisions,
            standing,
        })
    }
}

/// A tag or a branch means what it does in this machine's vcpkg root.
fn pinned_commit(group: &Group<'_>, provider: &PortProvider<'_>) -> Option<String> {
    if let Some(commit) = normalized_commit(group.declared.baseline()?) {
        return Some(commit);
    }
    let snapshot = provider.snapshot(group.indices[0])?;
    Some(snapshot.baseline_commit()?.to_owned())
}

/// Picks the revisions of one timeline that fit the request.
struct RevisionFinder<'f> {
    group: &'f Group<'f>,
    timeline: &'f Timeline,
    request: &'f Request,
    title: String,
    /// The baseline as the file has it.
    written: Option<&'f str>,
    /// The commit that the baseline stands for, if the timeline has it.
    current: Option<String>,
    /// The vcpkg submodule, if the baseline follows it.
    submodule: Option<&'f VcpkgSubmodule>,
}

impl RevisionFinder<'_> {
    fn revisions(
        &self,
        standing: Standing,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Revision>, Failure> {
        if let Standing::Frozen(newer) = standing {
            notes.push(format!(
                "The `reference` of {} is a fixed commit, and its default branch has {}. Remove `reference` \
                 to get updates.",
                self.title,
                count(newer, "newer commit")
            ));
        }

        let mut revisions = self.offered(standing, notes)?;
        revisions.retain(|revision| Some(&revision.commit) != self.current.as_ref());
        let has_newer = !revisions.is_empty();

        if let Some(latest) = self.request.latest_time {
            revisions.retain(|revision| revision.time <= latest);
        }
        if !self.group.needs.is_empty() {
            revisions = self.oldest_with_needs(revisions, standing)?;
        }
        if !revisions.is_empty() {
            return Ok(revisions);
        }

        let Some(current) = self.current.as_deref() else {
            return Err(self.nothing_to_move_to());
        };
        // A baseline that is not written as a full commit SHA still becomes one.
        if Some(current) != self.written {
            return Ok(vec![self.revision(current)?]);
        }

        let title = &self.title;
        if !self.group.needs.is_empty() {
            notes.push(format!("The baseline already has {}.", self.listed_needs()));
        } else if has_newer {
            notes.push(format!(
                "All newer candidates of {title} are younger than `--min-age`."
            ));
        }
        Ok(Vec::new())
    }

    /// The revisions before `--min-age` and `--need` narrow them.
    fn offered(
        &self,
        standing: Standing,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Revision>, Failure> {
        if let Some(to) = &self.request.to {
            return Ok(vec![self.revision(to)?]);
        }

        self.require_current_commit()?;
        if let Some(submodule) = self.submodule {
            return self.follow_submodule(submodule, notes);
        }
        let revisions = match &self.current {
            Some(current) if standing == Standing::Stranded => self.timeline.beside(current),
            current => self.timeline.after(current.as_deref()),
        };
        revisions.ok_or_else(|| self.not_found(self.written.unwrap_or("HEAD")))
    }

    /// Fails if the current baseline is unknown, because nothing then shows that the move is forward.
    fn require_current_commit(&self) -> Result<(), Failure> {
        let (Some(written), None) = (self.written, &self.current) else {
            return Ok(());
        };
        if !self.timeline.is_live {
            return Err(self.not_found(written));
        }
        if written.is_empty() {
            return Ok(());
        }

        let message = format!(
            "the baseline {} was not found in {}, so a move could go backwards",
            quote(written),
            self.title
        );
        let help = "push that commit if it exists only in your clone. If a force-push has removed it, choose the new \
                    baseline with `--to`";
        Err(Failure::new(message).help(help))
    }

    fn follow_submodule(
        &self,
        submodule: &VcpkgSubmodule,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Revision>, Failure> {
        let pinned = self.revision(&submodule.commit)?;
        let is_forward = self.current.as_ref().is_none_or(|current| {
            self.timeline.is_in_history(current, &pinned.commit) == Some(true)
        });

        let remark = if is_forward {
            ""
        } else {
            ", which is not ahead of it"
        };
        notes.push(format!(
            "The builtin baseline follows the vcpkg submodule{remark}. To go further, move the submodule first."
        ));
        Ok(if is_forward { vec![pinned] } else { Vec::new() })
    }

    /// Fails if only a shallow clone is at hand, which cannot tell.
    fn standing(&self) -> Result<Standing, Failure> {
        let timeline = self.timeline;
        let follows_reference = self.request.to.is_none() && self.submodule.is_none();
        let Some(current) = self.current.as_deref().filter(|_| follows_reference) else {
            return Ok(Standing::Usual);
        };

        // A clone can have releases that are newer than its branch.
        let newest_release = timeline.releases().first().map(|(commit, _)| commit);
        let mut heads = [&timeline.tip].into_iter().chain(newest_release);
        if heads.any(|head| timeline.is_in_history(current, head) == Some(true)) {
            return Ok(
                match timeline.commits_beyond_fixed(self.group.declared.reference()) {
                    Some(newer) if newer > 0 => Standing::Frozen(newer),
                    _ => Standing::Usual,
                },
            );
        }

        // An old copy may not have seen the branch get there.
        if !timeline.is_live {
            let message = if timeline.is_shallow() {
                format!(
                    "the copy of {} on this machine is a shallow clone",
                    self.title
                )
            } else {
                format!(
                    "the baseline of {} is not in the history of its branch on this machine",
                    self.title
                )
            };
            return Err(Failure::new(message).help("run without `--offline`"));
        }
        Ok(Standing::Stranded)
    }

    /// The oldest revision that has what the project needs, or none if the current baseline is enough.
    fn oldest_with_needs(
        &self,
        revisions: Vec<Revision>,
        standing: Standing,
    ) -> Result<Vec<Revision>, Failure> {
        let has_all = |commit: &str| {
            self.timeline.baseline_at(commit).is_some_and(|baseline| {
                self.group
                    .needs
                    .iter()
                    .all(|need| need.is_met_by(&baseline))
            })
        };
        if standing != Standing::Stranded && self.current.as_deref().is_some_and(has_all) {
            return Ok(Vec::new());
        }
        if let Some(oldest) = revisions
            .into_iter()
            .rfind(|revision| has_all(&revision.commit))
        {
            return Ok(vec![oldest]);
        }

        let message = format!(
            "no candidate baseline of {} has {}",
            self.title,
            self.listed_needs()
        );
        Err(Failure::new(message).help(self.help_for_unmet_needs()))
    }

    fn help_for_unmet_needs(&self) -> String {
        let tip = &self.timeline.tip;
        let newest = self.timeline.baseline_at(tip).unwrap_or_default();
        let Some(unmet) = self
            .group
            .needs
            .iter()
            .find(|need| !need.is_met_by(&newest))
        else {
            let remedy = if self.submodule.is_some() {
                "move the vcpkg submodule first, because the baseline follows it".to_owned()
            } else if self.request.latest_time.is_some() {
                "lower `--min-age`".to_owned()
            } else {
                format!("pass `--to {tip}` instead of `--need`")
            };
            return format!("its newest commit does; {remedy}");
        };

        let port = &unmet.port;
        if let Some(version) = newest.get(port) {
            return format!(
                "the newest version of {} is {}",
                quote(port),
                quote(&version.to_string())
            );
        }
        match suggest::nearest(port, newest.keys().map(String::as_str)) {
            Some(near) => format!("did you mean {}?", quote(near)),
            None => format!(
                "it has no port {}; `vcpkg-lint resolve {port}` shows why that registry is used",
                quote(port)
            ),
        }
    }

    fn listed_needs(&self) -> String {
        list(self.group.needs.iter().map(ToString::to_string), "and")
    }

    fn revision(&self, name: &str) -> Result<Revision, Failure> {
        self.timeline
            .resolve(name)
            .and_then(|commit| self.timeline.revision(&commit))
            .ok_or_else(|| self.not_found(name))
    }

    fn not_found(&self, name: &str) -> Failure {
        let help = if self.timeline.is_live {
            "pass a commit, a tag or a branch of that repository"
        } else {
            "run without `--offline`, or update the clone"
        };
        Failure::new(format!("{} was not found in {}", quote(name), self.title)).help(help)
    }

    fn nothing_to_move_to(&self) -> Failure {
        let what = if self.timeline.has_releases {
            "release"
        } else {
            "commit"
        };
        Failure::new(format!("{} has no {what} to move to", self.title))
            .help("pass `--to` with a commit or a branch")
    }
}
