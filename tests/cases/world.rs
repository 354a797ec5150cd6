//! The git registries and vcpkg roots that the cases point at.

use serde_json::{Value, json};

use crate::support::*;

pub struct Registries {
    pub sandbox: Sandbox,
    /// What each `<<label>>` in a case stands for.
    labels: Vec<(String, String)>,
}

impl Registries {
    /// `histories` has each registry's URL and commits.
    pub fn new(histories: &[Value]) -> Self {
        let sandbox = Sandbox::new();
        let config = sandbox.read("../gitconfig") + "[uploadpack]\nallowAnySHA1InWant = true\n";
        sandbox.write("../gitconfig", config);
        let mut world = Self {
            labels: vec![("world".to_owned(), with_slashes(&sandbox.home))],
            sandbox,
        };

        world.write_triplets();
        for registry in histories {
            world.build(&text(&registry["url"]), &items(&registry["commits"]));
        }

        let sandbox = &world.sandbox;
        sandbox.serve("https://git.example.com/gone/registry", "gone");
        sandbox.git("../acme", "branch old acme-1");
        sandbox.git("..", "clone -q microsoft root-current");
        sandbox.git("..", "clone -q --no-local --depth=1 microsoft root-shallow");
        sandbox.git(
            "..",
            "clone -q --no-local --single-branch --no-tags --branch=public-1 microsoft root-stale",
        );

        let tree = sandbox.git("../acme", "rev-parse acme-2:ports/acme-net");
        world.labels.push(("acme-tree".to_owned(), tree));
        world
    }

    fn write_triplets(&self) {
        self.sandbox.write("../microsoft/.vcpkg-root", "");
        self.sandbox
            .write("../microsoft/triplets/community/README.md", "");
        for (name, architecture, system) in [
            ("x64-linux", "x64", "Linux"),
            ("arm64-osx", "arm64", "Darwin"),
            ("x64-windows", "x64", ""),
        ] {
            let rest = match system {
                "" => "set(VCPKG_LIBRARY_LINKAGE dynamic)".to_owned(),
                _ => format!(
                    "set(VCPKG_LIBRARY_LINKAGE static)\nset(VCPKG_CMAKE_SYSTEM_NAME {system})"
                ),
            };
            let text = format!(
                "set(VCPKG_TARGET_ARCHITECTURE {architecture})\nset(VCPKG_CRT_LINKAGE dynamic)\n{rest}\n"
            );
            self.sandbox
                .write(&format!("../microsoft/triplets/{name}.cmake"), text);
        }
    }

    fn build(&mut self, url: &str, commits: &[Value]) {
        let sandbox = &self.sandbox;
        let owner = url.split('/').nth(3).unwrap();
        let directory = format!("../{owner}");
        let git = |arguments: &str| sandbox.git(&directory, arguments);
        let trunk = text(&commits[0]["branch"]);
        sandbox.serve(url, owner);
        sandbox.write(&format!("{directory}/README.md"), "A registry.\n");
        git(&format!("init -q -b {trunk}"));

        for commit in commits {
            git(&format!("checkout -q -B {}", text(&commit["branch"])));
            for manifest in items(&commit["ports"]) {
                let port = format!("ports/{}", text(&manifest["name"]));
                sandbox.write_port(&format!("{directory}/{port}"), manifest.clone());
                git("add -A");
                let tree = git(&format!("write-tree --prefix={port}"));
                sandbox.list_version(&directory, &manifest, json!({ "git-tree": tree }));
            }

            let label = text(&commit["label"]);
            self.labels
                .push((label.clone(), sandbox.commit(&directory)));
            git(&format!("tag {label}"));
        }
        git(&format!("checkout -q {trunk}"));
    }

    pub fn expand(&self, text: &str) -> String {
        let replace = |text: String, (label, value): &(String, String)| {
            text.replace(&format!("<<{label}>>"), value)
        };
        self.labels.iter().fold(text.to_owned(), replace)
    }
}

fn with_slashes(path: &std::path::Path) -> String {
    path.to_string_lossy().replace('\\', "/")
}
