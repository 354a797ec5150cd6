//! Explains why a path in a file leads to no folder.

use crate::model::repository::has_variable;
use crate::project::locate::{Presence, ResolvedPath};
use crate::support::prose::quote;

/// What is wrong with the path, and the help. `None` if it is a folder, or cannot be seen from here.
pub fn missing_folder_reason(written: &str, located: &ResolvedPath) -> Option<(&'static str, String)> {
    const RELATIVE: &str = "write the path relative to this file";
    let near = match &located.presence {
        Presence::File => {
            let help = "name a folder; vcpkg reads no list of paths from a file, and a symlink may have been checked out as text";
            return Some(("is a file, not a folder", help.to_owned()));
        }
        Presence::Missing(near) => near,
        _ => return None,
    };
    let escape = written.chars().find_map(|character| {
        ["\tt", "\nn", "\rr", "\u{8}b", "\u{c}f"].into_iter().find_map(|pair| pair.strip_prefix(character))
    });
    let help = match (escape, near) {
        (Some(letter), _) => format!("in JSON the backslash in `\\{letter}` starts an escape, which swallowed the `{letter}`; write `/`"),
        _ if has_variable(written) => format!("vcpkg does not expand variables; {RELATIVE}"),
        _ if written.starts_with('~') => format!("vcpkg does not expand `~` to the home folder; {RELATIVE}"),
        _ if written.contains(['*', '?']) => "vcpkg does not expand wildcards; name the folder above them".to_owned(),
        _ if written.contains("://") => "vcpkg takes only a local folder here; declare a repository as a `git` registry".to_owned(),
        _ if written.contains(';') => "give each folder a string of its own".to_owned(),
        (_, Some(near)) => format!("did you mean {}?", quote(near)),
        _ => "correct the path, which starts at this file's folder, or remove it; git keeps no empty folder, so give a new one a `.gitkeep`".to_owned(),
    };
    Some(("does not exist", help))
}
