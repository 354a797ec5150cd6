//! Notes the command with which CMake files download vcpkg, and the commit or tag that they ask for.

use crate::build::definition::VcpkgDownload;
use crate::build::value::BuildValue;
use crate::model::cmake::Command;
use crate::model::{names, version};

const CATALOG: &str = "microsoft/vcpkg";

/// Whether a command may download vcpkg or choose its commit, so that its arguments are worth expanding.
pub fn may_download(command: &Command<'_>) -> bool {
    let name = command.name.as_str();
    let mentions_vcpkg = || {
        command
            .arguments
            .iter()
            .any(|argument| argument.text.to_ascii_lowercase().contains("vcpkg"))
    };
    let fetches = matches!(name, "execute_process" | "file" | "cpmaddpackage")
        || name.starts_with("fetchcontent")
        || name == "externalproject_add";
    name == "ezvcpkg_fetch" || (fetches && mentions_vcpkg())
}

/// Adds what a command's arguments say. A clone and the checkout of its commit can be two commands.
pub fn note(download: &mut Option<VcpkgDownload>, command: &Command<'_>, arguments: &[BuildValue]) {
    if download
        .as_ref()
        .is_some_and(|known| known.revision.is_some())
    {
        return;
    }
    let address = arguments.iter().find(|argument| is_catalog(&argument.text));
    let is_checkout = download.is_some()
        && arguments
            .iter()
            .any(|argument| matches!(argument.text.as_str(), "checkout" | "reset"));
    if address.is_none() && !is_checkout && command.name != "ezvcpkg_fetch" {
        return;
    }

    // Under a condition, a variable has the value of each branch.
    let mut pins = arguments
        .iter()
        .filter_map(|argument| Some((revision_in(argument)?, argument)));
    let pin = pins
        .next()
        .filter(|(first, _)| pins.all(|(other, _)| other == *first));
    if let Some(argument) = pin.map(|(_, argument)| argument).or(address) {
        *download = Some(VcpkgDownload {
            revision: pin.map(|(revision, _)| revision.to_owned()),
            place: argument.place.clone(),
        });
    }
}

/// Whether a text has the address of microsoft/vcpkg, and not that of microsoft/vcpkg-tool.
fn is_catalog(text: &str) -> bool {
    let text = text.to_ascii_lowercase();
    text.split_once(CATALOG)
        .is_some_and(|(_, rest)| rest.is_empty() || rest.starts_with(['/', '.', '#', '@']))
}

/// The commit id or release tag that an argument is, or that the catalog's address ends with.
fn revision_in(argument: &BuildValue) -> Option<&str> {
    let text = argument.text.as_str();
    let word = if is_catalog(text) {
        text.rsplit(['/', '#', '@'])
            .next()?
            .trim_end_matches(".tar.gz")
            .trim_end_matches(".zip")
    } else {
        text
    };
    (names::is_commit_id(word) || version::is_release_tag(word)).then_some(word)
}
