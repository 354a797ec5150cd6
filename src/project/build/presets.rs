//! The builds of a CMake source directory: one for each visible configure preset, or else one for `CMakeLists.txt`.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::cmake_files::{CMAKE_LISTS, CmakeFiles};
use super::cmake_variables::{CMAKE_VARIABLES, ENVIRONMENT_VARIABLES, TOOLCHAIN, Variables};
use super::definition::{Build, BuildSet};
use super::preset_files::{Preset, PresetFiles};
use super::preset_macros::Macros;
use super::value::{BuildValue, is_false};
use crate::json::{Document, Node, Text, Value};
use crate::project::file_tree::FileTree;
use crate::source::Span;
use crate::support::paths;

/// Each different build is resolved on its own.
const MOST_BUILDS: usize = 500;

/// What one preset sets, by whether it is in the environment and by name.
type Settings<'a> = BTreeMap<(bool, &'a str), (String, &'a Document, Span)>;

/// The presets that set the same values.
struct Group<'a> {
    names: Vec<String>,
    settings: Settings<'a>,
    unreadable: Option<BuildValue>,
}

pub fn read(tree: &FileTree, source_folder: &Path) -> BuildSet {
    let files = PresetFiles::load(tree, source_folder);
    let presets = files.presets();
    let mut cmake = CmakeFiles::new(tree, source_folder);
    let variables = presets.iter().filter_map(|preset| preset.object.get("cacheVariables")).flat_map(Node::members);
    cmake.preset_variables.extend(variables.map(|member| member.key.value.as_str()));
    let groups = group(&presets, &files, source_folder);
    let mut builds: Vec<(Build, bool)> = groups.into_iter().filter_map(|group| evaluate(group, &mut cmake)).collect();
    if builds.iter().any(|(_, loads_vcpkg)| *loads_vcpkg) {
        builds.retain(|(_, loads_vcpkg)| *loads_vcpkg);
    }
    let mut builds: Vec<Build> = builds.into_iter().map(|(build, _)| build).collect();
    if builds.is_empty() {
        let group = Group {
            names: vec![CMAKE_LISTS.to_owned()],
            settings: Settings::new(),
            unreadable: files.unreadable.clone(),
        };
        builds.extend(evaluate(group, &mut cmake).map(|(build, _)| build));
    }
    let paths = files.paths.iter().chain(cmake.files.keys()).cloned().collect();
    BuildSet { unread_variables: unread_variables(&presets, &files, &cmake), ..BuildSet::new(builds, paths) }
}

fn group<'a>(presets: &[Preset<'a>], files: &PresetFiles, source_folder: &Path) -> Vec<Group<'a>> {
    let by_name: HashMap<&str, &Preset<'_>> = presets.iter().rev().map(|preset| (preset.name, preset)).collect();
    let (mut groups, mut positions): (Vec<Group<'a>>, _) = (Vec::new(), HashMap::new());
    for preset in presets.iter().filter(|preset| !preset.is_hidden()) {
        let (lineage, is_complete) = preset.lineage(&by_name);
        let Some(settings) = settings(&Macros { source_folder, lineage: &lineage }) else { continue };
        let key: Vec<_> = settings.iter().map(|(name, (text, ..))| (*name, text.clone())).collect();
        let position = *positions.entry((key, is_complete)).or_insert(groups.len().min(MOST_BUILDS));
        let incomplete = |reason: &str| BuildValue::unreadable(reason, preset.document.head(preset.object.span));
        match groups.get_mut(position) {
            Some(group) => group.names.push(preset.name.to_owned()),
            None => {
                let unreadable = match position {
                    MOST_BUILDS => Some(incomplete("it has too many different presets")),
                    _ => (!is_complete).then(|| {
                        files.unreadable.clone().unwrap_or_else(|| incomplete("a preset's parents were not found"))
                    }),
                };
                groups.push(Group { names: vec![preset.name.to_owned()], settings, unreadable });
            }
        }
    }
    groups
}

/// `None` if the preset turns vcpkg off with the project's own switch.
fn settings<'a>(macros: &Macros<'_, 'a>) -> Option<Settings<'a>> {
    let mut settings = Settings::new();
    let mut add = |key: (bool, &'a str), owner: &Preset<'a>, node: &Node| {
        let node = node.get("value").unwrap_or(node);
        let text = match &node.value {
            Value::String(text) => macros.expand(text, owner),
            Value::Bool(value) => value.to_string(),
            _ => return,
        };
        settings.entry(key).or_insert((text, owner.document, node.span));
    };
    if let Some((owner, node)) =
        macros.lineage.iter().find_map(|preset| Some((preset, preset.object.get("toolchainFile")?)))
    {
        add((false, TOOLCHAIN), owner, node);
    }
    // A null hides the values of later ancestors.
    let mut seen = HashSet::new();
    for owner in macros.lineage {
        for member in owner.cache.iter().filter(|member| seen.insert(&member.key.value)) {
            let name = member.key.value.as_str();
            if name == TOOLCHAIN || CMAKE_VARIABLES.contains(&name) || is_vcpkg_switch(name) {
                add((false, name), owner, &member.value);
            }
        }
    }
    for name in ENVIRONMENT_VARIABLES.into_iter().chain([TOOLCHAIN]) {
        macros.environment(name).into_iter().for_each(|(owner, node)| add((name != TOOLCHAIN, name), owner, node));
    }
    let is_off = settings.iter().any(|((_, name), (text, ..))| is_vcpkg_switch(name) && is_false(text));
    (!is_off).then_some(settings)
}

/// A project's own option, such as `MYAPP_USE_VCPKG`.
fn is_vcpkg_switch(name: &str) -> bool {
    ["USE_VCPKG", "ENABLE_VCPKG", "WITH_VCPKG", "VCPKG_ENABLED"].iter().any(|ending| name.ends_with(ending))
}

fn evaluate(group: Group<'_>, cmake: &mut CmakeFiles<'_>) -> Option<(Build, bool)> {
    let (mut cache, mut environment) = (Variables::new(), Variables::new());
    for ((is_environment, name), (text, document, span)) in group.settings {
        let text = if is_environment { unify_separators(&text) } else { text };
        let items = BuildValue::new(text, document.place(span)).items().collect();
        if is_environment { &mut environment } else { &mut cache }.insert(name.to_owned(), items);
    }
    let (mut build, loads_vcpkg) = cmake.evaluate(cache)?;
    let [ports, triplets, host] = ENVIRONMENT_VARIABLES.map(|name| environment.remove(name).unwrap_or_default());
    (build.environment_ports, build.environment_triplets, build.names) = (ports, triplets, group.names);
    build.host_triplet = build.host_triplet.or_else(|| host.into_iter().find(BuildValue::is_certain));
    let is_doubtful = group.unreadable.is_some();
    group.unreadable.into_iter().for_each(|reason| build.add_unreadable(reason));
    Some((build, loads_vcpkg || is_doubtful))
}

/// A path list is separated by `;` on Windows and by `:` elsewhere.
fn unify_separators(list: &str) -> String {
    let split = |item: &str| if paths::has_drive(item) { item.to_owned() } else { item.replace(':', ";") };
    list.split(';').map(split).collect::<Vec<_>>().join(";")
}

fn unread_variables(
    presets: &[Preset<'_>],
    files: &PresetFiles,
    cmake: &CmakeFiles<'_>,
) -> Vec<(Arc<Document>, Text, bool)> {
    let all = presets.iter().flat_map(|preset| {
        let mut environment: Vec<_> =
            preset.environment.values().filter(|member| member.key.value.contains("VCPKG")).collect();
        environment.sort_by_key(|member| member.key.span);
        let members = preset
            .cache
            .iter()
            .map(|member| (member, false))
            .chain(environment.into_iter().map(|member| (member, true)));
        members.map(|(member, is_environment)| (preset.document, &member.key, is_environment))
    });
    let mut seen = HashSet::new();
    let unknown = all.filter(|(_, key, _)| {
        key.value != TOOLCHAIN && !CMAKE_VARIABLES.contains(&key.value.as_str()) && seen.insert(&key.value)
    });
    let is_read = |name: &str| {
        [format!("{{{name}}}"), format!("{name} "), format!("{name})")].iter().any(|usage| cmake.mention(usage))
            || files.mention(&format!("{{{name}}}"))
    };
    unknown
        .take(50)
        .filter(|(_, key, _)| !is_read(&key.value))
        .map(|(document, key, is_environment)| (Arc::clone(document), key.clone(), is_environment))
        .collect()
}
