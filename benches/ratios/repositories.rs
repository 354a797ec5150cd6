//! Whole repositories, checked with a vcpkg root.

use std::path::Path;

use serde_json::json;

use crate::fixtures;
use crate::measure::{Job, LINT, compare, race};

fn against_git(directory: &Path, root: &str, rounds: usize) -> [std::time::Duration; 2] {
    let check = Job::new(
        directory,
        &[LINT, "check", "--fail-on", "never", "--vcpkg-root", root],
    );
    race(
        [&check, &Job::new(directory, &["git", "--version"])],
        rounds,
    )
}

/// A baseline that is 20 releases old, and then also 1,000 directories with 10,000 sources and 100 CMake files.
pub fn large_project(directory: &Path) {
    let Ok(root) = std::env::var("VCPKG_ROOT") else {
        return println!("| `check`, an old baseline | needs `VCPKG_ROOT` | | | 40 |");
    };
    let baseline = fixtures::old_release(&root);
    let manifest = json!({ "dependencies": fixtures::large_graph(), "builtin-baseline": baseline });
    fixtures::project(directory, &manifest, &json!({}));
    let [ours, git] = against_git(directory, &root, 100);
    compare(
        "`check`, a baseline 20 releases old, against `git --version`",
        ours,
        git,
        "20",
    );

    write_sources(directory);
    let [ours, git] = against_git(directory, &root, 100);
    compare("The same with 10,000 sources", ours, git, "40");
}

fn write_sources(directory: &Path) {
    let mut top = "cmake_minimum_required(VERSION 3.25)\nproject(app)\n".to_owned();
    for library in 0..100 {
        let home = directory.join(format!("src/library{library}"));
        let sources: Vec<String> = (0..100)
            .map(|file| format!("part{}/file{file}.cpp", file / 10))
            .collect();
        for source in &sources {
            fixtures::write(&home.join(source), "");
        }

        let packages = "find_package(fmt CONFIG REQUIRED)\nfind_package(Protobuf CONFIG REQUIRED)\nfind_package(absl CONFIG REQUIRED)";
        let text = format!(
            "{packages}\nadd_library(library{library}\n  {})\n",
            sources.join("\n  ")
        );
        fixtures::write(&home.join("CMakeLists.txt"), &text);
        top += &format!("add_subdirectory(src/library{library})\n");
    }
    fixtures::write(&directory.join("CMakeLists.txt"), &top);
    Job::new(directory, &["git", "init", "-q"])
        .output()
        .unwrap();
}

/// Each directory in `CHECKOUTS` is a repository.
pub fn checkouts(_: &Path) {
    let (Ok(root), Ok(checkouts)) = (std::env::var("VCPKG_ROOT"), std::env::var("CHECKOUTS"))
    else {
        return println!(
            "| `check`, whole repositories | needs `VCPKG_ROOT` and `CHECKOUTS` | | | 20 |"
        );
    };
    let directories = std::fs::read_dir(checkouts)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut times: Vec<_> = directories
        .map(|directory| against_git(&directory, &root, 9))
        .collect();
    times.sort_by_key(|[ours, git]| 1000 * ours.as_nanos() / git.as_nanos());

    let count = times.len();
    for (name, tenths, target) in [("the median", 5, "20"), ("the ninth decile", 9, "40")] {
        let [ours, git] = times[(count * tenths).div_ceil(10) - 1];
        compare(
            &format!("`check`, {name} of {count} repositories, against `git --version`"),
            ours,
            git,
            target,
        );
    }
}
