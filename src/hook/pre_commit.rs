//! What the environment tells about a run of pre-commit, or of a program that acts like it.

use std::env;
use std::path::Path;

const CONFIGURATIONS: [&str; 3] = [
    ".pre-commit-config.yaml",
    ".pre-commit-config.yml",
    "prek.toml",
];

/// The `PRE_COMMIT_` variables that are set only at stages that make no commit, such as `post-checkout`.
const OTHER_STAGES: [&str; 4] = [
    "CHECKOUT_TYPE",
    "REWRITE_COMMAND",
    "IS_SQUASH_MERGE",
    "PRE_REBASE_UPSTREAM",
];

pub struct PreCommit {
    /// The two revisions of a push, or of `--from-ref` and `--to-ref`.
    pub range: Option<(String, String)>,
    pub is_at_other_stage: bool,
    /// Whether git is making a commit, as opposed to a run by hand.
    pub is_in_commit: bool,
}

fn variable(name: &str) -> Option<String> {
    env::var(format!("PRE_COMMIT_{name}"))
        .ok()
        .filter(|value| !value.is_empty())
}

impl PreCommit {
    pub fn detect() -> Option<Self> {
        env::var_os("PRE_COMMIT")?;
        Some(Self {
            range: variable("FROM_REF").zip(variable("TO_REF")),
            is_at_other_stage: OTHER_STAGES.iter().any(|name| variable(name).is_some()),
            is_in_commit: env::var_os("GIT_INDEX_FILE").is_some(),
        })
    }

    /// Guesses whether the user's entry for our hook sets a key. The guess may only ever make the hook check more.
    pub fn may_override(top: &Path, key: &str) -> bool {
        let sets_key = |line: &str| {
            let name = line.split([':', '=']).next().unwrap_or_default();
            name.trim() == key
        };
        let is_ours = |entry: &&str| {
            let own = entry.split("repo").next().unwrap_or_default();
            own.contains("vcpkg-lint") && !own.contains("-registry")
        };
        CONFIGURATIONS.iter().any(|name| {
            let text = std::fs::read_to_string(top.join(name))
                .unwrap_or_default()
                .replace("id =", "id:");
            text.split("id:")
                .skip(1)
                .filter(is_ours)
                .any(|entry| entry.lines().any(sets_key))
        })
    }
}
