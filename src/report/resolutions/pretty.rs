//! Resolutions for a terminal.

use std::io::{self, Write};

use super::resolved::{PublishedVersions, Resolved, requesters};
use crate::report::view::{BOLD, DIM, RED, View};
use crate::resolve::lookup::Resolution;
use crate::resolve::router::{Route, Router, why_lost};
use crate::resolve::triplet::TripletFile;
use crate::support::inert;
use crate::support::prose::{list, quote};

const WIDEST_COLUMN: usize = 60;

pub fn pretty(resolved: &Resolved<'_>, view: &View, out: &mut dyn Write) -> io::Result<()> {
    if resolved.is_whole_plan {
        write_plan(resolved, view, out)?;
    } else {
        for port in &resolved.ports {
            write_port(port, resolved.router, view, out)?;
            if let Some(versions) = &resolved.versions {
                write_versions(port, versions.get(&port.name), out)?;
            }
        }
    }
    if resolved.ports.is_empty() {
        writeln!(
            out,
            "The project has no dependencies. Name a port to see where it would come from."
        )?;
    }

    if let Some((name, files)) = &resolved.triplet {
        write_triplet(name, files, view, out)?;
    }

    write_unverified(resolved, out)?;
    for note in &resolved.notes {
        writeln!(out, "\n{}", inert::line(note))?;
    }
    Ok(())
}

/// The aligned columns of a port's line in the plan.
struct Columns {
    name: String,
    version: String,
    source: String,
}

impl Columns {
    fn of<'a>(port: &Resolution<'a>, router: &Router<'a>) -> Self {
        let host = if port.is_host { " (host)" } else { "" };
        let version = port
            .version
            .as_ref()
            .map_or("?".to_owned(), ToString::to_string);
        let source = router
            .source(port.route)
            .map_or("no source".to_owned(), |(_, location)| location);
        Self {
            name: inert::line(&format!("{}{host}", port.name)),
            version: inert::line(&version),
            source: inert::line(&source),
        }
    }
}

fn column_width<'a>(cells: impl Iterator<Item = &'a String>) -> usize {
    let widest = cells.map(|cell| cell.chars().count()).max();
    widest.unwrap_or(0).min(WIDEST_COLUMN)
}

/// Writes one line for each port.
fn write_plan(resolved: &Resolved<'_>, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let rows: Vec<Columns> = resolved
        .ports
        .iter()
        .map(|port| Columns::of(port, resolved.router))
        .collect();
    let name_width = column_width(rows.iter().map(|row| &row.name));
    let version_width = column_width(rows.iter().map(|row| &row.version));
    let source_width = column_width(rows.iter().map(|row| &row.source));

    for (port, row) in resolved.ports.iter().zip(&rows) {
        let line = format!(
            "{}  {:version_width$}  {:source_width$}  {}",
            view.paint(BOLD, &format!("{:name_width$}", row.name)),
            row.version,
            row.source,
            details(port)
        );
        writeln!(out, "{}", line.trim_end())?;

        if let Some(problem) = &port.problem {
            let head = view.paint(RED, "error:");
            writeln!(out, "  {head} {}", inert::line(problem))?;
        }
    }
    Ok(())
}

/// What needs the port, and its features.
fn details(port: &Resolution<'_>) -> String {
    let mut details = Vec::new();
    if !port.chain.is_empty() {
        details.push(format!("via {}", port.chain.join(" > ")));
    }
    if !port.features.is_empty() {
        let features: Vec<String> = port
            .features
            .iter()
            .map(|feature| format!("{} ({})", feature.name, requesters(feature).join(", ")))
            .collect();
        details.push(format!("features: {}", features.join(", ")));
    }
    inert::line(&details.join("; "))
}

/// Writes where the port comes from, and why no other source won.
fn write_port<'a>(
    port: &Resolution<'a>,
    router: &Router<'a>,
    view: &View,
    out: &mut dyn Write,
) -> io::Result<()> {
    let version = match &port.version {
        Some(version) => format!(" {}", inert::line(&version.to_string())),
        None => String::new(),
    };
    writeln!(out, "{}{version}", view.paint(BOLD, &port.name))?;

    let explain = |route| format!("{}: {}", router.title(route), router.why(route));
    match port.route {
        Route::Nowhere => write_row(RED, "no source", &router.why(port.route), view, out)?,
        route => write_row(BOLD, "from", &explain(route), view, out)?,
    }
    if let Some(problem) = &port.problem {
        write_row(RED, "but", problem, view, out)?;
    }
    for &loser in &port.losers {
        let text = format!("{}, but {}", explain(loser), why_lost(port.route, loser));
        write_row(DIM, "not", &text, view, out)?;
    }
    Ok(())
}

fn write_versions(
    port: &Resolution<'_>,
    versions: Option<&PublishedVersions>,
    out: &mut dyn Write,
) -> io::Result<()> {
    const HEADING: &str = "version";
    let Some(versions) = versions else {
        writeln!(out, "  No list of versions is available from this source.")?;
        return Ok(());
    };

    let width = versions
        .iter()
        .map(|(version, _)| version.to_string().len())
        .max()
        .unwrap_or(0)
        .clamp(HEADING.len(), WIDEST_COLUMN);
    writeln!(out, "    {HEADING:width$}  oldest baseline that selects it")?;

    for (version, baseline) in versions {
        let is_selected = port.version.as_ref() == Some(version);
        let mark = if is_selected { '*' } else { ' ' };
        let version = inert::line(&version.to_string());
        let baseline = inert::line(baseline.as_deref().unwrap_or("none; use an override"));
        writeln!(out, "  {mark} {version:width$}  {baseline}")?;
    }
    Ok(())
}

fn write_triplet(
    name: &str,
    files: &[TripletFile<'_>],
    view: &View,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "triplet {}", view.paint(BOLD, name))?;
    if files.is_empty() {
        let text = "its name only: no available overlay or vcpkg root has a file for it";
        write_row(BOLD, "from", text, view, out)?;
    }

    for (index, (file, overlay)) in files.iter().enumerate() {
        let why = match overlay {
            Some(overlay) => format!("{} lists {}", overlay.named_in(), quote(&overlay.written)),
            None => "it is in the vcpkg root".to_owned(),
        };
        let text = format!("{}: {why}", quote(&view.file(file)));
        if index == 0 {
            write_row(BOLD, "from", &text, view, out)?;
        } else {
            let text = format!("{text}, but an earlier directory has it");
            write_row(DIM, "not", &text, view, out)?;
        }
    }
    Ok(())
}

fn write_unverified(resolved: &Resolved<'_>, out: &mut dyn Write) -> io::Result<()> {
    let unverified = resolved.unverified();
    if unverified.is_empty() {
        return Ok(());
    }

    let remedy = if resolved.has_git_failure {
        ""
    } else if resolved.has_vcpkg_root {
        " Pass `--online`."
    } else {
        " Pass `--online` or `--vcpkg-root`."
    };
    writeln!(
        out,
        "\nVersions and further dependencies are unknown for {}.{remedy}",
        list(unverified, "and")
    )
}

fn write_row(
    style: &str,
    head: &str,
    text: &str,
    view: &View,
    out: &mut dyn Write,
) -> io::Result<()> {
    let head = view.paint(style, &format!("{head:9}"));
    writeln!(out, "  {head} {}", inert::line(text))
}
