//! The closing lines of a run, for people.

use std::io::{self, Write};

use crate::check::{RegistrySummary, Report};
use crate::finding::{Safety, Severity};
use crate::support::inert;
use crate::support::prose::{count, list};

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    if report.fixed > 0 {
        writeln!(out, "Fixed {}.", count(report.fixed, "finding"))?;
    }
    let counts = [Severity::Error, Severity::Warning, Severity::Note]
        .map(|severity| (report.count(severity), severity.to_string()));
    let found: Vec<String> = counts
        .iter()
        .filter(|(number, _)| *number > 0)
        .map(|(number, noun)| count(*number, noun))
        .collect();
    let found = if found.is_empty() {
        "no findings".to_owned()
    } else {
        found.join(", ")
    };
    match (
        &report.registry,
        report.projects,
        report.findings.is_empty(),
    ) {
        (Some(registry), ..) => writeln!(
            out,
            "Checked {} and {}: {found}.",
            count(registry.ports, "port"),
            count(registry.versions, "version")
        )?,
        (None, 0, true) if !report.failures.is_empty() => {}
        (None, 0, true) if report.is_in_registry => writeln!(
            out,
            "No vcpkg project found. This is a registry: check it with `vcpkg-lint check-registry`."
        )?,
        (None, 0, true) => writeln!(out, "No vcpkg project found.")?,
        (None, projects, _) => writeln!(out, "Checked {}: {found}.", count(projects, "project"))?,
    }
    if report.left_out > 0 {
        writeln!(
            out,
            "{} not shown, because a rule reached its limit.",
            count(report.left_out, "more finding")
        )?;
    }
    let fixable = |safety: Safety| {
        report
            .findings
            .iter()
            .filter(|finding| finding.fix.as_ref().is_some_and(|fix| fix.safety == safety))
            .count()
    };
    match (fixable(Safety::Safe), fixable(Safety::Unsafe)) {
        (0, 0) => {}
        (safe, 0) => writeln!(out, "{safe} can be fixed with `--fix`.")?,
        (0, bold) => writeln!(
            out,
            "{bold} can be fixed with `--fix --unsafe-fixes`; preview with `--diff --unsafe-fixes`."
        )?,
        (safe, bold) => writeln!(
            out,
            "{safe} can be fixed with `--fix`, and {bold} more with `--unsafe-fixes`."
        )?,
    }
    if let Some(registry) = &report.registry {
        return write_registry(registry, report, out);
    }
    if !report.unverified.is_empty() {
        let remedy = match (report.was_online, report.unverified.contains("builtin")) {
            (true, _) => {
                "Verifying them requires a valid address and baseline, a checked-out submodule or, for \
                 `builtin`, an up-to-date vcpkg root"
            }
            (false, true) if report.has_vcpkg_root => {
                "The vcpkg root lacks what `builtin` needs: update it, or pass `--online`"
            }
            (false, true) => "Pass `--vcpkg-root` for `builtin`, or `--online` to fetch registries",
            (false, false) => "Pass `--online` to fetch remote registries",
        };
        writeln!(
            out,
            "Registry contents not verified: {}. {remedy}.",
            list(&report.unverified, "and")
        )?;
    }
    Ok(())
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
    if report.fails || report.count(Severity::Error) > 0 || !report.failures.is_empty() {
        return Ok(());
    }
    let Some(entry) = &registry.entry else {
        return Ok(());
    };
    let member = |key: &str| {
        Some(inert::line(&format!(
            "  \"{key}\": {}",
            entry.get(key)?.to_string().replace("\",\"", "\", \"")
        )))
    };
    let members: Vec<String> = ["kind", "repository", "path", "baseline", "packages"]
        .into_iter()
        .filter_map(member)
        .collect();
    writeln!(
        out,
        "\nTo use this registry, a project adds this to `registries` in its configuration:\n{{\n{}\n}}",
        members.join(",\n")
    )
}
