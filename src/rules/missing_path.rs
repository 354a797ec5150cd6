//! Explains why a path in a file leads to no directory.

use crate::files::locate::{Presence, ResolvedPath};
use crate::model::repository::has_variable;
use crate::support::prose::quote;

/// What is wrong with the path, and the help. `None` if it is a directory, or cannot be seen from here.
pub fn missing_directory_reason(
    written: &str,
    located: &ResolvedPath,
) -> Option<(&'static str, String)> {
    let near = match &located.presence {
        Presence::File => {
            let help = "use a directory; vcpkg does not read a list of paths from a file. If this should be a \
                     symlink, git may have checked it out as text";
            return Some(("is a file, not a directory", help.to_owned()));
        }
        Presence::Missing(near) => near,
        _ => return None,
    };

    let help = match (misunderstanding(written), near) {
        (Some(help), _) => help,
        (None, Some(near)) => format!("did you mean {}?", quote(near)),
        (None, None) => {
            "correct the path, which is relative to this file, or remove it; git does not \
                         track empty directories, so add a `.gitkeep` to a new one"
                .to_owned()
        }
    };
    Some(("does not exist", help))
}

/// The help for a path that is written in a way that vcpkg does not read.
fn misunderstanding(written: &str) -> Option<String> {
    const RELATIVE: &str = "write the path relative to this file";
    let help = if let Some(letter) = written.chars().find_map(escape_letter) {
        format!("in JSON the backslash in `\\{letter}` starts an escape; use `/` instead")
    } else if has_variable(written) {
        format!("vcpkg does not expand variables; {RELATIVE}")
    } else if written.starts_with('~') {
        format!("vcpkg does not expand `~` to the home directory; {RELATIVE}")
    } else if written.contains(['*', '?']) {
        "vcpkg does not expand wildcards; use their parent directory".to_owned()
    } else if written.contains("://") {
        "vcpkg takes only a local directory here; declare a repository as a `git` registry"
            .to_owned()
    } else if written.contains(';') {
        "use a separate string for each directory".to_owned()
    } else {
        return None;
    };
    Some(help)
}

/// The letter of the JSON escape that gives this character.
fn escape_letter(character: char) -> Option<char> {
    match character {
        '\t' => Some('t'),
        '\n' => Some('n'),
        '\r' => Some('r'),
        '\u{8}' => Some('b'),
        '\u{c}' => Some('f'),
        _ => None,
    }
}
