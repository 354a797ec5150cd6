//! The layout that vcpkg's documentation shows for problems in a configuration.

use std::io::{self, Write};

use super::view::View;
use crate::check::Report;
use crate::finding::Finding;
use crate::support::inert;

pub fn write(report: &Report, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let by_file = report
        .findings
        .chunk_by(|left, right| left.place.file() == right.place.file());
    for findings in by_file {
        writeln!(
            out,
            "Found the following problems in configuration ({}):",
            inert::line(&view.file(findings[0].place.file()))
        )?;
        for finding in findings {
            if finding.declarations.is_empty() {
                write_finding(finding, out)?;
            } else {
                write_redeclarations(finding, out)?;
            }
        }
    }
    Ok(())
}

fn write_finding(finding: &Finding, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "{} ({}): {}: {}",
        inert::line(&finding.place.json_path),
        finding.rule,
        finding.severity,
        finding.message
    )?;
    writeln!(out, "    {}", finding.consequence)?;
    writeln!(out, "    help: {}", finding.help)
}

fn write_redeclarations(finding: &Finding, out: &mut dyn Write) -> io::Result<()> {
    let json_path = &finding.place.json_path;
    let object = json_path.split(".registries[").next().unwrap_or("$");
    writeln!(
        out,
        "{} (a configuration object): {}: {}",
        inert::line(object),
        finding.severity,
        finding.message
    )?;

    for (index, declaration) in finding.declarations.iter().enumerate() {
        match index {
            0 => writeln!(out, "    First declared in:")?,
            1 => writeln!(out, "    The following redeclarations will be ignored:")?,
            _ => {}
        }
        let location = inert::line(&declaration.json_path);
        let registry = inert::line(&declaration.registry);
        writeln!(out, "        location: {location}")?;
        writeln!(out, "        registry: {registry}")?;
    }
    Ok(())
}
