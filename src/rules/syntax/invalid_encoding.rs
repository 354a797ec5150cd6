use crate::rules::prelude::*;
use crate::source::{Encoding, Span};

pub const RULE: Rule = Rule {
    id: "invalid-encoding",
    level: Severity::Error,
    requires: Requires::Files,
    summary: "A file that is not UTF-8.",
    finds: "UTF-16, which `>` and `Out-File` write in Windows PowerShell, UTF-32, and bytes of a legacy code page \
        such as Windows-1252. The content is still checked.",
    vcpkg: "It reads UTF-8 only, with or without a byte-order mark, and treats anything else as invalid JSON.",
    fixes: Some(
        "Safe: UTF-16 and UTF-32 are saved as UTF-8 without a byte-order mark. A code page is never guessed.",
    ),
    bad: &[("vcpkg-configuration.json (saved as UTF-16)", "{}")],
    good: &[(CONFIGURATION, "{}")],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for document in &context.project.documents {
        let consequence = context.file_refusal(document);
        match &document.source.encoding {
            Encoding::Utf8 { .. } => {}
            Encoding::Wide { name, .. } => {
                let help = "save it as UTF-8; in Windows PowerShell use `Set-Content -Encoding utf8`, as `>` writes UTF-16";
                let finding = Finding::new(
                    document.start(),
                    format!("the file is {name}, not UTF-8"),
                    consequence,
                    help,
                );
                out.push(finding.fix(document.fix(Safety::Safe, "save as UTF-8", Vec::new())));
            }
            Encoding::Legacy { strays, .. } => {
                let Some(&(offset, byte)) = strays.first() else {
                    continue;
                };
                let width = document.source.text[offset..]
                    .chars()
                    .next()
                    .map_or(0, char::len_utf8);
                let message =
                    "the file is in a legacy code page, such as Windows-1252, not in UTF-8";
                let finding = Finding::new(
                    document.place(Span::new(offset, offset + width)),
                    message,
                    consequence,
                    "save it as UTF-8",
                );
                out.push(finding.label(format!("the byte 0x{byte:02X} is not valid UTF-8")));
            }
        }
    }
}
