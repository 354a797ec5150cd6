//! The builds of the `.vcxproj` files below a directory. No condition is evaluated.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::cmake::certain;
use super::definition::{Build, BuildSet};
use super::file_kinds::has_extension;
use super::install_options;
use super::msbuild_file::{self, Statement};
use super::value::{BuildValue, Certainty, LONGEST_VALUE, UNKNOWN, is_false, unknown};
use crate::files::file_tree::FileTree;
use crate::files::locate::{PathResolver, Presence};
use crate::finding::Place;
use crate::model::{MANIFEST, ROOT_MARKER};
use crate::support::paths;

pub const DIRECTORY_PROPS: &str = "Directory.Build.props";
const OPTIONS: &str = "vcpkgadditionalinstalloptions";
const MOST_DIRECTORIES: usize = 5000;
const MOST_IMPORTS: usize = 100;
const MOST_ALTERNATIVES: usize = 16;
/// In bytes that are read or produced, over all projects.
const WORK_LIMIT: usize = 64 << 20;

type ParsedFile = Rc<Result<Vec<Statement>, Option<BuildValue>>>;

struct Reader<'t> {
    tree: &'t FileTree,
    paths: &'t PathResolver,
    top: &'t Path,
    files: BTreeMap<PathBuf, ParsedFile>,
    work_left: usize,
}

struct Evaluation<'p> {
    directory: &'p Path,
    /// The values that each property can have.
    properties: HashMap<String, Vec<BuildValue>>,
    imported: HashSet<PathBuf>,
    unreadable: Option<BuildValue>,
}

/// `top` is the highest directory in which files are looked for.
pub fn read(tree: &FileTree, paths: &PathResolver, start: &Path, top: &Path) -> BuildSet {
    let mut reader = Reader {
        tree,
        paths,
        top,
        files: BTreeMap::new(),
        work_left: WORK_LIMIT,
    };
    let (mut projects, mut property_directories) = (Vec::new(), Vec::new());
    let mut directories = vec![start.to_owned()];
    for index in 0..MOST_DIRECTORIES {
        let Some(directory) = directories.get(index).cloned() else {
            break;
        };
        let listing = tree.list(&directory);
        // CMake generates project files, which do not call vcpkg.
        if listing.has("CMakeCache.txt") || (index > 0 && listing.has(ROOT_MARKER)) {
            continue;
        }
        projects.extend(
            listing
                .visible()
                .filter(|entry| has_extension(&entry.name, &["vcxproj"]))
                .map(|entry| directory.join(&entry.name)),
        );
        property_directories.extend(listing.has(MANIFEST).then(|| directory.clone()));
        let is_entered = |name: &&str| {
            !matches!(*name, "vcpkg_installed" | "node_modules")
                && listing.find(name).is_some_and(|entry| !entry.is_symlink)
        };
        directories.extend(
            listing
                .directories()
                .filter(is_entered)
                .map(|name| directory.join(name)),
        );
    }
    // Without a project file, the directory's properties still say how vcpkg is called.
    property_directories.retain(|directory| {
        !projects
            .iter()
            .any(|project| project.starts_with(directory))
    });
    projects.extend(
        property_directories
            .iter()
            .map(|directory| directory.join(DIRECTORY_PROPS)),
    );
    let builds = projects
        .iter()
        .filter_map(|project| reader.build(project))
        .collect();
    BuildSet::new(builds, reader.files.into_keys().collect(), Vec::new())
}

impl Reader<'_> {
    fn nearest(&self, directory: &Path, is_wanted: impl Fn(&str) -> bool) -> Option<PathBuf> {
        let mut above = directory
            .ancestors()
            .take_while(|above| above.starts_with(self.top));
        above.find_map(|above| {
            self.tree
                .list(above)
                .visible()
                .find(|entry| is_wanted(&entry.name))
                .map(|entry| above.join(&entry.name))
        })
    }

    fn named(&self, directory: &Path, name: &str) -> Option<PathBuf> {
        self.nearest(directory, |other| other.eq_ignore_ascii_case(name))
    }

    fn build(&mut self, project: &Path) -> Option<Build> {
        let directory = paths::parent(project);
        let mut evaluation = Evaluation {
            directory,
            properties: HashMap::new(),
            imported: HashSet::new(),
            unreadable: None,
        };
        let files = [
            self.named(directory, DIRECTORY_PROPS),
            Some(project.to_owned()),
            self.named(directory, "Directory.Build.targets"),
        ];
        files
            .into_iter()
            .flatten()
            .for_each(|file| self.import(&mut evaluation, file, false));
        let mut take = |name: &str| evaluation.properties.remove(name).unwrap_or_default();
        let (options, triplet, root) = (
            take(OPTIONS),
            take("vcpkgtriplet"),
            take("vcpkgmanifestroot"),
        );
        let switches = [
            "vcpkgenabled",
            "vcpkgenablemanifest",
            "vcpkgmanifestinstall",
        ]
        .map(&mut take);
        let is_off = switches
            .iter()
            .any(|switch| certain(switch).is_some_and(|value| is_false(&value.text)));
        if is_off || (options.is_empty() && triplet.is_empty() && evaluation.unreadable.is_none()) {
            return None;
        }
        let known_roots = root
            .iter()
            .filter(|root| root.certainty < Certainty::Unknown)
            .map(|root| {
                self.paths
                    .locate(directory, &relative_to(directory, &root.text))
                    .path
            });
        let nearest = self
            .named(directory, MANIFEST)
            .filter(|_| certain(&root).is_none())
            .map(|manifest| paths::parent(&manifest).to_owned());
        let mut build = Build {
            names: vec![paths::name(project).to_owned()],
            working_directory: directory.to_owned(),
            manifest_directories: known_roots.chain(nearest).collect(),
            triplet: certain(&triplet)
                .filter(|triplet| !triplet.text.is_empty())
                .cloned(),
            host_triplet: certain(&take("vcpkghosttriplet"))
                .filter(|triplet| !triplet.text.is_empty())
                .cloned(),
            is_windows_only: true,
            ..Build::default()
        };
        options
            .iter()
            .for_each(|line| install_options::apply(&mut build, &install_options::split(line)));
        // The working directory of the install is not the same in every release of vcpkg.
        for overlay in build
            .overlay_ports
            .iter_mut()
            .chain(&mut build.overlay_triplets)
            .filter(|overlay| !paths::is_absolute_anywhere(&overlay.text))
        {
            overlay.certainty = overlay.certainty.max(Certainty::Possible);
        }
        if !root.is_empty() && certain(&root).is_none() {
            build.make_uncertain();
        }
        evaluation
            .unreadable
            .into_iter()
            .for_each(|reason| build.add_unreadable(reason));
        Some(build)
    }

    fn parse(&self, path: &Path) -> ParsedFile {
        Rc::new(
            self.tree
                .source(path)
                .map(Arc::new)
                .map_err(|_| None)
                .and_then(|source| {
                    let may_matter = || source.text.to_ascii_lowercase().contains("vcpkg");
                    msbuild_file::parse(&source).map_err(|reason| {
                        may_matter().then(|| {
                            BuildValue::unreadable(reason, Place::in_text(&source, source.line(0)))
                        })
                    })
                }),
        )
    }

    fn import(&mut self, evaluation: &mut Evaluation<'_>, path: PathBuf, is_conditional: bool) {
        if evaluation.imported.len() >= MOST_IMPORTS || !evaluation.imported.insert(path.clone()) {
            return;
        }
        let file = self
            .files
            .get(&path)
            .cloned()
            .unwrap_or_else(|| self.parse(&path));
        self.files.insert(path, Rc::clone(&file));
        let statements = match &*file {
            Ok(statements) => statements,
            Err(reason) => {
                return evaluation.unreadable = evaluation.unreadable.take().or(reason.clone());
            }
        };
        for statement in statements {
            if self.work_left == 0 {
                evaluation.unreadable.get_or_insert_with(|| {
                    BuildValue::unreadable("it is too complex", statement.place.clone())
                });
                return;
            }
            let is_conditional = is_conditional || statement.is_conditional;
            let values = self.expand(evaluation, statement);
            self.work_left = self.work_left.saturating_sub(
                values
                    .iter()
                    .map(|value| value.text.len() + 64)
                    .sum::<usize>()
                    + statement.value.len(),
            );
            match &statement.property {
                Some(name) => set(
                    evaluation.properties.entry(name.clone()).or_default(),
                    values,
                    is_conditional,
                ),
                None => {
                    for value in values {
                        let file = self.imported_file(statement, &value);
                        file.into_iter()
                            .chain(self.wildcard_imports(statement, &value))
                            .for_each(|file| {
                                self.import(evaluation, file, is_conditional || !value.is_certain())
                            });
                    }
                }
            }
        }
    }

    fn imported_file(&self, statement: &Statement, value: &BuildValue) -> Option<PathBuf> {
        let directory = paths::parent(statement.place.file());
        // The two functions with which a `Directory.Build.props` imports the one above it.
        if statement.value.contains("FileAbove") {
            let name = statement
                .value
                .split(['\'', ',', '(', ')', '\\', '/', ' ', '`'])
                .find(|word| has_extension(word, &["props", "targets"]))?;
            return self.named(
                if name == paths::name(statement.place.file()) {
                    directory.parent()?
                } else {
                    directory
                },
                name,
            );
        }
        let located = self.paths.locate(
            directory,
            &relative_to(
                directory,
                Some(&value.text).filter(|text| !text.contains(UNKNOWN))?,
            ),
        );
        (located.presence == Presence::File && located.path.starts_with(self.top))
            .then_some(located.path)
    }

    /// For a `*` in the file's name.
    fn wildcard_imports(&self, statement: &Statement, value: &BuildValue) -> Vec<PathBuf> {
        let written = value.text.replace('\\', "/");
        let (above, name) = written.rsplit_once('/').unwrap_or((".", &written));
        let name = name.to_lowercase();
        let Some((start, end)) = name.split_once('*').filter(|_| !written.contains(UNKNOWN)) else {
            return Vec::new();
        };
        let base = paths::parent(statement.place.file());

        let directory = self.paths.locate(base, &relative_to(base, above)).path;
        let listing = if directory.starts_with(self.top) {
            self.tree.list(&directory)
        } else {
            Arc::default()
        };
        let matches = |name: &str| {
            name.strip_prefix(start)
                .is_some_and(|rest| rest.ends_with(end))
        };
        listing
            .visible()
            .filter(|entry| matches(&entry.name.to_lowercase()))
            .map(|entry| directory.join(&entry.name))
            .collect()
    }

    /// Every text that a statement's value can expand to.
    fn expand(&self, evaluation: &Evaluation<'_>, statement: &Statement) -> Vec<BuildValue> {
        let decode = |text: &str| text.replace("%22", "\"");
        let mut pieces = statement.value.split("$(");
        let mut texts = vec![(
            decode(pieces.next().unwrap_or_default()),
            Certainty::Certain,
        )];
        for piece in pieces {
            let (name, after) = piece.split_once(')').unwrap_or((piece, ""));
            let values = self
                .values_of(evaluation, name, statement)
                .filter(|values| values.len() * texts.len() <= MOST_ALTERNATIVES);
            let values = values
                .unwrap_or_else(|| vec![(unknown(&format!("$({name})")), Certainty::Certain)]);
            let join = |(start, certainty): &(String, Certainty)| -> Vec<_> {
                values
                    .iter()
                    .map(|(value, other)| {
                        (
                            format!("{start}{value}{}", decode(after)),
                            *certainty.max(other),
                        )
                    })
                    .collect()
            };
            texts = texts.iter().flat_map(join).collect();
            if texts.iter().any(|(text, _)| text.len() > LONGEST_VALUE) {
                return vec![BuildValue::new(unknown("…"), statement.place.clone())];
            }
        }
        texts
            .into_iter()
            .map(|(text, certainty)| {
                BuildValue::new(text, statement.place.clone()).at_most(certainty)
            })
            .collect()
    }

    fn values_of(
        &self,
        evaluation: &Evaluation<'_>,
        name: &str,
        statement: &Statement,
    ) -> Option<Vec<(String, Certainty)>> {
        // Spaces stay escaped until the options are split, so that the verdict does not depend on the checkout's path.
        let directory = |directory: &Path, certainty| {
            Some(vec![(
                format!(
                    "{}/",
                    directory
                        .to_string_lossy()
                        .replace('\\', "/")
                        .replace(' ', "%20")
                ),
                certainty,
            )])
        };
        let name = name.to_ascii_lowercase();
        // A project can be in several solutions, or be built without one.
        let solution = || {
            self.nearest(evaluation.directory, |name| {
                has_extension(name, &["sln", "slnx"])
            })
        };
        match (name.as_str(), evaluation.properties.get(&name)) {
            ("msbuildthisfiledirectory", _) => {
                directory(paths::parent(statement.place.file()), Certainty::Certain)
            }
            ("projectdir", _) => directory(evaluation.directory, Certainty::Certain),
            ("msbuildprojectdirectory", _) => Some(
                directory(evaluation.directory, Certainty::Certain)?
                    .into_iter()
                    .map(|(path, certainty)| (path.trim_end_matches('/').to_owned(), certainty))
                    .collect(),
            ),
            ("solutiondir", None) => directory(paths::parent(&solution()?), Certainty::Possible),
            (_, Some(values)) => Some(
                values
                    .iter()
                    .map(|value| (value.text.clone(), value.certainty.min(Certainty::Possible)))
                    .collect(),
            ),
            (OPTIONS, None) => Some(vec![(String::new(), Certainty::Certain)]),
            _ => None,
        }
    }
}

/// So that an absolute path is followed without regard to letter case too.
fn relative_to(directory: &Path, written: &str) -> String {
    paths::relative(
        &paths::join(directory, written.replace('\\', "/").replace("%20", " ")),
        directory,
    )
}

fn set(property: &mut Vec<BuildValue>, values: Vec<BuildValue>, is_conditional: bool) {
    if !is_conditional {
        property.clear();
    }
    for value in values {
        if property.iter().all(|old| old.text != value.text) {
            property.push(value);
        }
    }
    // The newest values matter most, because a property usually extends itself.
    property.drain(..property.len().saturating_sub(MOST_ALTERNATIVES));
    if is_conditional || property.len() > 1 {
        property
            .iter_mut()
            .for_each(|value| value.certainty = value.certainty.max(Certainty::Possible));
    }
}
