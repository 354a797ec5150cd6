//! SARIF 2.1.0, in the form that GitHub code scanning reads.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Value, json};

use super::json::{Each, emit};
use super::text::fingerprinter;
use super::text::full_text;
use super::view::View;
use crate::check::Report;
use crate::finding::{Failure, Finding, Fix, Safety};
use crate::rules::{self, Rule};
use crate::source::{Source, Span, Unit};
use crate::support::{inert, paths, secret};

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

/// In a message, braces are placeholders and square brackets are links.
fn escape(text: &str) -> String {
    text.replace('{', "{{")
        .replace('}', "}}")
        .replace("](", "\\](")
}

fn region(source: &Source, span: Span) -> Value {
    let (start, end) = (
        source.line_column(span.start, Unit::Utf16),
        source.line_column(span.end, Unit::Utf16),
    );
    json!({ "startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column })
}

fn descriptor(rule: &Rule) -> Value {
    json!({
        "id": rule.id,
        "shortDescription": { "text": escape(rule.summary) },
        "fullDescription": { "text": escape(rule.finds) },
        "help": { "text": escape(&format!("{} What vcpkg does: {}", rule.finds, rule.vcpkg)), "markdown": rule.page() },
        "defaultConfiguration": { "level": rule.level.to_string() },
    })
}

fn notification(failure: &Failure) -> Value {
    let help = failure
        .help
        .as_ref()
        .map(|help| format!(". Help: {help}"))
        .unwrap_or_default();
    json!({ "level": "error", "message": { "text": escape(&inert::line(&format!("{}{help}", failure.message))) } })
}

fn fix(fix: &Fix, uri: &str) -> Option<Value> {
    let is_printable = (1..=MOST_EDITS).contains(&fix.edits.len())
        && fix
            .edits
            .iter()
            .all(|edit| secret::find(&edit.text).is_empty());
    let replacements = fix.edits.iter().map(
        |edit| json!({ "deletedRegion": region(&fix.source, edit.span), "insertedContent": { "text": edit.text } }),
    );
    is_printable.then(|| {
        json!({
            "description": { "text": escape(&fix.title) },
            "artifactChanges": [{ "artifactLocation": { "uri": uri }, "replacements": replacements.collect::<Vec<_>>() }],
            "properties": { "safe": fix.safety == Safety::Safe },
        })
    })
}

pub fn write(report: &Report, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let (mut name, mut fingerprint) = (view.repository_namer(), fingerprinter());
    let result = |finding: &Finding| {
        let fingerprint = fingerprint(finding, &name(finding.place.file()));
        let mut uri = |source: &Source| paths::percent_encode(&name(&source.path));
        let mut location = |source: &Source, span| json!({ "artifactLocation": { "uri": uri(source) }, "region": region(source, span) });
        let mut text = escape(&full_text(finding, " "));
        let mut related = Vec::new();
        for (id, label) in (1..=MOST_RELATED).zip(&finding.related) {
            // GitHub shows a related location only if the message links to it.
            text.push_str(&format!(" [Related place {id}]({id})"));
            related.push(json!({ "id": id, "message": { "text": escape(&label.message) }, "physicalLocation": location(&label.place.source, label.place.span) }));
        }
        json!({
            "ruleId": finding.rule,
            "ruleIndex": rules::ALL.iter().position(|rule| rule.id == finding.rule),
            "level": finding.severity.to_string(),
            "message": { "text": text },
            "locations": [{ "physicalLocation": location(&finding.place.source, finding.place.span) }],
            "relatedLocations": related,
            "fixes": finding.fix.iter().filter_map(|offered| fix(offered, &uri(&offered.source))).collect::<Vec<_>>(),
            "partialFingerprints": { "vcpkgLint/v1": fingerprint },
        })
    };
    let descriptors: Vec<Value> = rules::ALL.iter().map(descriptor).collect();
    let notifications: Vec<Value> = report.failures.iter().map(notification).collect();
    let run = Run {
        tool: json!({ "driver": { "name": "vcpkg-lint", "version": env!("CARGO_PKG_VERSION"), "rules": descriptors } }),
        invocations: [
            json!({ "executionSuccessful": report.failures.is_empty(), "toolExecutionNotifications": notifications }),
        ],
        column_kind: "utf16CodeUnits",
        results: Each::new(report.findings.iter().map(result)),
    };
    let schema = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
    emit(
        &Log {
            schema,
            version: "2.1.0",
            runs: [run],
        },
        out,
    )
}
