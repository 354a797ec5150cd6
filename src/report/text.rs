//! The parts of a finding that several formats share.

use std::collections::HashMap;

use crate::finding::Finding;
use crate::support::stable_hash;

/// All three parts of a finding, for the formats that have one field for them.
pub fn full_text(finding: &Finding, separator: &str) -> String {
    format!(
        "{}.{separator}{}.{separator}Help: {}",
        finding.message.trim_end_matches('.'),
        finding.consequence,
        finding.help
    )
}

/// Gives each finding an id that is unique, and that stays when lines or array items move.
pub fn fingerprinter() -> impl FnMut(&Finding, &str) -> String {
    let mut occurrences: HashMap<u64, usize> = HashMap::new();
    move |finding, file| {
        let path = finding
            .place
            .json_path
            .replace(|character: char| character.is_ascii_digit(), "");
        let identity = finding
            .subject
            .as_deref()
            .or(finding.fingerprint_text.as_deref());
        let kind = stable_hash(&[
            finding.rule,
            file,
            &path,
            identity.unwrap_or(&finding.message),
        ]);

        let occurrence = occurrences
            .entry(kind)
            .and_modify(|count| *count += 1)
            .or_default();
        format!("{kind:016x}-{occurrence}")
    }
}
