//! `vcpkg-lint resolve`.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use super::arguments::{self, Resolve, ResolveFormat};
use super::status::Status;
use super::terminal::Terminal;
use crate::check::Checker;
use crate::files::Disk;
use crate::files::locate::Presence;
use crate::finding::Failure;
use crate::model::version::Version;
use crate::project::file_names::is_project_file;
use crate::project::target::Target;
use crate::project::{LoadedProject, Pins, Project, ProjectBuild};
use crate::registry::Repositories;
use crate::report::resolutions::{self, Resolved};
use crate::resolve::invocation::{Invocation, own_triplet, project_triplet};
use crate::resolve::lookup::{self, Resolution};
use crate::resolve::provider::PortProvider;
use crate::resolve::router::Router;
use crate::resolve::triplet;
use crate::rules;
use crate::support::prose::{list_up_to, quote};
use crate::support::{inert, paths, suggest};

pub fn run(arguments: &Resolve, terminal: &Terminal) -> Result<Status, Failure> {
    let checker = checker(arguments, &terminal.current_directory)?;
    let loaded = load(&checker, arguments, &terminal.current_directory)?;
    loaded.as_intended()?;
    let project = loaded.as_vcpkg_reads();
    let provider = checker.provider(project);

    let invocation = match &arguments.preset {
        Some(name) => Invocation::of_build(&provider, find_preset(project, name)?),
        None => Invocation::plain(&provider),
    };
    let router = invocation.router();
    let own_triplet = chosen_triplet(arguments, &provider, &invocation);
    let triplet = own_triplet.clone().unwrap_or_else(machine_triplet);
    let ports = lookup::resolve(
        &provider,
        invocation.request(&triplet),
        &arguments.names,
        arguments.all,
    );

    let unusable = unusable(project);
    let unreadable_registries = unreadable_registries(&provider, &ports);
    let lacks_something = ports
        .iter()
        .any(|port| !port.has_source() || (arguments.all && port.problem.is_some()));
    let fails = lacks_something
        || unusable.is_some()
        || (arguments.all && !unreadable_registries.is_empty());

    let mut notes = Vec::from_iter(unusable.map(str::to_owned));
    notes.extend(fatal_error(&checker, project));
    notes.extend(unreadable_registries);
    notes.extend(hidden_overlays(router));
    if let Some(file) = project.file_that_may_supply() {
        notes.push(format!(
            "The build runs {}, which {}, and may pass other overlays.",
            quote(&file.name),
            file.reason.describe()
        ));
    }
    let git_failure = checker.repositories().and_then(Repositories::git_failure);
    let has_git_failure = git_failure.is_some();
    notes.extend(
        git_failure
            .map(|failure| format!("A registry could not be read: {}.", inert::line(&failure))),
    );

    let files_of = |name| {
        triplet::files_of(name, &router.overlays, provider.root.directory.as_deref()).collect()
    };
    // Programs rely on `null` for a triplet that only the settings name.
    let is_from_settings =
        arguments.sources.triplet.is_empty() && !project.settings.triplets.is_empty();
    let shown_triplet = if is_from_settings {
        None
    } else {
        own_triplet.as_deref()
    };
    let resolved = Resolved {
        router,
        build: invocation.build,
        versions: arguments.versions.then(|| {
            ports
                .iter()
                .filter_map(|port| Some((port.name.clone(), published(&provider, port)?)))
                .collect()
        }),
        ports,
        has_git_failure,
        has_vcpkg_root: provider.root.directory.is_some(),
        is_whole_plan: arguments.all,
        triplet: shown_triplet.map(|name| (name, files_of(name))),
        notes,
    };
    terminal.print(|view, out| match arguments.format {
        ResolveFormat::Pretty => resolutions::pretty(&resolved, view, out),
        ResolveFormat::Json => resolutions::json(&resolved, out),
    })?;

    match checker.take_failures().into_iter().next() {
        Some(failure) => Err(failure),
        None => Ok(Status::of(false, fails)),
    }
}

fn checker(arguments: &Resolve, directory: &Path) -> Result<Checker, Failure> {
    let mut options = arguments.sources.options(directory)?;
    options
        .overlays
        .flags
        .port_dirs
        .clone_from(&arguments.overlay_port_dirs);
    options.overlays.honors_port_dirs =
        arguments.draft_overlay_port_dirs || !arguments.overlay_port_dirs.is_empty();
    Ok(Checker::new(
        Arc::new(Disk),
        options,
        Some(arguments.sources.repositories(false)),
    ))
}

/// The flag's, or else the first one of the settings, the preset or the project's builds.
fn chosen_triplet<'a>(
    arguments: &Resolve,
    provider: &PortProvider<'a>,
    invocation: &Invocation<'_, 'a>,
) -> Option<String> {
    if let Some(flag) = arguments.sources.triplet.last() {
        return Some(flag.clone());
    }
    match invocation.build {
        Some(_) => own_triplet(std::slice::from_ref(invocation)),
        None => project_triplet(provider),
    }
}

/// The one that vcpkg would take on this machine.
fn machine_triplet() -> String {
    let variable = std::env::var("VCPKG_DEFAULT_TRIPLET").unwrap_or_default();
    arguments::triplet(&variable).unwrap_or_else(|_| triplet::native())
}

/// A port's versions, each with the oldest baseline that selects it.
fn published(
    provider: &PortProvider<'_>,
    port: &Resolution<'_>,
) -> Option<Vec<(Version, Option<String>)>> {
    provider.published_versions(port.route.registry()?, &port.name)
}

fn unreadable_registries(provider: &PortProvider<'_>, ports: &[Resolution<'_>]) -> Vec<String> {
    let used: BTreeSet<usize> = ports
        .iter()
        .filter_map(|port| port.route.registry())
        .collect();
    let is_unreadable = |&index: &usize| {
        provider
            .snapshot(index)
            .is_some_and(|snapshot| snapshot.error.is_some())
    };
    let note = |index: usize| {
        format!(
            "vcpkg cannot read {} here. `vcpkg-lint check` says why.",
            provider.router.registries[index].title()
        )
    };
    used.into_iter().filter(is_unreadable).map(note).collect()
}

fn hidden_overlays(router: &Router<'_>) -> Vec<String> {
    let mut notes = Vec::new();
    for overlay in &router.overlays {
        let is_visible = matches!(
            overlay.located.presence,
            Presence::Directory | Presence::File | Presence::Missing(_)
        );
        if overlay.gives_ports() && overlay.is_honored && !is_visible {
            notes.push(format!(
                "{} cannot be read here, and may supply any name. `vcpkg-lint check` says why.",
                overlay.title()
            ));
        }
    }
    notes
}

/// An error that leaves every route as it is, but stops vcpkg all the same.
fn fatal_error(checker: &Checker, project: &Project) -> Option<String> {
    let checked = checker
        .without_registries()
        .check_project(project, &Pins::new())
        .ok()?;
    let fatal = checked.errors().find(|finding| {
        rules::find(finding.rule).is_some_and(|rule| rule.stops_before_resolving)
    })?;
    Some(format!(
        "vcpkg fails before it gets this far: {}.",
        fatal.message
    ))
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
