//! Measures the release binary against other programs and against itself, as ratios within one run.
//! docs/performance.md explains the rows. An argument picks the groups whose name contains it.
#![allow(clippy::unwrap_used, clippy::print_stdout)]

mod build_files;
mod client;
mod fixtures;
mod measure;
mod repositories;

use std::path::Path;
use std::time::Duration;

use serde_json::{Value, json};

use crate::client::Client;
use crate::measure::{Job, LINT, compare, median, processor_time, race};

fn main() {
    let filter = std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with('-'))
        .unwrap_or_default();
    type Group = (&'static str, fn(&Path));
    let groups: [Group; 15] = [
        ("typing", typing),
        ("solution", solution),
        ("builds", build_scaling),
        ("sources", repositories::large_project),
        ("checkouts", repositories::checkouts),
        ("limits", limits),
        ("completion", completion),
        ("registry", registry),
        ("update", update),
        ("one", one_project),
        ("presets", presets),
        ("tree", tree),
        ("scaling", scaling),
        ("resolve", resolve),
        ("editor", editor),
    ];
    println!("| Work | Ours | Yardstick | Ratio | Target |\n|---|---|---|---|---|");
    for (_, group) in groups
        .into_iter()
        .filter(|(name, _)| name.contains(&filter))
    {
        group(tempfile::tempdir().unwrap().path());
    }
}

fn memory(work: &str, job: &Job, target: &str) {
    let peak = job
        .peak_mebibytes()
        .map_or("needs GNU time".to_owned(), |peak| format!("{peak:.0} MiB"));
    println!("| {work}: peak memory | {peak} | | | {target} |");
}

fn one_project(directory: &Path) {
    fixtures::usual_project(directory);
    let check = Job::new(directory, &[LINT, "check"]);
    let [ours, git] = race([&check, &Job::new(directory, &["git", "--version"])], 500);
    compare(
        "`check`, one project, against `git --version`",
        ours,
        git,
        "2",
    );
    fixtures::write(
        &directory.join("schema.json"),
        &Job::new(directory, &[LINT, "schema"]).output().unwrap(),
    );
    let validator = Job::new(
        directory,
        &[
            "check-jsonschema",
            "--schemafile",
            "schema.json",
            "vcpkg-configuration.json",
        ],
    );
    if validator.output().is_none() {
        return println!("| The same, against `check-jsonschema` | | not on the PATH | | |");
    }
    let [ours, theirs] = race([&check, &validator], 31);
    compare("The same, against `check-jsonschema`", ours, theirs, "");
}

fn presets(directory: &Path) {
    let [many, one] = [100, 1].map(|size| {
        let directory = directory.join(size.to_string());
        fixtures::presets(&directory, size);
        Job::new(&directory, &[LINT, "check"])
    });
    let [slow, fast] = race([&many, &one], 300);
    compare("`check`, 100 presets, against one", slow, fast, "2");
}

fn tree(directory: &Path) {
    fixtures::projects(directory, 10_000);
    let check = Job::new(directory, &[LINT, "check"]);
    let [ours, cat] = race(
        [
            &check,
            &Job::new(
                directory,
                &["find", ".", "-name", "*.json", "-exec", "cat", "{}", "+"],
            ),
        ],
        15,
    );
    compare(
        "`check`, 10,000 projects, against `find` and `cat`",
        ours,
        cat,
        "1.5",
    );
    memory("The same", &check, "60 MiB");
}

fn scaling(directory: &Path) {
    type Shape = (&'static str, usize, fn(&Path, usize));
    let shapes: [Shape; 5] = [
        ("patterns", 10_000, fixtures::patterns),
        ("dependencies", 10_000, fixtures::dependencies),
        ("overlay ports", 1_000, fixtures::overlay_ports),
        ("findings", 10_000, fixtures::findings),
        ("projects", 1_000, fixtures::projects),
    ];
    shapes
        .into_iter()
        .for_each(|(name, size, lay)| tenfold(directory, name, size, lay));
    for (name, item) in fixtures::SYNTAX_ERRORS {
        tenfold(directory, name, 8_000, |directory, size| {
            fixtures::repeated(directory, item, size)
        });
    }
}

fn solution(directory: &Path) {
    build_files::solution(directory, 500);
    let check = Job::new(directory, &[LINT, "check"]);
    let read = Job::new(
        directory,
        &["find", ".", "-name", "*.vcxproj", "-exec", "cat", "{}", "+"],
    );
    let [ours, cat] = race([&check, &read], 50);
    compare(
        "`check`, 500 Visual Studio projects, against `find` and `cat`",
        ours,
        cat,
        "6",
    );
}

/// Small build files that ask for much work.
fn build_scaling(directory: &Path) {
    tenfold(
        directory,
        "presets with long values",
        50,
        build_files::long_values,
    );
    tenfold(
        directory,
        "joins of a doubled list",
        400,
        build_files::joined_lists,
    );
    tenfold(
        directory,
        "includes with 200 module paths",
        800,
        build_files::includes,
    );
    tenfold(directory, "attributes", 6_000, build_files::attributes);
}
fn tenfold(directory: &Path, name: &str, size: usize, lay: impl Fn(&Path, usize)) {
    let [large, small] = [10 * size, size].map(|size| {
        let directory = directory.join(format!("{name}{size}"));
        lay(&directory, size);
        Job::new(
            &directory,
            &[LINT, "check", "--format", "json", "--fail-on", "never"],
        )
    });
    let [slow, fast] = race([&large, &small], 7);
    compare(
        &format!("{} {name} against {size}", 10 * size),
        slow,
        fast,
        "20",
    );
    if let Some((more, less)) = large.peak_mebibytes().zip(small.peak_mebibytes()) {
        println!(
            "| The same: peak memory | {more:.0} MiB | {less:.0} MiB | {:.3} | 20 |",
            more / less
        );
    }
}

/// The largest file that is read, and one of 15 MB that is refused.
fn limits(directory: &Path) {
    fixtures::write(&directory.join("vcpkg.json"), "{}");
    for size in [249_000, 5_000_000] {
        fixtures::write(
            &directory.join("vcpkg-configuration.json"),
            &format!("{{\"registries\":[{}{{}}]}}", "{},".repeat(size)),
        );
        memory(
            &format!("{size} empty registries"),
            &Job::new(directory, &[LINT, "check", "--format", "json"]),
            "1024 MiB",
        );
    }
}

fn resolve(directory: &Path) {
    let (root, dependencies, label) = match std::env::var("VCPKG_ROOT") {
        Ok(root) => (root, json!(fixtures::large_graph()), "a clone of vcpkg"),
        Err(_) => (
            fixtures::catalog(&directory.join("root")),
            json!(["a-0"]),
            "a generated catalog",
        ),
    };
    let directory = &directory.join("project");
    std::fs::create_dir(directory).unwrap();
    let git =
        |arguments: &[&str]| Job::new(directory, &[&["git", "-C", &root], arguments].concat());
    let head = git(&["rev-parse", "HEAD"])
        .output()
        .unwrap()
        .trim()
        .to_owned();
    // As a git registry, every file comes out of git. The builtin one reads its lists of versions from the work tree.
    let default = json!({ "kind": "git", "repository": "https://github.com/microsoft/vcpkg", "baseline": head });
    fixtures::project(
        directory,
        &json!({ "dependencies": dependencies }),
        &json!({ "default-registry": default }),
    );
    let resolve = Job::new(
        directory,
        &[
            LINT,
            "resolve",
            "--all",
            "--triplet",
            "x64-linux",
            "--format",
            "json",
            "--vcpkg-root",
            &root,
        ],
    );
    let plan: Value = serde_json::from_str(&resolve.output().unwrap()).unwrap();
    let ports = plan["ports"].as_array().unwrap();
    let mut objects = format!("{head}:versions/baseline.json\n");
    for port in ports {
        assert!(port["version"].is_string());
        let name = port["name"].as_str().unwrap();
        let tree = git(&["rev-parse", &format!("{head}:ports/{name}")])
            .output()
            .unwrap();
        objects += &format!(
            "{head}:versions/{}-/{name}.json\n{}:vcpkg.json\n",
            &name[..1],
            tree.trim()
        );
    }
    fixtures::write(&directory.join("objects"), &objects);
    let cat_file = git(&["cat-file", "--batch"]).reading(&directory.join("objects"));
    let [ours, batch, version] = race(
        [
            &resolve,
            &cat_file,
            &Job::new(directory, &["git", "--version"]),
        ],
        50,
    );
    compare(
        &format!(
            "`resolve --all`, {} ports of {label}, against `git cat-file --batch`",
            ports.len()
        ),
        ours,
        batch,
        "3",
    );
    compare("The same, against `git --version`", ours, version, "45");
    memory("The same", &resolve, "64 MiB");
    let check = Job::new(directory, &[LINT, "check", "--vcpkg-root", &root]);
    let version = Job::new(directory, &["git", "--version"]);
    let [ours, git] = race([&check, &version], 100);
    compare(
        "`check` of the same project, against `git --version`",
        ours,
        git,
        "25",
    );
    fixtures::project(
        directory,
        &json!({ "dependencies": dependencies, "builtin-baseline": head }),
        &json!({}),
    );
    let [ours, git] = race([&check, &version], 100);
    compare("The same with `builtin-baseline`", ours, git, "25");
}

/// The worst case: curl lost the feature `schannel`, so most of the releases fail and are all tried.
fn update(directory: &Path) {
    let Ok(root) = std::env::var("VCPKG_ROOT") else {
        return println!("| `update-baseline --newest-working` | needs `VCPKG_ROOT` | | | 20 |");
    };
    let baseline = fixtures::old_release(&root);
    let mut dependencies = fixtures::large_graph();
    dependencies.push(json!({ "name": "curl", "features": ["schannel"], "platform": "windows" }));
    fixtures::project(
        directory,
        &json!({ "dependencies": dependencies, "builtin-baseline": baseline }),
        &json!({}),
    );
    let search = Job::new(
        directory,
        &[
            LINT,
            "update-baseline",
            "--newest-working",
            "--dry-run",
            "--offline",
            "--vcpkg-root",
            &root,
        ],
    );
    let [ours, check] = race(
        [
            &search,
            &Job::new(directory, &[LINT, "check", "--vcpkg-root", &root]),
        ],
        11,
    );
    compare(
        "`update-baseline --newest-working`, 20 releases, against `check` of that project",
        ours,
        check,
        "20",
    );
}

fn registry(directory: &Path) {
    let Ok(root) = std::env::var("VCPKG_ROOT") else {
        return println!("| `check-registry` | needs `VCPKG_ROOT` | | | 2 |");
    };
    let git =
        |arguments: &[&str]| Job::new(directory, &[&["git", "-C", &root], arguments].concat());
    let entries = git(&["grep", "-hoE", "[0-9a-f]{40}", "--", "versions"])
        .output()
        .unwrap();
    fixtures::write(
        &directory.join("manifests"),
        &entries
            .lines()
            .map(|tree| format!("{tree}:vcpkg.json\n"))
            .collect::<String>(),
    );
    let whole = Job::new(directory, &[LINT, "check-registry", &root]);
    let cat_file = git(&["cat-file", "--batch"]).reading(&directory.join("manifests"));
    let [ours, batch, history] = race(
        [
            &whole,
            &cat_file,
            &git(&["rev-list", "--objects", "--missing=allow-any", "HEAD"]),
        ],
        3,
    );
    let versions = entries.lines().count();
    compare(
        &format!(
            "`check-registry`, {versions} versions, against `git cat-file --batch` and `git rev-list --objects`"
        ),
        ours,
        batch + history,
        "2",
    );
    let own = whole
        .own_peak_mebibytes()
        .map_or("needs /proc".to_owned(), |peak| format!("{peak:.0} MiB"));
    println!("| The same: peak memory without git | {own} | | | 256 MiB |");

    let since = Job::new(
        directory,
        &[LINT, "check-registry", "--since", "HEAD~1", &root],
    );
    let vcpkg = Job::new(
        directory,
        &[
            "vcpkg",
            "x-ci-verify-versions",
            "--disable-metrics",
            "--vcpkg-root",
            &root,
        ],
    );
    if vcpkg.output().is_none() {
        return println!(
            "| `check-registry --since`, against `vcpkg x-ci-verify-versions` | | not on the PATH, or it fails | | 0.5 |"
        );
    }
    let [ours, theirs] = race([&since, &vcpkg], 7);
    compare(
        "`check-registry --since HEAD~1`, against `vcpkg x-ci-verify-versions`",
        ours,
        theirs,
        "0.5",
    );
}

fn editor(directory: &Path) {
    fixtures::usual_project(directory);
    let path = directory.join("vcpkg-configuration.json");
    let text = std::fs::read_to_string(&path).unwrap();
    let mut client = Client::open(&mut Job::new(directory, &[LINT, "server"]).command(), &path);
    let check = Job::new(directory, &[LINT, "check"]);
    let round = |number: usize| {
        let is_faulty = number % 2 == 1;
        let (elapsed, reply) =
            client.change(&format!("{text}{}", if is_faulty { "," } else { "" }));
        assert_eq!(reply.contains("invalid-json"), is_faulty);
        (elapsed, check.time())
    };
    let (changes, checks): (Vec<_>, Vec<_>) = (1..=300).map(round).unzip();
    compare(
        "The editor, from a change to its findings, against a cold `check`",
        median(changes),
        median(checks),
        "1",
    );
}

/// Types the names of ports in a solution of the size of microsoft/terminal. The pause after each keystroke lets the
/// server finish the full analysis, which is its worst case.
fn typing(directory: &Path) {
    const ROUNDS: u32 = 60;
    let work = "The editor, a keystroke with four requests and 150 Visual Studio projects, against a cold `check`, in processor time";
    if processor_time(std::process::id()).is_none() {
        return println!("| {work} | needs /proc | | | 0.5 |");
    }

    let root =
        std::env::var("VCPKG_ROOT").unwrap_or_else(|_| fixtures::catalog(&directory.join("root")));
    let head = Job::new(directory, &["git", "-C", &root, "rev-parse", "HEAD"])
        .output()
        .unwrap();
    let entries = std::fs::read_dir(Path::new(&root).join("ports")).unwrap();
    let mut ports: Vec<String> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    ports.sort();

    let directory = &directory.join("project");
    build_files::solution(directory, 150);
    std::fs::remove_file(directory.join("vcpkg-configuration.json")).unwrap();
    let start = format!(
        r#"{{ "builtin-baseline": "{}", "dependencies": ["{}", ""#,
        head.trim(),
        ports[ports.len() - 1]
    );
    let manifest = directory.join("vcpkg.json");
    fixtures::write(&manifest, &format!("{start}{}\"] }}", ports[0]));

    let check = Job::new(
        directory,
        &[LINT, "check", "--fail-on", "never", "--vcpkg-root", &root],
    );
    let of_children = || processor_time(std::process::id()).unwrap()[1];
    let before = of_children();
    for _ in 0..ROUNDS {
        check.time();
    }
    let checks = of_children() - before;

    let mut server = Job::new(directory, &[LINT, "server"]).command();
    let mut client = Client::open(server.env("VCPKG_ROOT", &root), &manifest);
    let server = client.process_id();
    let once_idle = || {
        // An idle server ends its git processes, whose time counts only then.
        std::thread::sleep(Duration::from_secs(5));
        processor_time(server).unwrap().iter().sum::<Duration>()
    };
    let mut press = |typed: &str| {
        client.change(&format!("{start}{typed}\"] }}"));
        client.ask_as_usual(start.len() + typed.len());
        std::thread::sleep(Duration::from_millis(200));
    };

    // The first completion loads the whole catalog, once.
    press("a");
    let before = once_idle();
    let keystrokes = ports
        .iter()
        .step_by(7)
        .flat_map(|port| (1..=port.len()).map(|length| &port[..length]));
    keystrokes.cycle().take(ROUNDS as usize).for_each(press);
    compare(
        work,
        (once_idle() - before) / ROUNDS,
        checks / ROUNDS,
        "0.5",
    );
}

/// Each round types the first one to three letters of another port.
fn completion(directory: &Path) {
    let root =
        std::env::var("VCPKG_ROOT").unwrap_or_else(|_| fixtures::catalog(&directory.join("root")));
    let head = Job::new(directory, &["git", "-C", &root, "rev-parse", "HEAD"])
        .output()
        .unwrap();
    let directory = &directory.join("project");
    let start = format!(
        r#"{{ "builtin-baseline": "{}", "dependencies": [""#,
        head.trim()
    );
    fixtures::write(&directory.join("vcpkg.json"), &format!("{start}zlib\"] }}"));
    let mut client = Client::open(
        Job::new(directory, &[LINT, "server"])
            .command()
            .env("VCPKG_ROOT", &root),
        &directory.join("vcpkg.json"),
    );
    let ports = std::fs::read_dir(Path::new(&root).join("ports"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let check = Job::new(directory, &[LINT, "check"]);
    let round = |(number, port): (usize, String)| {
        let typed = &port[..port.len().min(1 + number % 3)];
        client.change(&format!("{start}{typed}\"] }}"));
        let (elapsed, reply) = client.complete(start.len() + typed.len());
        assert!(reply.contains("\"detail\""), "{reply}");
        (elapsed, check.time())
    };
    let (completions, checks): (Vec<_>, Vec<_>) = ports.take(500).enumerate().map(round).unzip();
    compare(
        "The editor, a completion from the whole catalog, against a cold `check` without a root",
        median(completions[1..].to_vec()),
        median(checks),
        "1",
    );
    println!("| The first completion | {:.1?} | | | |", completions[0]);
}
