//! The closing lines of a run, for people.

use std::io::{self, Write};

use super::coverage;
use crate::check::{RegistrySummary, Report};
use crate::finding::{Safety, Severity};
use crate::support::inert;
use crate::support::prose::{count, list};

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    if report.fixed > 0 {
        writeln!(out, "Fixed {}.", count(report.fixed, "finding"))?;
    }
    write_verdict(report, out)?;
    if report.left_out > 0 {
        writeln!(
            out,
            "{} not shown, because a rule reached its limit.",
            count(report.left_out, "more finding")
        )?;
    }
    write_fixable(report, out)?;

    match &report.registry {
        Some(registry) => write_registry(registry, report, out),
        None => write_unverified(report, out),
    }
}

fn write_verdict(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let found = found(report);
    if let Some(registry) = &report.registry {
        return writeln!(
            out,
            "Checked {} and {}: {found}.",
            count(registry.ports, "port"),
            count(registry.versions, "version")
        );
    }

    let projects = count(report.projects, "project");
    if report.projects > 0 {
        let only_files = if coverage::is_anything_planned(report) {
            ""
        } else {
            "only the files of "
        };
        writeln!(out, "Checked {only_files}{projects}: {found}.")?;
        coverage::write(report, out)
    } else if !report.findings.is_empty() {
        writeln!(out, "Checked {projects}: {found}.")
    } else if !report.failures.is_empty() {
        Ok(())
    } else if report.is_in_registry {
        writeln!(
            out,
            "No vcpkg project found. This is a registry: check it with `vcpkg-lint check-registry`."
        )
    } else {
        writeln!(out, "No vcpkg project found.")
    }
}

/// Such as "1 error, 2 warnings".
fn found(report: &Report) -> String {
    let mut counts = Vec::new();
    for severity in [Severity::Error, Severity::Warning, Severity::Note] {
        let number = report.count(severity);
        if number > 0 {
            counts.push(count(number, &severity.to_string()));
        }
    }
    if counts.is_empty() {
        "no findings".to_owned()
    } else {
        counts.join(", ")
    }
}

fn write_fixable(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let fixable = |safety: Safety| {
        let fixes = report
            .findings
            .iter()
            .filter_map(|finding| finding.fix.as_ref());
        fixes.filter(|fix| fix.safety == safety).count()
    };
    match (fixable(Safety::Safe), fixable(Safety::Unsafe)) {
        (0, 0) => Ok(()),
        (safe, 0) => writeln!(out, "{safe} can be fixed with `--fix`."),
        (0, others) => writeln!(
            out,
            "{others} can be fixed with `--fix --unsafe-fixes`; preview with `--diff --unsafe-fixes`."
        ),
        (safe, others) => writeln!(
            out,
            "{safe} can be fixed with `--fix`, and {others} more with `--unsafe-fixes`."
        ),
    }
}

fn write_unverified(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    if report.unverified.is_empty() {
        return Ok(());
    }

    let remedy = if report.was_online {
        "Verifying them requires a valid address and baseline, a checked-out submodule or, for `builtin`, an \
         up-to-date vcpkg root"
    } else if !report.unverified.contains("builtin") {
        "Pass `--online` to fetch remote registries"
    } else if report.has_vcpkg_root {
        "The vcpkg root lacks what `builtin` needs: update it, or pass `--online`"
    } else {
        "Pass `--vcpkg-root` for `builtin`, or `--online` to fetch registries"
    };
    writeln!(
        out,
        "Registry contents not verified: {}. {remedy}.",
        list(&report.unverified, "and")
    )
}

fn write_registry(
    registry: &RegistrySummary,
    report: &Report,
    out: &mut dyn Write,
) -> io::Result<()> {
    if let Some(reason) = registry.unverified_because {
        writeln!(
            out,
            "{} not verified, because {reason}.",
            count(registry.unverified_versions, "version")
        )?;
    }
    let Some(entry) = &registry.entry else {
        return Ok(());
    };
    if report.fails || report.count(Severity::Error) > 0 || !report.failures.is_empty() {
        return Ok(());
    }

    let mut members = Vec::new();
    for key in ["kind", "repository", "path", "baseline", "packages"] {
        if let Some(value) = entry.get(key) {
            let value = value.to_string().replace("\",\"", "\", \"");
            members.push(inert::line(&format!("  \"{key}\": {value}")));
        }
    }
    writeln!(
        out,
        "\nTo use this registry, a project adds this to `registries` in its configuration:"
    )?;
    writeln!(out, "{{\n{}\n}}", members.join(",\n"))
}
