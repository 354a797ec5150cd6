//! The layout that vcpkg's documentation shows for problems in a configuration.

use std::io::{self, Write};

use super::view::View;
use crate::check::Report;
use crate::support::inert;

pub fn write(report: &Report, view: &View, out: &mut dyn Write) -> io::Result<()> {
    for findings in report
        .findings
        .chunk_by(|left, right| left.place.file() == right.place.file())
    {
        writeln!(
            out,
            "Found the following problems in configuration ({}):",
            inert::line(&view.file(findings[0].place.file()))
        )?;
        for finding in findings {
            if finding.declarations.is_empty() {
                writeln!(
                    out,
                    "{} ({}): {}: {}",
                    inert::line(&finding.place.json_path),
                    finding.rule,
                    finding.severity,
                    finding.message
                )?;
                writeln!(
                    out,
                    "    {}\n    help: {}",
                    finding.consequence, finding.help
                )?;
                continue;
            }
            let object = finding
                .place
                .json_path
                .split(".registries[")
                .next()
                .unwrap_or("$");
            writeln!(
                out,
                "{} (a configuration object): {}: {}",
                inert::line(object),
                finding.severity,
                finding.message
            )?;
            for (index, declaration) in finding.declarations.iter().enumerate() {
                let heading = [
                    "    First declared in:\n",
                    "    The following redeclarations will be ignored:\n",
                ]
                .get(index)
                .unwrap_or(&"");
                let (location, registry) = (
                    inert::line(&declaration.json_path),
                    inert::line(&declaration.registry),
                );
                writeln!(
                    out,
                    "{heading}        location: {location}\n        registry: {registry}"
                )?;
            }
        }
    }
    Ok(())
}
