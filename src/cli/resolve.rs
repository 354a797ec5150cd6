//! `vcpkg-lint resolve`.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::Arc;

use super::arguments::{self, Resolve, ResolveFormat};
use super::status::Status;
use super::terminal::Terminal;
use crate::check::Checker;
use crate::files::Disk;
use crate::files::locate::Presence;
use crate::finding::Failure;
use crate::project::file_names::is_project_file;
use crate::project::target::Target;
use crate::project::{LoadedProject, Pins, Project, ProjectBuild};
use crate::report::resolutions::{self, Resolved};
use crate::resolve::invocation::Invocation;
use crate::resolve::lookup::{self, Resolution};
use crate::resolve::triplet;
use crate::rules;
use crate::support::paths;
use crate::support::prose::{list_up_to, quote};
use crate::support::suggest;

pub fn run(arguments: &Resolve, terminal: &Terminal) -> Result<Status, Failure> {
    let directory = &terminal.current_directory;
    let mut options = arguments.sources.options(directory)?;

    options
        .overlays
        .flags
        .port_dirs
        .clone_from(&arguments.overlay_port_dirs);
    options.overlays.honors_port_dirs =
        arguments.draft_overlay_port_dirs || !arguments.overlay_port_dirs.is_empty();
    let checker = Checker::new(
        Arc::new(Disk),
        options,
        Some(arguments.sources.repositories(false)),
    );
    let loaded = load(&checker, arguments, directory)?;
    loaded.as_intended()?;
    let project = loaded.as_vcpkg_reads();
    let provider = checker.provider(project);

    let build = arguments
        .preset
        .as_ref()
        .map(|name| find_preset(project, name))
        .transpose()?;
    let invocation = build.map_or_else(
        || Invocation::plain(&provider),
        |build| Invocation::of_build(&provider, build, &mut HashMap::new()),
    );
    let router = invocation.router();
    let from_build = build
        .and_then(|build| Some(&build.build.triplet.as_ref()?.text))
        .filter(|_| provider.named_triplets().is_empty());
    let named = arguments.sources.triplet.last().or(from_build);
    let from_variable = || arguments::triplet(&std::env::var("VCPKG_DEFAULT_TRIPLET").ok()?).ok();
    let triplet = named
        .or(project.settings.triplets.first().map(|named| &named.name))
        .cloned()
        .or_else(from_variable)
        .unwrap_or_else(triplet::native);
    let ports = lookup::resolve(
        &provider,
        invocation.request(&triplet),
        &arguments.names,
        arguments.all,
    );
    let published = |port: &Resolution<'_>| {
        Some((
            port.name.clone(),
            provider.published_versions(port.route.registry()?, &port.name)?,
        ))
    };
    let versions = arguments
        .versions
        .then(|| ports.iter().filter_map(published).collect());
    let unusable = unusable(project);
    let lacks_something = ports
        .iter()
        .any(|port| !port.has_source() || (arguments.all && port.problem.is_some()));
    let used: BTreeSet<usize> = ports
        .iter()
        .filter_map(|port| port.route.registry())
        .collect();
    let faulty = used.into_iter().filter(|&index| {
        provider
            .snapshot(index)
            .is_some_and(|snapshot| snapshot.error.is_some())
    });
    let faults: Vec<String> = faulty
        .map(|index| {
            format!(
                "vcpkg cannot read {} here. `vcpkg-lint check` says why.",
                provider.router.registries[index].title()
            )
        })
        .collect();
    let hidden = router.overlays.iter().filter(|overlay| {
        overlay.gives_ports()
            && overlay.is_honored
            && !matches!(
                overlay.located.presence,
                Presence::Directory | Presence::File | Presence::Missing(_)
            )
    });
    let hidden = hidden.map(|overlay| {
        format!(
            "{} cannot be read here, and may supply any name. `vcpkg-lint check` says why.",
            overlay.title()
        )
    });

    let checked = checker
        .without_registries()
        .check_project(project, &Pins::new());
    let fatal = checked
        .iter()
        .flat_map(|checked| checked.errors())
        .find(|finding| rules::find(finding.rule).is_some_and(|rule| rule.stops_before_resolving));
    let fatal =
        fatal.map(|finding| format!("vcpkg fails before it gets this far: {}.", finding.message));
    let status = Status::of(
        false,
        lacks_something || unusable.is_some() || (arguments.all && !faults.is_empty()),
    );
    let resolved = Resolved {
        router,
        build: invocation.build,
        ports,
        versions,
        has_vcpkg_root: provider.root.directory.is_some(),
        is_whole_plan: arguments.all,
        triplet: named.map(|name| {
            (
                name.as_str(),
                triplet::files_of(name, &router.overlays, provider.root.directory.as_deref())
                    .collect(),
            )
        }),
        notes: unusable
            .map(str::to_owned)
            .into_iter()
            .chain(fatal)
            .chain(faults)
            .chain(hidden)
            .collect(),
    };
    terminal.print(|view, out| match arguments.format {
        ResolveFormat::Pretty => resolutions::pretty(&resolved, view, out),
        ResolveFormat::Json => resolutions::json(&resolved, out),
    })?;
    checker
        .take_failures()
        .into_iter()
        .next()
        .map_or(Ok(status), Err)
}

fn find_preset<'p>(project: &'p Project, name: &str) -> Result<&'p ProjectBuild, Failure> {
    project
        .builds
        .iter()
        .find(|build| build.build.names.iter().any(|own| own == name))
        .ok_or_else(|| {
            let names: Vec<&String> = project
                .builds
                .iter()
                .flat_map(|build| &build.build.names)
                .collect();
            let help = match suggest::nearest(name, names.iter().map(|name| name.as_str())) {
                Some(near) => format!("did you mean {}?", quote(near)),
                None if names.is_empty() => "no build file calls vcpkg for this project".to_owned(),
                None => format!("the builds are {}", list_up_to(names, "and", 40)),
            };
            Failure::new(format!(
                "no visible preset {} calls vcpkg for this project",
                quote(name)
            ))
            .help(help)
        })
}

fn load(
    checker: &Checker,
    arguments: &Resolve,
    directory: &Path,
) -> Result<LoadedProject, Failure> {
    let given = arguments
        .project
        .as_ref()
        .map(|given| paths::join(directory, given));
    let target = match &given {
        Some(file) if is_project_file(paths::name(file)) => Some(Target::at(paths::parent(file))),
        Some(given) => Some(Target::at(given)),
        None => checker.finder.nearest_project(directory),
    };
    let project = target
        .map(|target| checker.loader.load(&target))
        .transpose()?;
    project.filter(LoadedProject::exists).ok_or_else(|| {
        let place = given.map_or("at or above the current directory".to_owned(), |given| {
            format!("in {}", checker.tree.show(&given))
        });
        Failure::new(format!("there is no vcpkg project {place}"))
            .help("pass `--project` with a directory that has a `vcpkg.json` or `vcpkg-configuration.json`")
    })
}

/// Why the answer is not the one that the project's author has in mind.
fn unusable(project: &Project) -> Option<&'static str> {
    let has_bad_manifest = project
        .manifest
        .as_ref()
        .is_some_and(|parsed| !parsed.document.is_valid() || !parsed.model.problems.is_empty());
    if has_bad_manifest || project.configurations.len() > 1 {
        return Some(
            "vcpkg rejects this project, so it installs none of this. `vcpkg-lint check` shows the errors.",
        );
    }
    if project.is_dropped {
        return Some(
            "vcpkg-configuration.json has errors, so vcpkg ignores the whole file, and so does this output. \
             `vcpkg-lint check` shows them.",
        );
    }
    let has_faults = project
        .configuration()
        .is_some_and(|parsed| parsed.model.is_refused());
    has_faults.then_some(
        "The embedded configuration has errors. vcpkg ignores the invalid keys and values, and so does \
             this output. `vcpkg-lint check` shows them.",
    )
}
