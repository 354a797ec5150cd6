//! The output of `resolve`.

use std::collections::{BTreeSet, HashMap};
use std::io::{self, Write};

use serde::Serialize;

use super::json::emit;
use super::view::BOLD;
use super::view::DIM;
use super::view::RED;
use super::view::View;
use crate::build::Build;
use crate::files::locate::Presence;
use crate::model::version::Version;
use crate::project::overlay::Overlay;
use crate::resolve::lookup::Resolution;
use crate::resolve::plan::EnabledFeature;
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
    /// If they were asked for: each port's versions, with the oldest baseline that selects each.
    pub versions: Option<HashMap<String, PublishedVersions>>,
    pub is_whole_plan: bool,
    pub has_vcpkg_root: bool,
    /// The preset that was asked for.
    pub build: Option<&'a Build>,
}

type PublishedVersions = Vec<(Version, Option<String>)>;

/// One line for each port.
fn write_plan(resolved: &Resolved<'_>, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let columns = |port: &Resolution<'_>| {
        let version = port
            .version
            .as_ref()
            .map_or("?".to_owned(), ToString::to_string);
        let source = resolved
            .router
            .source(port.route)
            .map_or("no source".to_owned(), |(_, location)| location);
        [
            format!("{}{}", port.name, if port.is_host { " (host)" } else { "" }),
            version,
            source,
        ]
        .map(|text| inert::line(&text))
    };
    let rows: Vec<[String; 3]> = resolved.ports.iter().map(columns).collect();
    let widths = [0, 1, 2].map(|column| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
            .min(60)
    });
    for (port, [name, version, source]) in resolved.ports.iter().zip(&rows) {
        let feature = |feature: &EnabledFeature| {
            format!("{} ({})", feature.name, requesters(feature).join(", "))
        };
        let details = [
            (!port.chain.is_empty()).then(|| format!("via {}", port.chain.join(" > "))),
            (!port.features.is_empty()).then(|| {
                format!(
                    "features: {}",
                    port.features
                        .iter()
                        .map(feature)
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            }),
        ];
        let details = inert::line(&details.into_iter().flatten().collect::<Vec<_>>().join("; "));
        let name = view.paint(BOLD, &format!("{name:width$}", width = widths[0]));
        writeln!(
            out,
            "{}",
            format!(
                "{name}  {version:0$}  {source:1$}  {details}",
                widths[1], widths[2]
            )
            .trim_end()
        )?;
        port.problem.iter().try_for_each(|problem| {
            writeln!(
                out,
                "  {} {}",
                view.paint(RED, "error:"),
                inert::line(problem)
            )
        })?;
    }
    Ok(())
}

/// No port can be called `the project` or `default`.
fn requesters(feature: &EnabledFeature) -> Vec<&str> {
    let names = feature
        .requested_by
        .iter()
        .map(|name| name.as_deref().unwrap_or("the project"));
    names
        .chain(feature.requested_by.is_empty().then_some("default"))
        .collect()
}

fn write_versions(
    port: &Resolution<'_>,
    versions: Option<&PublishedVersions>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let Some(versions) = versions else {
        return writeln!(out, "  No list of versions is available from this source.");
    };
    let width = versions
        .iter()
        .map(|(version, _)| version.to_string().len())
        .max()
        .unwrap_or(0)
        .clamp(7, 60);
    writeln!(
        out,
        "    {:width$}  oldest baseline that selects it",
        "version"
    )?;
    versions.iter().try_for_each(|(version, baseline)| {
        let mark = if port.version.as_ref() == Some(version) {
            '*'
        } else {
            ' '
        };
        let baseline = inert::line(baseline.as_deref().unwrap_or("none; use an override"));
        writeln!(
            out,
            "  {mark} {:width$}  {baseline}",
            inert::line(&version.to_string())
        )
    })
}

pub fn pretty(resolved: &Resolved<'_>, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let router = resolved.router;
    let row = |out: &mut dyn Write, style: &str, head: &str, text: &str| {
        writeln!(
            out,
            "  {} {}",
            view.paint(style, &format!("{head:9}")),
            inert::line(text)
        )
    };
    if resolved.is_whole_plan {
        write_plan(resolved, view, out)?;
    }
    for port in resolved.ports.iter().filter(|_| !resolved.is_whole_plan) {
        let version = port
            .version
            .as_ref()
            .map(|version| format!(" {}", inert::line(&version.to_string())))
            .unwrap_or_default();
        writeln!(out, "{}{version}", view.paint(BOLD, &port.name))?;
        match port.route {
            Route::Nowhere => row(out, RED, "no source", &router.why(port.route))?,
            route => row(
                out,
                BOLD,
                "from",
                &format!("{}: {}", router.title(route), router.why(route)),
            )?,
        }
        port.problem
            .iter()
            .try_for_each(|problem| row(out, RED, "but", problem))?;
        for &loser in &port.losers {
            row(
                out,
                DIM,
                "not",
                &format!(
                    "{}: {}, but {}",
                    router.title(loser),
                    router.why(loser),
                    why_lost(port.route, loser)
                ),
            )?;
        }
        resolved
            .versions
            .iter()
            .try_for_each(|versions| write_versions(port, versions.get(&port.name), out))?;
    }
    if resolved.ports.is_empty() {
        writeln!(
            out,
            "The project has no dependencies. Name a port to see where it would come from."
        )?;
    }
    if let Some((name, files)) = &resolved.triplet {
        writeln!(out, "triplet {}", view.paint(BOLD, name))?;
        if files.is_empty() {
            row(
                out,
                BOLD,
                "from",
                "its name only: no available overlay or vcpkg root has a file for it",
            )?;
        }
        for (index, (file, overlay)) in files.iter().enumerate() {
            let why = overlay.map_or("it is in the vcpkg root".to_owned(), |overlay| {
                format!("{} lists {}", overlay.named_in(), quote(&overlay.written))
            });
            let text = format!("{}: {why}", quote(&view.file(file)));
            if index == 0 {
                row(out, BOLD, "from", &text)
            } else {
                row(
                    out,
                    DIM,
                    "not",
                    &format!("{text}, but an earlier directory has it"),
                )
            }?;
        }
    }
    let unverified = unverified(resolved);
    if !unverified.is_empty() {
        let remedy = if resolved.has_vcpkg_root {
            "Pass `--online`"
        } else {
            "Pass `--online` or `--vcpkg-root`"
        };
        writeln!(
            out,
            "\nVersions and further dependencies are unknown for {}. {remedy}.",
            list(unverified, "and")
        )?;
    }
    resolved
        .notes
        .iter()
        .try_for_each(|note| writeln!(out, "\n{}", inert::line(note)))
}

fn unverified(resolved: &Resolved<'_>) -> BTreeSet<String> {
    let ports = resolved.ports.iter().filter(|port| port.is_unverified);
    ports
        .filter_map(|port| source(resolved.router, port.route))
        .map(|source| source.location)
        .collect()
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
    let overlays = |gives_ports: bool| {
        let is_listed = |overlay: &&&Overlay| {
            overlay.is_from_build()
                && overlay.gives_ports() == gives_ports
                && overlay.located.presence != Presence::UnreadableBuild
        };
        let from_build = router.overlays.iter().filter(is_listed);
        from_build
            .map(|overlay| BuildOverlay {
                path: secret::mask(&overlay.written).into_owned(),
                certain: !overlay.is_only_possible,
            })
            .collect()
    };
    BuildSettings {
        overlay_ports: overlays(true),
        overlay_triplets: overlays(false),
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

fn source<'a>(router: &Router<'a>, route: Route<'a>) -> Option<Source> {
    router
        .source(route)
        .map(|(kind, location)| Source { kind, location })
}

pub fn json<'a>(resolved: &'a Resolved<'a>, out: &mut dyn Write) -> io::Result<()> {
    let router = resolved.router;
    let candidate = |route: Route<'a>| {
        let pattern = if let Route::Registry {
            pattern: Some(pattern),
            ..
        } = route
        {
            Some(pattern.value.as_str())
        } else {
            None
        };
        let place = if let Route::Overlay { overlay, .. } = route {
            overlay.place.as_ref()
        } else {
            None
        };
        let declared_in =
            place.map(|place| paths::relative(place.file(), &router.project.directory));
        Candidate {
            source: source(router, route),
            declared_in,
            reason: route.reason(),
            pattern,
        }
    };
    let ports = resolved.ports.iter().map(|port| Port {
        name: &port.name,
        winner: candidate(port.route),
        version: port
            .version
            .as_ref()
            .map(|version| secret::mask(&version.to_string()).into_owned()),
        chain: &port.chain,
        host: port.is_host,
        features: port
            .features
            .iter()
            .map(|feature| Feature {
                name: &feature.name,
                enabled_by: requesters(feature),
            })
            .collect(),
        versions: resolved
            .versions
            .as_ref()
            .and_then(|versions| versions.get(&port.name))
            .map(|versions| {
                versions
                    .iter()
                    .map(|(version, baseline)| Published {
                        version: version.to_string(),
                        baseline: baseline.clone(),
                    })
                    .collect()
            }),
        problem: port.problem.as_deref(),
        losers: port
            .losers
            .iter()
            .map(|&loser| Loser {
                candidate: candidate(loser),
                lost_because: why_lost(port.route, loser),
            })
            .collect(),
    });
    let triplet = resolved.triplet.as_ref().map(|(name, files)| Triplet {
        name,
        file: files
            .first()
            .map(|(file, _)| paths::relative(file, &router.project.directory)),
    });
    emit(
        &Output {
            version: 1,
            ports: ports.collect(),
            build: resolved.build.map(|build| build_settings(build, router)),
            triplet,
            unverified: unverified(resolved),
            notes: &resolved.notes,
        },
        out,
    )
}
