//! Real git registries beside the project. git is told to read their URLs from those directories.

use serde_json::{Value, json};

use super::{Sandbox, git_default, git_registry};

pub const PUBLIC: &str = "https://github.com/microsoft/vcpkg";
pub const ACME: &str = "https://git.example.com/acme/registry";

/// The commits of the two registries, oldest first. `../root` is a clone of the public one, and acme's branch `old` is
/// at its first commit.
pub struct World {
    pub public: [String; 2],
    pub acme: [String; 2],
}

impl World {
    /// A manifest with one dependency, at the newest public baseline.
    pub fn manifest(&self, dependency: &str) -> Value {
        json!({ "dependencies": [dependency], "builtin-baseline": self.public[1] })
    }

    pub fn configuration(&self, packages: &[&str]) -> Value {
        json!({ "default-registry": git_default(PUBLIC, &self.public[1]), "registries": [git_registry(ACME, &self.acme[1], packages)] })
    }
}

pub fn port(name: &str, version: &str, dependencies: Value) -> Value {
    json!({ "name": name, "version": version, "dependencies": dependencies })
}

impl Sandbox {
    fn read_json(&self, name: &str) -> Option<Value> {
        self.project
            .join(name)
            .exists()
            .then(|| serde_json::from_str(&self.read(name)).unwrap())
    }

    /// Lists a version of a port, and makes it the baseline's. `place` is its `git-tree` or `path`.
    pub fn list_version(&self, registry: &str, manifest: &Value, mut place: Value) {
        let name = manifest["name"].as_str().unwrap();
        let (scheme, version) = manifest
            .as_object()
            .unwrap()
            .iter()
            .find(|(key, _)| key.starts_with("version"))
            .unwrap();
        let port_version = manifest.get("port-version").cloned().unwrap_or(json!(0));
        (place[scheme], place["port-version"]) = (version.clone(), port_version.clone());
        let (list, baseline) = (
            format!("{registry}/versions/{}-/{name}.json", &name[..1]),
            format!("{registry}/versions/baseline.json"),
        );
        let mut versions = self.read_json(&list).unwrap_or(json!({ "versions": [] }));
        versions["versions"]
            .as_array_mut()
            .unwrap()
            .insert(0, place);
        self.write_json(&list, versions);
        let mut versions = self
            .read_json(&baseline)
            .unwrap_or(json!({ "default": {} }));
        versions["default"][name] = json!({ "baseline": version, "port-version": port_version });
        self.write_json(&baseline, versions);
    }

    /// Adds a port with this portfile to a git registry. Its entry in the versions file is left to the next commit.
    pub fn add_port_with_portfile(&self, registry: &str, manifest: &Value, portfile: &str) {
        let directory = format!("ports/{}", manifest["name"].as_str().unwrap());
        self.write_port(&format!("{registry}/{directory}"), manifest.clone());
        self.write(&format!("{registry}/{directory}/portfile.cmake"), portfile);
        self.commit(registry);
        let tree = self.git(registry, &format!("rev-parse HEAD:{directory}"));
        self.list_version(registry, manifest, json!({ "git-tree": tree }));
    }

    /// Adds ports to a git registry in one commit.
    pub fn publish(&self, registry: &str, ports: &[Value]) -> String {
        let directory = |manifest: &Value| format!("ports/{}", manifest["name"].as_str().unwrap());
        ports.iter().for_each(|manifest| {
            self.write_port(
                &format!("{registry}/{}", directory(manifest)),
                manifest.clone(),
            )
        });
        self.commit(registry);
        for manifest in ports {
            let tree = self.git(registry, &format!("rev-parse HEAD:{}", directory(manifest)));
            self.list_version(registry, manifest, json!({ "git-tree": tree }));
        }
        self.commit(registry)
    }

    pub fn serve(&self, url: &str, directory: &str) {
        let path = self
            .home
            .join(directory)
            .to_string_lossy()
            .replace('\\', "/");
        self.write(
            "../gitconfig",
            format!(
                "{}[url \"{path}\"]\ninsteadOf = {url}\n",
                self.read("../gitconfig")
            ),
        );
    }

    pub fn world(&self) -> World {
        self.write("../public/.vcpkg-root", "");
        self.write(
            "../public/triplets/x64-linux.cmake",
            "set(VCPKG_CMAKE_SYSTEM_NAME Linux)",
        );
        self.write("../public/triplets/x64-windows.cmake", "");
        let none = || json!([]);
        let first = [
            port("zlib", "1.2.13", none()),
            port("fmt", "9.1.0", none()),
            port("png", "1.6.0", json!(["zlib"])),
            port("acme-log", "0.0.1", none()),
            port("boost-core", "1.84.0", none()),
            port("boost-asio", "1.84.0", json!(["boost-core"])),
            json!({ "name": "curl", "version": "8", "default-features": ["ssl"], "features": { "ssl": { "description": "TLS" } } }),
            port("cpr", "1", json!(["curl"])),
        ];
        let public = [
            self.publish("../public", &first),
            self.publish(
                "../public",
                &[
                    port("zlib", "1.3.1", none()),
                    port("simdjson", "3.0.0", none()),
                    port("boost-core", "1.86.0", none()),
                    port("boost-asio", "1.86.0", json!(["boost-core"])),
                ],
            ),
        ];
        let first = [
            port("acme-log", "1.0.0", none()),
            port("acme-net", "1.0.0", json!(["acme-log", "zlib"])),
        ];
        let second = [
            port("acme-net", "1.1.0", json!(["acme-log", "zlib"])),
            port("acme-util", "1.0.0", none()),
            port("acme-db", "1.0.0", json!(["acme-util"])),
        ];
        let acme = [
            self.publish("../acme", &first),
            self.publish("../acme", &second),
        ];
        self.git("../acme", &format!("branch old {}", acme[0]));
        self.git("..", "clone -q public root");
        self.serve(PUBLIC, "public");
        self.serve(ACME, "acme");
        World { public, acme }
    }
}
