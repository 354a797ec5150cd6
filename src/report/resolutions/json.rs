//! Resolutions as JSON.

use std::collections::BTreeSet;
use std::io::{self, Write};

use serde::Serialize;

use super::resolved::{PublishedVersions, Resolved, requesters};
use crate::build::Build;
use crate::report::json::emit;
use crate::resolve::lookup::Resolution;
use crate::resolve::router::{Route, Router, why_lost};
use crate::support::{paths, secret};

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
    /// The file that names the overlay.
    #[serde(skip_serializing_if = "Option::is_none")]
    declared_in: Option<String>,
}

#[derive(Serialize)]
struct Loser<'a> {
    #[serde(flatten)]
    candidate: Candidate<'a>,
    lost_because: &'static str,
}

#[derive(Serialize)]
struct Feature<'a> {
    name: &'a str,
    enabled_by: Vec<&'a str>,
}

#[derive(Serialize)]
struct Published {
    version: String,
    baseline: Option<String>,
}

#[derive(Serialize)]
struct Port<'a> {
    name: &'a str,
    #[serde(flatten)]
    winner: Candidate<'a>,
    version: Option<String>,
    chain: &'a [String],
    host: bool,
    features: Vec<Feature<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    versions: Option<Vec<Published>>,
    problem: Option<&'a str>,
    losers: Vec<Loser<'a>>,
}

#[derive(Serialize)]
struct Triplet<'a> {
    name: &'a str,
    file: Option<String>,
}

#[derive(Serialize)]
struct BuildSettings<'a> {
    overlay_ports: Vec<BuildOverlay>,
    overlay_triplets: Vec<BuildOverlay>,
    triplet: Option<&'a str>,
    host_triplet: Option<&'a str>,
    features: Vec<&'a str>,
    default_features: bool,
}

#[derive(Serialize)]
struct BuildOverlay {
    path: String,
    certain: bool,
}

fn build_settings<'a>(build: &'a Build, router: &Router<'_>) -> BuildSettings<'a> {
    let mut overlay_ports = Vec::new();
    let mut overlay_triplets = Vec::new();
    for overlay in router.overlays.iter() {
        if !overlay.is_from_build() {
            continue;
        }
        let listed = BuildOverlay {
            path: secret::mask(&overlay.written).into_owned(),
            certain: !overlay.is_only_possible,
        };
        if overlay.gives_ports() {
            overlay_ports.push(listed);
        } else {
            overlay_triplets.push(listed);
        }
    }

    BuildSettings {
        overlay_ports,
        overlay_triplets,
        triplet: build.triplet.as_ref().map(|value| value.text.as_str()),
        host_triplet: build.host_triplet.as_ref().map(|value| value.text.as_str()),
        features: build
            .features
            .iter()
            .map(|value| value.text.as_str())
            .collect(),
        default_features: !build.no_default_features,
    }
}

#[derive(Serialize)]
struct Output<'a> {
    version: u32,
    ports: Vec<Port<'a>>,
    triplet: Option<Triplet<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    build: Option<BuildSettings<'a>>,
    unverified: BTreeSet<String>,
    notes: &'a [String],
}

fn candidate<'a>(router: &Router<'a>, route: Route<'a>) -> Candidate<'a> {
    let pattern = match route {
        Route::Registry { pattern, .. } => pattern,
        _ => None,
    };
    let place = match route {
        Route::Overlay { overlay, .. } => overlay.place.as_ref(),
        _ => None,
    };
    Candidate {
        source: router
            .source(route)
            .map(|(kind, location)| Source { kind, location }),
        reason: route.reason(),
        pattern: pattern.map(|pattern| pattern.value.as_str()),
        declared_in: place.map(|place| paths::relative(place.file(), &router.project.directory)),
    }
}

fn published(versions: &PublishedVersions) -> Vec<Published> {
    versions
        .iter()
        .map(|(version, baseline)| Published {
            version: version.to_string(),
            baseline: baseline.clone(),
        })
        .collect()
}

fn port_entry<'a>(resolved: &Resolved<'a>, port: &'a Resolution<'a>) -> Port<'a> {
    let features = port.features.iter().map(|feature| Feature {
        name: &feature.name,
        enabled_by: requesters(feature),
    });
    let losers = port.losers.iter().map(|&loser| Loser {
        candidate: candidate(resolved.router, loser),
        lost_because: why_lost(port.route, loser),
    });
    let versions = resolved
        .versions
        .as_ref()
        .and_then(|versions| versions.get(&port.name));

    Port {
        name: &port.name,
        winner: candidate(resolved.router, port.route),
        version: port
            .version
            .as_ref()
            .map(|version| secret::mask(&version.to_string()).into_owned()),
        chain: &port.chain,
        host: port.is_host,
        features: features.collect(),
        versions: versions.map(published),
        problem: port.problem.as_deref(),
        losers: losers.collect(),
    }
}

pub fn json<'a>(resolved: &'a Resolved<'a>, out: &mut dyn Write) -> io::Result<()> {
    let router = resolved.router;
    let ports = resolved.ports.iter().map(|port| port_entry(resolved, port));
    let triplet = resolved.triplet.as_ref().map(|(name, files)| Triplet {
        name,
        file: files
            .first()
            .map(|(file, _)| paths::relative(file, &router.project.directory)),
    });

    let output = Output {
        version: 1,
        ports: ports.collect(),
        triplet,
        build: resolved.build.map(|build| build_settings(build, router)),
        unverified: resolved.unverified(),
        notes: &resolved.notes,
    };
    emit(&output, out)
}
