//! Seeded properties over random configurations.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use crate::support::*;

#[derive(Clone, Debug)]
struct Routing {
    /// Each registry, by the number in its URL, with its patterns.
    registries: Vec<(u8, Vec<String>)>,
    default: Option<u8>,
    overlay_ports: Vec<String>,
}

fn url(number: u8) -> String {
    format!("https://git.example.com/{number}")
}

/// Patterns are made of at most three of `a` and `b`, so these names reach into every class that they can cut.
fn every_name() -> Vec<String> {
    let longer = |names: &Vec<String>| {
        Some(
            names
                .iter()
                .flat_map(|name| ["a", "b", "z"].map(|letter| format!("{name}{letter}")))
                .collect(),
        )
    };
    std::iter::successors(Some(vec![String::new()]), longer)
        .skip(1)
        .take(4)
        .flatten()
        .collect()
}

fn routings() -> impl Strategy<Value = Routing> {
    let registries = prop::collection::vec(
        (
            0..3_u8,
            prop::collection::vec("[ab]{1,3}|[ab]{0,3}\\*", 0..4),
        ),
        0..4,
    );
    (
        registries,
        prop::option::of(0..3_u8),
        prop::collection::vec("[ab]{1,3}", 0..3),
    )
        .prop_map(|(registries, default, overlay_ports)| Routing {
            registries,
            default,
            overlay_ports,
        })
}

fn covers(pattern: &str, name: &str) -> bool {
    pattern
        .strip_suffix('*')
        .map_or(pattern == name, |prefix| name.starts_with(prefix))
}

impl Routing {
    fn configuration(&self) -> Value {
        let registry = |(number, packages): &(u8, Vec<String>)| json!({ "kind": "git", "repository": url(*number), "baseline": COMMIT, "packages": packages });
        json!({
            "default-registry": self.default.map(|number| git_default(&url(number), COMMIT)),
            "registries": self.registries.iter().map(registry).collect::<Vec<_>>(),
            "overlay-ports": ["ports", "./ports"],
        })
    }

    fn lay(&self, sandbox: &Sandbox) {
        let _ = std::fs::remove_dir_all(sandbox.project.join("ports"));
        sandbox.write("ports/.gitkeep", "");
        self.overlay_ports.iter().for_each(|name| {
            sandbox.write_port(&format!("ports/{name}"), port(name, "1", json!([])))
        });
        sandbox.write_project(
            json!({ "dependencies": ["a", "ab"], "builtin-baseline": COMMIT }),
            self.configuration(),
        );
    }

    fn naive_source(&self, name: &String) -> Value {
        if self.overlay_ports.contains(name) {
            return format!("ports/{name}").into();
        }
        let (mut best, mut source) = (0, self.default);
        for (number, pattern) in self
            .registries
            .iter()
            .flat_map(|(number, patterns)| patterns.iter().map(move |pattern| (number, pattern)))
        {
            let score = if pattern == name {
                usize::MAX
            } else {
                pattern.len()
            };
            if covers(pattern, name) && score > best {
                (best, source) = (score, Some(*number));
            }
        }
        source.map(url).into()
    }
}

fn sources(sandbox: &Sandbox) -> Vec<Value> {
    let ports = items(
        &sandbox
            .run(&format!("resolve --format json {}", every_name().join(" ")))
            .json()["ports"],
    );
    ports
        .iter()
        .map(|port| port["source"]["location"].clone())
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_resolver_agrees_with_a_naive_one(routing in routings()) {
        let sandbox = Sandbox::new();
        routing.lay(&sandbox);
        prop_assert_eq!(sources(&sandbox), every_name().iter().map(|name| routing.naive_source(name)).collect::<Vec<_>>());
    }

    #[test]
    fn a_safe_fix_changes_no_route(routing in routings()) {
        let sandbox = Sandbox::new();
        routing.lay(&sandbox);
        let before = sources(&sandbox);
        prop_assert!(sandbox.check("--fix").json()["summary"]["fixed"].as_u64() >= Some(1));
        prop_assert_eq!(sources(&sandbox), before);
    }

    #[test]
    fn a_name_changes_its_source_exactly_when_a_reroute_covers_it(old in routings(), new in routings()) {
        let sandbox = Sandbox::new();
        old.lay(&sandbox);
        sandbox.commit(".");
        let before = sources(&sandbox);
        new.lay(&sandbox);
        let changes = items(&sandbox.run("diff --format json").json()["changes"]);
        for ((name, from), to) in every_name().iter().zip(before).zip(sources(&sandbox)) {
            let is_covering = |change: &&Value| {
                change["kind"] == "reroute" && covers(&text(&change["subject"]), name) && !items(&change["except"]).iter().any(|except| covers(&text(except), name))
            };
            let reported: Vec<_> = changes.iter().filter(is_covering).map(|change| (&change["from"], &change["to"])).collect();
            prop_assert_eq!(reported, if from == to { vec![] } else { vec![(&from, &to)] }, "{}", name);
        }
    }

    #[test]
    fn reformatting_changes_no_finding(routing in routings(), bad in "[aB_?*]{1,3}", gaps in prop::collection::vec("[ \t\r\n]{0,3}", 7)) {
        let sandbox = Sandbox::new();
        routing.lay(&sandbox);
        let mut configuration = routing.configuration();
        configuration["registries"].as_array_mut().unwrap().push(json!({ "kind": "git", "url": "http://a/b", "packages": [bad] }));
        let findings = |text: String| {
            sandbox.write(CONFIGURATION, text);
            let keys = ["rule", "path", "message", "help", "subject", "fix"];
            sandbox.check("").findings().iter().map(|finding| keys.map(|key| finding[key].clone())).collect::<Vec<_>>()
        };
        let tidy = format!("{configuration:#}");
        let untidy = tidy.lines().zip(gaps.iter().cycle()).map(|(line, gap)| format!("{gap}{}", line.trim().replace("\": ", &format!("\"{gap}:")).replace('/', "\\/")));
        prop_assert_eq!(findings(untidy.collect()), findings(tidy));
    }
}
