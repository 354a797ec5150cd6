//! SARIF 2.1.0, in the form that GitHub code scanning reads.

use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;
use serde_json::{Value, json};

use super::json::{Each, emit};
use super::text::{fingerprinter, full_text};
use super::view::View;
use crate::check::Report;
use crate::finding::{Failure, Finding, Fix, Place, Safety};
use crate::rules::{self, Rule};
use crate::source::{Source, Span, Unit};
use crate::support::{inert, paths, secret};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
/// The most that GitHub reads.
const MOST_RELATED: usize = 100;
/// Each edit takes kilobytes of memory while its result is built, so a fix with more is left out.
const MOST_EDITS: usize = 10_000;

#[derive(Serialize)]
struct Log<R> {
    #[serde(rename = "$schema")]
    schema: &'static str,
    version: &'static str,
    runs: [Run<R>; 1],
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Run<R> {
    tool: Value,
    invocations: [Value; 1],
    column_kind: &'static str,
    results: R,
}

/// Escapes a SARIF message, in which braces are placeholders and square brackets are links.
fn escape(text: &str) -> String {
    text.replace('{', "{{")
        .replace('}', "}}")
        .replace("](", "\\](")
}

fn region(source: &Source, span: Span) -> Value {
    let start = source.line_column(span.start, Unit::Utf16);
    let end = source.line_column(span.end, Unit::Utf16);
    json!({
        "startLine": start.line,
        "startColumn": start.column,
        "endLine": end.line,
        "endColumn": end.column,
    })
}

fn location(place: &Place, name: &mut impl FnMut(&Path) -> String) -> Value {
    json!({
        "artifactLocation": { "uri": paths::percent_encode(&name(place.file())) },
        "region": region(&place.source, place.span),
    })
}

fn descriptor(rule: &Rule) -> Value {
    let help = format!("{} What vcpkg does: {}", rule.finds, rule.vcpkg);
    json!({
        "id": rule.id,
        "shortDescription": { "text": escape(rule.summary) },
        "fullDescription": { "text": escape(rule.finds) },
        "help": { "text": escape(&help), "markdown": rule.page() },
        "defaultConfiguration": { "level": rule.level.to_string() },
    })
}

fn notification(failure: &Failure) -> Value {
    let text = match &failure.help {
        Some(help) => format!("{}. Help: {help}", failure.message),
        None => failure.message.clone(),
    };
    json!({ "level": "error", "message": { "text": escape(&inert::line(&text)) } })
}

fn is_printable(fix: &Fix) -> bool {
    (1..=MOST_EDITS).contains(&fix.edits.len())
        && fix
            .edits
            .iter()
            .all(|edit| secret::find(&edit.text).is_empty())
}

fn fix_entry(fix: &Fix, name: &mut impl FnMut(&Path) -> String) -> Value {
    let replacements = fix.edits.iter().map(|edit| {
        json!({
            "deletedRegion": region(&fix.source, edit.span),
            "insertedContent": { "text": edit.text },
        })
    });
    json!({
        "description": { "text": escape(&fix.title) },
        "artifactChanges": [{
            "artifactLocation": { "uri": paths::percent_encode(&name(&fix.source.path)) },
            "replacements": replacements.collect::<Vec<_>>(),
        }],
        "properties": { "safe": fix.safety == Safety::Safe },
    })
}

fn result(finding: &Finding, fingerprint: &str, name: &mut impl FnMut(&Path) -> String) -> Value {
    let mut text = escape(&full_text(finding, " "));
    let mut related = Vec::new();
    for (id, label) in (1..=MOST_RELATED).zip(&finding.related) {
        // GitHub shows a related location only if the message links to it.
        text.push_str(&format!(" [Related place {id}]({id})"));
        related.push(json!({
            "id": id,
            "message": { "text": escape(&label.message) },
            "physicalLocation": location(&label.place, name),
        }));
    }

    let fixes = match &finding.fix {
        Some(fix) if is_printable(fix) => vec![fix_entry(fix, name)],
        _ => Vec::new(),
    };

    json!({
        "ruleId": finding.rule,
        "ruleIndex": rules::ALL.iter().position(|rule| rule.id == finding.rule),
        "level": finding.severity.to_string(),
        "message": { "text": text },
        "locations": [{ "physicalLocation": location(&finding.place, name) }],
        "relatedLocations": related,
        "fixes": fixes,
        "partialFingerprints": { "vcpkgLint/v1": fingerprint },
    })
}

pub fn write(report: &Report, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let descriptors: Vec<Value> = rules::ALL.iter().map(descriptor).collect();
    let driver = json!({
        "name": "vcpkg-lint",
        "version": env!("CARGO_PKG_VERSION"),
        "rules": descriptors,
    });

    let notifications: Vec<Value> = report.failures.iter().map(notification).collect();
    let invocation = json!({
        "executionSuccessful": report.failures.is_empty(),
        "toolExecutionNotifications": notifications,
    });

    let mut name = view.repository_namer();
    let mut fingerprint = fingerprinter();
    let results = report.findings.iter().map(|finding| {
        let fingerprint = fingerprint(finding, &name(finding.place.file()));
        result(finding, &fingerprint, &mut name)
    });

    let log = Log {
        schema: SCHEMA,
        version: "2.1.0",
        runs: [Run {
            tool: json!({ "driver": driver }),
            invocations: [invocation],
            column_kind: "utf16CodeUnits",
            results: Each::new(results),
        }],
    };
    emit(&log, out)
}
