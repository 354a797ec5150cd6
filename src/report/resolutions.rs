//! The output of `resolve`.

use std::collections::BTreeSet;
use std::io::{self, Write};

use serde::Serialize;

use super::json::emit;
use super::view::BOLD;
use super::view::DIM;
use super::view::RED;
use super::view::View;
use crate::resolve::lookup::Resolution;
use crate::resolve::router::{Route, Router, why_lost};
use crate::resolve::triplet::TripletFile;
use crate::support::prose::{list, quote};
use crate::support::{inert, paths, secret};

pub struct Resolved<'a> {
    pub router: &'a Router<'a>,
    pub ports: Vec<Resolution<'a>>,
    /// The triplet that was asked about, and the files that define it, the winner first.
    pub triplet: Option<(&'a str, Vec<TripletFile<'a>>)>,
    pub notes: Vec<String>,
}

pub fn pretty(resolved: &Resolved<'_>, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let router = resolved.router;
    let row = |out: &mut dyn Write, style: &str, head: &str, text: &str| {
        writeln!(out, "  {} {}", view.paint(style, &format!("{head:9}")), inert::line(text))
    };
    for port in &resolved.ports {
        let version =
            port.version.as_ref().map(|version| format!(" {}", inert::line(&version.to_string()))).unwrap_or_default();
        writeln!(out, "{}{version}", view.paint(BOLD, &port.name))?;
        match port.route {
            Route::Nowhere => row(out, RED, "no source", &router.why(port.route))?,
            route => row(out, BOLD, "from", &format!("{}: {}", router.title(route), router.why(route)))?,
        }
        port.problem.iter().try_for_each(|problem| row(out, RED, "but", problem))?;
        for &loser in &port.losers {
            row(
                out,
                DIM,
                "not",
                &format!("{}: {}, but {}", router.title(loser), router.why(loser), why_lost(port.route, loser)),
            )?;
        }
        if !port.chain.is_empty() {
            row(out, DIM, "needed by", &port.chain.join(" > "))?;
        }
    }
    if resolved.ports.is_empty() {
        writeln!(out, "The project has no dependencies. Name a port to see where it would come from.")?;
    }
    if let Some((name, files)) = &resolved.triplet {
        writeln!(out, "triplet {}", view.paint(BOLD, name))?;
        if files.is_empty() {
            row(out, BOLD, "from", "its name only: no available overlay or vcpkg root has a file for it")?;
        }
        for (index, (file, overlay)) in files.iter().enumerate() {
            let why = overlay.map_or("it is in the vcpkg root".to_owned(), |overlay| {
                format!("{} lists {}", overlay.named_in(), quote(&overlay.written))
            });
            let text = format!("{}: {why}", quote(&view.file(file)));
            if index == 0 {
                row(out, BOLD, "from", &text)
            } else {
                row(out, DIM, "not", &format!("{text}, but an earlier directory has it"))
            }?;
        }
    }
    let unverified = unverified(resolved);
    if !unverified.is_empty() {
        writeln!(
            out,
            "\nVersions and further dependencies are unknown for {}. Pass `--online` or `--vcpkg-root`.",
            list(unverified, "and")
        )?;
    }
    resolved.notes.iter().try_for_each(|note| writeln!(out, "\n{}", inert::line(note)))
}

fn unverified(resolved: &Resolved<'_>) -> BTreeSet<String> {
    let ports = resolved.ports.iter().filter(|port| port.is_unverified);
    ports.filter_map(|port| source(resolved.router, port.route)).map(|source| source.location).collect()
}

#[derive(Serialize)]
struct Source {
    kind: &'static str,
    location: String,
}

#[derive(Serialize)]
struct Candidate<'a> {
    source: Option<Source>,
    reason: &'static str,
    pattern: Option<&'a str>,
}

#[derive(Serialize)]
struct Loser<'a> {
    #[serde(flatten)]
    candidate: Candidate<'a>,
    lost_because: &'static str,
}

#[derive(Serialize)]
struct Port<'a> {
    name: &'a str,
    #[serde(flatten)]
    winner: Candidate<'a>,
    version: Option<String>,
    chain: &'a [String],
    problem: Option<&'a str>,
    losers: Vec<Loser<'a>>,
}

#[derive(Serialize)]
struct Triplet<'a> {
    name: &'a str,
    file: Option<String>,
}

#[derive(Serialize)]
struct Output<'a> {
    version: u32,
    ports: Vec<Port<'a>>,
    triplet: Option<Triplet<'a>>,
    unverified: BTreeSet<String>,
    notes: &'a [String],
}

fn source<'a>(router: &Router<'a>, route: Route<'a>) -> Option<Source> {
    router.source(route).map(|(kind, location)| Source { kind, location })
}

pub fn json<'a>(resolved: &'a Resolved<'a>, out: &mut dyn Write) -> io::Result<()> {
    let router = resolved.router;
    let candidate = |route: Route<'a>| {
        let pattern = if let Route::Registry { pattern: Some(pattern), .. } = route {
            Some(pattern.value.as_str())
        } else {
            None
        };
        Candidate { source: source(router, route), reason: route.reason(), pattern }
    };
    let ports = resolved.ports.iter().map(|port| Port {
        name: &port.name,
        winner: candidate(port.route),
        version: port.version.as_ref().map(|version| secret::mask(&version.to_string()).into_owned()),
        chain: &port.chain,
        problem: port.problem.as_deref(),
        losers: port
            .losers
            .iter()
            .map(|&loser| Loser { candidate: candidate(loser), lost_because: why_lost(port.route, loser) })
            .collect(),
    });
    let triplet = resolved.triplet.as_ref().map(|(name, files)| Triplet {
        name,
        file: files.first().map(|(file, _)| paths::relative(file, &router.project.folder)),
    });
    emit(
        &Output {
            version: 1,
            ports: ports.collect(),
            triplet,
            unverified: unverified(resolved),
            notes: &resolved.notes,
        },
        out,
    )
}
