//! Explains why a path in a file leads to no directory.

use crate::files::locate::{Presence, ResolvedPath};
use crate::model::repository::has_variable;
use crate::support::prose::quote;

/// What is wrong with the path, and the help. `None` if it is a directory, or cannot be seen from here.
pub fn missing_directory_reason(
    written: &str,
    located: &ResolvedPath,
) -> Option<(&'static str, String)> {
    const RELATIVE: &str = "write the path relative to this file";
    let near = match &located.presence {
        Presence::File => {
            let help = "use a directory; vcpkg does not read a list of paths from a file. If this should be a \
                     symlink, git may have checked it out as text";
            return Some(("is a file, not a directory", help.to_owned()));
        }
        Presence::Missing(near) => near,
        _ => return None,
    };
    let escape = written.chars().find_map(|character| {
        ["\tt", "\nn", "\rr", "\u{8}b", "\u{c}f"]
            .into_iter()
            .find_map(|pair| pair.strip_prefix(character))
    });
    let help = match (escape, near) {
        (Some(letter), _) => format!("in JSON the backslash in `\\{letter}` starts an escape; use `/` instead"),
        _ if has_variable(written) => format!("vcpkg does not expand variables; {RELATIVE}"),
        _ if written.starts_with('~') => format!("vcpkg does not expand `~` to the home directory; {RELATIVE}"),
        _ if written.contains(['*', '?']) => "vcpkg does not expand wildcards; use their parent directory".to_owned(),
        _ if written.contains("://") => {
            "vcpkg takes only a local directory here; declare a repository as a `git` registry".to_owned()
        }
        _ if written.contains(';') => "use a separate string for each directory".to_owned(),
        (_, Some(near)) => format!("did you mean {}?", quote(near)),
        _ => "correct the path, which is relative to this file, or remove it; git does not track empty \
                 directories, so add a `.gitkeep` to a new one"
            .to_owned(),
    };
    Some(("does not exist", help))
}
