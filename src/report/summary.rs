//! The closing lines of a run, for people.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::Path;

use super::coverage;
use super::view::View;
use crate::check::{NoProject, RegistrySummary, Report};
use crate::finding::{Safety, Severity};
use crate::rules::contents::not_verified::Cause;
use crate::support::prose::{count, first_sentence, list, quote, with_full_stop};
use crate::support::{inert, paths};

pub fn write(report: &Report, view: &View, out: &mut dyn Write) -> io::Result<()> {
    if report.fixed > 0 {
        writeln!(out, "Fixed {}.", count(report.fixed, "finding"))?;
    }
    write_verdict(report, out)?;
    write_roots(report, view, out)?;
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
    } else {
        let reason = match report.no_project {
            NoProject::NoneFound => "No vcpkg project found.",
            NoProject::InRegistry => {
                "No vcpkg project found. This is a registry: check it with `vcpkg-lint check-registry`."
            }
            NoProject::NoneAffected => "The commit affects no vcpkg project.",
        };
        writeln!(out, "{reason}")
    }
}

/// The count of the findings, such as "1 error, 2 warnings".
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

/// Says which vcpkg was used, because a result can differ from one clone to the next.
fn write_roots(report: &Report, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let show = |path: &Path| {
        let is_inside = path.starts_with(&view.current_directory);
        inert::line(&quote(&if is_inside {
            view.file(path)
        } else {
            paths::with_slashes(path)
        }))
    };

    let roots: BTreeSet<_> = report
        .coverage
        .iter()
        .filter_map(|project| project.root.as_ref())
        .collect();
    if let Some((directory, source)) = roots.first() {
        let others = match roots.len() - 1 {
            0 => String::new(),
            number => format!(", and {}", count(number, "other root")),
        };
        writeln!(
            out,
            "Used the vcpkg root {} ({}){others}.",
            show(directory),
            source.describe()
        )?;
    }
    if let Some(directory) = &report.invalid_root_variable
        && report.projects > 0
    {
        writeln!(
            out,
            "`VCPKG_ROOT` is set to {}, which is not a vcpkg root.",
            show(directory)
        )?;
    }
    Ok(())
}

fn write_unverified(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let mut by_cause: BTreeMap<&Cause, Vec<&String>> = BTreeMap::new();
    for (registry, cause) in &report.unverified {
        by_cause.entry(cause).or_default().push(registry);
    }
    for (cause, registries) in by_cause {
        let line = format!(
            "Registry contents not verified: {} ({}). To verify, {}.",
            list(registries, "and"),
            cause.reason(),
            cause.remedy()
        );
        writeln!(out, "{}", inert::line(&line))?;
    }
    Ok(())
}

/// Writes the one line of a hook that passes after a partial check.
pub fn write_if_partial(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let mut doubts = report.doubts();
    let Some(first) = doubts.next() else {
        return Ok(());
    };
    let others = match doubts.count() {
        0 => String::new(),
        number => format!(" (and {number} more)"),
    };
    writeln!(
        out,
        "Partial check: {}{others}; {}",
        first.message,
        with_full_stop(first_sentence(&first.help))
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
    writeln!(out, "{{\n{}\n}}", members.join(",\n"))?;
    if entry["kind"] == "git" && entry["baseline"] == RegistrySummary::UNKNOWN_COMMIT {
        writeln!(
            out,
            "Replace `COMMIT` with the commit that has these changes on the default branch."
        )?;
    }
    Ok(())
}
