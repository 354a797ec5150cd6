use crate::json::syntax_error::SyntaxErrorKind;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "invalid-json",
    level: Severity::Error,
    requires: Requires::Files,
    summary: "Invalid JSON syntax.",
    finds: "Trailing and missing commas, comments, single and curly quotes, no-break spaces, Windows backslashes, \
        merge conflicts, numbers that vcpkg cannot read, cut-off text, and a symlink that git checked out as text. \
        The text after such an error is still checked. After a stray or missing bracket or quote, only the text \
        before it is.",
    vcpkg: "In `vcpkg-configuration.json` it prints the error, ignores the whole file, takes private packages from \
        the public catalog, and can exit 0. In `vcpkg.json` it fails.",
    fixes: Some(
        "Safe for commas, colons, quotes and unusual spaces. Unsafe for comments, which are removed, and for \
        backslashes, which become `/`.",
    ),
    bad: &[(CONFIGURATION, r#"{ "overlay-ports": ["ports"], }"#)],
    good: &[(CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#)],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for document in &context.project.documents {
        // An empty configuration is `empty-file`'s. An empty manifest is an error like any other.
        if document.is_empty() && !context.project.is_manifest(document) {
            continue;
        }

        for syntax_error in &document.syntax_errors {
            let (label, help) = advice(&syntax_error.kind);
            let fix = match fix_of(&syntax_error.kind) {
                Some((safety, title)) if !syntax_error.repair.is_empty() => {
                    document.fix(safety, title, syntax_error.repair.clone())
                }
                _ => None,
            };
            let finding = Finding::new(
                document.head(syntax_error.span),
                syntax_error.kind.describe(),
                context.file_refusal(document),
                help,
            );
            let fingerprint_text = fingerprint_text(&syntax_error.kind).map(str::to_owned);
            out.push(Finding {
                fingerprint_text,
                ..finding.label(label).fix(fix)
            });
        }
    }
}

/// The text that a finding's fingerprint hashes. It is never shown, and must never change.
fn fingerprint_text(kind: &SyntaxErrorKind) -> Option<&'static str> {
    Some(match kind {
        SyntaxErrorKind::WrongSeparator { wanted: ',' } => {
            "another character where a comma belongs"
        }
        SyntaxErrorKind::WrongSeparator { .. } => "another character where a colon belongs",
        SyntaxErrorKind::Backslash => "backslash that starts no JSON escape",
        SyntaxErrorKind::Unclosed => {
            "bracket that is never closed: the text is cut off at the end of the file"
        }
        SyntaxErrorKind::NoValue => "the file holds no JSON value",
        _ => return None,
    })
}

/// The label and the help.
fn advice(kind: &SyntaxErrorKind) -> (&'static str, &'static str) {
    match kind {
        SyntaxErrorKind::TrailingComma => (
            "JSON does not allow a comma after the last entry",
            "remove the comma",
        ),
        SyntaxErrorKind::ExtraComma => ("", "remove the comma"),
        SyntaxErrorKind::MissingComma => (
            "a comma must follow this",
            "add a comma between the two entries",
        ),
        SyntaxErrorKind::MissingColon => (
            "a colon must precede this",
            "add `:` between the key and its value",
        ),
        SyntaxErrorKind::WrongSeparator { wanted: ',' } => ("", "write `,`"),
        SyntaxErrorKind::WrongSeparator { .. } => ("", "write `:`"),
        SyntaxErrorKind::Comment => (
            "JSON has no comments",
            r#"remove it, or keep its text in a key that starts with `$`, as in `"$comment": "why"`"#,
        ),
        SyntaxErrorKind::SingleQuotes | SyntaxErrorKind::CurlyQuotes => (
            "JSON allows only straight double quotes",
            r#"write `"` on both sides"#,
        ),
        SyntaxErrorKind::UnquotedKey => ("", "put the key in double quotes"),
        SyntaxErrorKind::BareWord => (
            "",
            "put text in double quotes; only numbers, `true`, `false` and `null` can be unquoted",
        ),
        SyntaxErrorKind::Number => (
            "",
            "write plain digits, without an exponent, a `+` or leading zeros and within 64 bits; or put it in quotes",
        ),
        SyntaxErrorKind::Backslash => (
            "in JSON a backslash starts an escape",
            "write the path with `/`, which works on Windows too",
        ),
        SyntaxErrorKind::ControlCharacter => ("", r"remove it, or write an escape such as `\t`"),
        SyntaxErrorKind::NoBreakSpace => (
            "it only looks like a space",
            "replace it with a plain space; it usually comes with text pasted from a web page",
        ),
        SyntaxErrorKind::InvisibleCharacter(_) => {
            ("", "remove it, or replace it with a plain space")
        }
        SyntaxErrorKind::MergeConflict => (
            "",
            "keep one side, and remove the `<<<<<<<`, `=======` and `>>>>>>>` lines",
        ),
        SyntaxErrorKind::UnterminatedString => ("", r#"end the string with `"` on the same line"#),
        SyntaxErrorKind::Unclosed => (
            "this is not closed",
            "add the closing bracket, or restore the end of the file",
        ),
        SyntaxErrorKind::TextAfterEnd => (
            "the value ended before this",
            "remove this text, or the extra closing bracket before it",
        ),
        SyntaxErrorKind::NoValue => ("", "write an object, even if it is only `{}`"),
        SyntaxErrorKind::SymlinkAsText => (
            "this is the link's target, not its content",
            "replace the symlink with a copy of the file, or set `core.symlinks` to `true` in git and check it \
             out again",
        ),
        SyntaxErrorKind::Unexpected { .. } | SyntaxErrorKind::Other(_) => (
            "",
            "correct the JSON here; look for a missing or extra bracket, quote or value",
        ),
    }
}

fn fix_of(kind: &SyntaxErrorKind) -> Option<(Safety, &'static str)> {
    Some(match kind {
        SyntaxErrorKind::TrailingComma | SyntaxErrorKind::ExtraComma => {
            (Safety::Safe, "remove the comma")
        }
        SyntaxErrorKind::MissingComma | SyntaxErrorKind::WrongSeparator { wanted: ',' } => {
            (Safety::Safe, "write a comma")
        }
        SyntaxErrorKind::MissingColon | SyntaxErrorKind::WrongSeparator { .. } => {
            (Safety::Safe, "write a colon")
        }
        SyntaxErrorKind::SingleQuotes
        | SyntaxErrorKind::CurlyQuotes
        | SyntaxErrorKind::UnquotedKey => (Safety::Safe, "write double quotes"),
        SyntaxErrorKind::NoBreakSpace => (Safety::Safe, "write plain spaces"),
        SyntaxErrorKind::InvisibleCharacter(_) => (Safety::Safe, "remove the invisible character"),
        SyntaxErrorKind::Comment => (Safety::Unsafe, "remove the comment"),
        SyntaxErrorKind::Backslash => (Safety::Unsafe, "replace the backslashes with `/`"),
        _ => return None,
    })
}
