//! What must hold of our own parsers for any input. The property tests and the fuzz targets both assert it.

use std::cmp::Ordering;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::build::{BuildFinder, Certainty, SearchArea};
use crate::files::file_tree::FileTree;
use crate::files::inventory::{Inventory, InventoryDirectory};
use crate::files::locate::PathResolver;
use crate::files::{Entry, EntryKind, Files};
use crate::json::syntax_error::SyntaxErrorKind;
use crate::json::{Document, Node};
use crate::model::configuration::Configuration;
use crate::model::manifest::Manifest;
use crate::model::platform::Platform;
use crate::model::portfile::Portfile;
use crate::model::problem::Reading;
use crate::model::version::{SCHEMES, Version};
use crate::model::{control, repository};
use crate::source::{Encoding, Source, Span};
use crate::support::inert;

fn assert_within(text: &str, span: Span) {
    assert!(
        text.get(span.range()).is_some(),
        "{span:?} is not a part of {text:?}"
    );
}

fn assert_tree_within(text: &str, node: &Node) {
    assert_within(text, node.span);
    for member in node.members() {
        assert_within(text, member.key.span);
        assert_tree_within(text, &member.value);
    }
    for item in node.items() {
        assert_tree_within(text, item);
    }
}

pub fn json(bytes: &[u8]) {
    let Ok(document) = Document::parse(Source::new("a.json".into(), bytes.to_vec())) else {
        return;
    };
    let text = &document.source.text;
    assert_eq!(document.source.original(), bytes);
    assert_eq!(document.source.shown().len(), text.len());
    for syntax_error in &document.syntax_errors {
        assert!(
            !matches!(syntax_error.kind, SyntaxErrorKind::Other(_)),
            "the scanner let {text:?} through: {:?}",
            syntax_error.kind
        );
        assert_within(text, syntax_error.span);
        for edit in &syntax_error.repair {
            assert_within(text, edit.span);
        }
        assert!(
            syntax_error
                .repair
                .windows(2)
                .all(|pair| pair[0].span.end <= pair[1].span.start)
        );
    }
    if let Some(root) = &document.root {
        assert_tree_within(text, root);
        drop((
            Configuration::read(root, Reading::AsMeant),
            Manifest::read_port(root),
        ));
    }
    // What strict JSON allows, vcpkg allows too, but for some numbers.
    if let (Ok(plain), Encoding::Utf8 { .. }) = (
        serde_json::from_str::<serde_json::Value>(text),
        &document.source.encoding,
    ) {
        match document.syntax_errors.first() {
            None => assert_eq!(document.root.as_ref().map(Node::to_plain), Some(plain)),
            Some(syntax_error) => assert!(
                syntax_error.kind == SyntaxErrorKind::Number
                    || !text.trim_start().starts_with(['{', '[']),
                "{text:?}: {syntax_error:?}"
            ),
        }
    }
}

pub fn control(text: &str) {
    assert!(control::parse(text).map_or_else(
        |reason| !reason.is_empty(),
        |port| port.name.is_some() && port.version.is_some()
    ));
}

pub fn platform(text: &str) {
    let holds = |text: &str| {
        Platform::parse(text, false).map(|platform| platform.holds(&|name| name.len() % 2 == 0))
    };
    if let Some((plain, negated)) = holds(text).zip(holds(&format!("!({text})"))) {
        assert_ne!(plain, negated, "{text:?}");
    }
    assert!(holds(text).is_none() || Platform::parse(text, true).is_some());
}

/// Checks the order of two versions, which the text has with a space between them.
pub fn versions(text: &str) {
    let (left, right) = text.split_once(' ').unwrap_or((text, text));
    let Some((left, right)) = Version::parse(left).zip(Version::parse(right)) else {
        return;
    };
    assert_eq!(Version::parse(&left.to_string()).as_ref(), Some(&left));
    for (_, scheme) in SCHEMES {
        assert_eq!(
            left.compare(scheme, &right, scheme),
            right.compare(scheme, &left, scheme).map(Ordering::reverse)
        );
        assert!(
            !scheme.admits(&left.text)
                || left
                    .compare(scheme, &left, scheme)
                    .is_some_and(Ordering::is_eq)
        );
    }
}

pub fn url(text: &str) {
    drop((repository::classify(text), repository::identity(text)));
    assert_eq!(inert::source(text).len(), text.len());
    assert!(!inert::line(text).contains(inert::is_active));
}

fn portfile(text: &str) {
    let portfile = Portfile::parse(text);
    for file in portfile.needed_files() {
        assert_within(text, file.argument.span);
        assert!(!file.path.contains(".."), "{text:?}");
    }
    for call in portfile.helper_calls() {
        assert_within(text, call.command.span);
    }
}
/// One directory with a manifest and one other file, so that no input can lead to the disk.
struct OneDirectory {
    directory: PathBuf,
    files: [(String, Vec<u8>); 2],
}

impl Files for OneDirectory {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let file = self
            .files
            .iter()
            .find(|(name, _)| self.directory.join(name) == path);
        file.map(|(_, bytes)| bytes.clone())
            .ok_or_else(|| io::ErrorKind::NotFound.into())
    }

    fn kind(&self, path: &Path) -> Option<EntryKind> {
        if self.directory.starts_with(path) {
            Some(EntryKind::Directory)
        } else {
            self.read(path).ok().map(|_| EntryKind::File)
        }
    }

    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>> {
        if directory != self.directory {
            return Ok(Vec::new());
        }
        let files = self.files.iter();
        Ok(files
            .map(|(name, _)| Entry {
                name: name.clone(),
                kind: EntryKind::File,
                is_symlink: false,
            })
            .collect())
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }
}

/// Every value of a build has a place in its file, and only a fully evaluated one is certain.
pub fn build_file(name: &str, bytes: &[u8]) {
    let directory = std::env::temp_dir().join("project");
    let files = [
        (name.to_owned(), bytes.to_vec()),
        (crate::model::MANIFEST.to_owned(), b"{}".to_vec()),
    ];
    let tree = Arc::new(FileTree::new(
        Arc::new(OneDirectory {
            directory: directory.clone(),
            files,
        }),
        directory.clone(),
    ));
    let finder = BuildFinder::new(Arc::clone(&tree), Arc::new(PathResolver::new(tree)));
    let files = vec![name.to_owned(), crate::model::MANIFEST.to_owned()];
    let found = InventoryDirectory {
        path: directory.clone(),
        files,
        is_generated: false,
    };
    let area = SearchArea {
        start: directory.clone(),
        inventory: Arc::new(Inventory::new(vec![found])),
    };
    let sets = finder.sets_for(&directory, &area);
    for file in finder.ci_files(&area).iter() {
        file.names_directory("app");
        let overlays = file.overlay_ports.iter().map(|value| value.place.span);
        let mistakes = file
            .mistakes()
            .into_iter()
            .map(|mistake| mistake.place.span);
        for span in overlays
            .chain(mistakes)
            .chain(file.triplet_words.iter().copied())
        {
            assert_within(&file.source.text, span);
        }
    }

    for set in &sets {
        let packages = finder.packages(set, &directory).unwrap_or_default();
        let requests = packages.required.iter().map(|request| &request.place);
        for place in requests.chain(set.mistakes.iter().map(|mistake| &mistake.place)) {
            assert_within(&place.source.text, place.span);
        }
    }
    if name == "CMakeLists.txt" {
        portfile(&String::from_utf8_lossy(bytes));
    }
    for build in sets.iter().flat_map(|set| &set.builds) {
        let choices = || {
            build
                .triplet
                .iter()
                .chain(&build.host_triplet)
                .chain(&build.features)
        };
        assert!(choices().all(|value| value.is_certain()));
        for value in choices()
            .chain(&build.overlay_ports)
            .chain(&build.overlay_triplets)
            .chain(&build.environment_ports)
            .chain(&build.likely_triplets)
        {
            assert_within(&value.place.source.text, value.place.span);
            assert!(
                value.certainty == Certainty::Unknown || value.text.is_known(),
                "{value:?}"
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    fn made_of(pieces: &'static [&'static str]) -> impl Strategy<Value = String> {
        prop::collection::vec(prop::sample::select(pieces), 0..24)
            .prop_map(|pieces| pieces.concat())
    }

    const JSON: &[&str] = &[
        "{", "}", "[", "]", "{\"a\":", "[\"b\",", "\"", "\"c\"", ":", ",", " ", "\n", "\r", "\\",
        "\\u", "\\ud83d", "'", "“", "”", "é", "🚀", "\u{a0}", "//", "/*", "*/", "#", "0", "1.",
        "-", "e", "true", "null", "<<<<<<<", "=======", ">>>>>>>", ";", "=", "\t", "\0",
    ];

    proptest! {
        #![proptest_config(ProptestConfig { cases: 4000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn any_bytes_parse(bytes in prop::collection::vec(any::<u8>(), 0..40)) {
            super::json(&bytes);
        }

        #[test]
        fn near_json_keeps_its_spans(open in prop::sample::select(&["{", "[", "{\"k\":"][..]), text in made_of(JSON)) {
            super::json(format!("{open}{text}").as_bytes());
        }

        #[test]
        fn control_files_parse(text in made_of(&["Source: a\n", "Version: 1\n", "Build-Depends:", "Feature: f\n", "\n", " ", "a", ",", "[", "]", "(", ")", "é"])) {
            super::control(&text);
        }

        #[test]
        fn cmake_values_have_a_place(text in made_of(&["set(VCPKG_OVERLAY_PORTS ", "set(VCPKG_TARGET_TRIPLET ", "list(APPEND VCPKG_OVERLAY_PORTS ", "set(A ", "${A}", "${", "}", "$ENV{A}", ")\n", ")\n", "(", "\"", "[=[", "]=]", "#", "\\", ";", "é", " ", "if(A)\n", "endif()\n", "return()\n", "project(a)\n", "include(CMakeLists.txt)\n", " CACHE STRING "])) {
            super::build_file("CMakeLists.txt", text.as_bytes());
        }

        #[test]
        fn preset_values_have_a_place(parent in "[abc]", values in prop::array::uniform3(made_of(&["$env{A}", "$env{B}", "$penv{A}", "${sourceDir}", "${presetName}", "${dollar}", "$vendor{", "$", "{", "}", ";", "/", "é"]))) {
            let [overlay, a, b] = values;
            let presets = serde_json::json!({ "include": ["CMakePresets.json"], "configurePresets": [
                { "name": "a", "inherits": parent, "environment": { "A": a }, "cacheVariables": { "VCPKG_OVERLAY_PORTS": overlay } },
                { "name": "b", "inherits": ["a"], "environment": { "B": b }, "cacheVariables": { "VCPKG_TARGET_TRIPLET": "$env{B}" } },
            ] });
            super::build_file("CMakePresets.json", presets.to_string().as_bytes());
        }

        #[test]
        fn msbuild_values_have_a_place(condition in made_of(&["'", "$(A)", "$(", "(", ")", "==", "!=", "!", " and ", " or ", "Exists(", "é", "a"]), values in prop::array::uniform2(made_of(&["--overlay-ports=", "--x-feature=", "$(A)", "$(ProjectDir)", "$(", ")", "&quot;", "\"", "%20", " ", "\\", "é", "<![CDATA[a]]>", "<!-- -->"]))) {
            let [a, options] = values;
            let properties = format!("<VcpkgEnableManifest>true</VcpkgEnableManifest><A Condition=\"{condition}\">{a}</A><VcpkgTriplet>$(A)</VcpkgTriplet><VcpkgAdditionalInstallOptions>{options}</VcpkgAdditionalInstallOptions>");
            super::build_file("app.vcxproj", format!("<Project><PropertyGroup>{properties}</PropertyGroup><Import Project='app.vcxproj'/></Project>").as_bytes());
        }

        #[test]
        fn negation_flips_a_platform(text in made_of(&["a", "bb", "!", "&", "|", ",", "(", ")", " ", "not", "and"])) {
            super::platform(&text);
        }

        #[test]
        fn version_order_is_symmetric(text in made_of(&["1", "0", ".", "-", "+", "a", "#", " ", "2024-01-02"])) {
            super::versions(&text);
        }

        #[test]
        fn urls_are_masked_in_place(text in made_of(&["https", "file", "://", ":", "@", "/", "\\", "\\u0040", "?", "token=", "é", "%", "/tree/", "a", "[", "\u{1b}"])) {
            super::url(&text);
        }
    }
}
