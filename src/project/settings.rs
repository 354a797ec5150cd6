//! `vcpkg-lint.json`, and the `"$vcpkg-lint"` object of a configuration.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use super::workspace::Workspace;
use crate::finding::{Failure, Place, Severity};
use crate::json::{Document, Member, Node, Text, Value};
use crate::model::problem::is_comment;
use crate::model::{names, version};
use crate::source::Span;
use crate::support::prose::{list, quote};
use crate::support::{paths, suggest};

pub const SETTINGS: &str = "vcpkg-lint.json";
pub const INLINE_KEY: &str = "$vcpkg-lint";
const KEYS: [&str; 8] = ["levels", "allow", "fail-on", "exclude", "overlay-ports", "triplets", "schema", "min-vcpkg"];
const INLINE_KEYS: [&str; 2] = ["levels", "allow"];

/// The least severity that fails a run. `None` is `never`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FailOn(pub Option<Severity>);

#[derive(Debug)]
pub struct Allow {
    pub rule: &'static str,
    pub subject: Option<String>,
    pub place: Place,
}

#[derive(Debug, Default)]
pub struct Settings {
    pub path: Option<PathBuf>,
    pub fail_on: Option<FailOn>,
    /// `None` switches a rule off.
    pub levels: HashMap<&'static str, Option<Severity>>,
    pub allow: Vec<Allow>,
    /// The indices in `allow`, by rule and subject.
    allow_index: HashMap<(&'static str, Option<String>), Vec<usize>>,
    exclude: Option<Gitignore>,
    pub overlay_ports: Vec<(String, Place)>,
    pub triplets: Vec<String>,
    pub schema: Option<(PathBuf, Place)>,
    pub min_vcpkg: Option<String>,
}

impl Settings {
    pub fn excludes(&self, path: &Path, is_folder: bool) -> bool {
        self.exclude.as_ref().is_some_and(|globs| {
            path.strip_prefix(globs.path())
                .is_ok_and(|inner| globs.matched_path_or_any_parents(inner, is_folder).is_ignore())
        })
    }

    /// The exceptions that cover a finding, as groups of indices in `allow`.
    pub fn allowing(&self, rule: &'static str, subject: Option<&str>) -> impl Iterator<Item = &[usize]> {
        let subjects = [None].into_iter().chain(subject.map(Some)).filter(|_| !self.allow.is_empty());
        subjects.filter_map(move |subject| self.allow_index.get(&(rule, subject.map(str::to_owned))).map(Vec::as_slice))
    }
}

impl Workspace {
    /// The settings that hold in `folder`.
    pub fn settings_at(&self, folder: &Path) -> Result<Arc<Settings>, Failure> {
        if let Some(path) = &self.options.settings_file {
            return self.settings.get(path, || self.read_settings(path));
        }
        self.settings.get(folder, || match (self.files.kind(&folder.join(SETTINGS)), folder.parent()) {
            (Some(_), _) if self.options.is_history => {
                Ok(self.read_settings(&folder.join(SETTINGS)).unwrap_or_default())
            }
            (Some(_), _) => self.read_settings(&folder.join(SETTINGS)),
            (None, Some(parent)) => self.settings_at(parent),
            (None, None) => Ok(Arc::default()),
        })
    }

    fn read_settings(&self, path: &Path) -> Result<Arc<Settings>, Failure> {
        let document = self.own_document(path, self.options.settings_file.is_some())?;
        let reader = SettingsReader { document: &document, rule_ids: &self.options.rule_ids };
        if let Some(slip) = document.slips.first() {
            return Err(reader
                .fault(slip.span, slip.kind.describe())
                .help("the settings are plain JSON; a key that starts with `$` is a comment"));
        }
        if let Some((key, _)) = document.repeated_keys.first() {
            return Err(reader
                .fault(key.span, format!("{} is repeated", quote(&key.value)))
                .help("keep one of the two"));
        }
        // A gate's own file usually lies outside the tree that it judges.
        let is_outside = self.options.settings_file.is_some() && !path.starts_with(&self.options.current_folder);
        let is_above = self.options.current_folder.starts_with(paths::parent(path));
        let globs_base = if is_outside && !is_above { &self.options.current_folder } else { paths::parent(path) };
        let settings = document.root.as_ref().map(|root| reader.read(root, &KEYS, globs_base)).transpose()?;
        Ok(Arc::new(Settings { path: Some(path.to_owned()), ..settings.unwrap_or_default() }))
    }

    /// The settings under `INLINE_KEY` in `object`.
    pub(super) fn inline_settings(&self, document: &Document, object: &Node) -> Result<Option<Arc<Settings>>, Failure> {
        let counts = self.options.settings_file.is_none() && !document.is_partial && !self.options.is_history;
        let Some(node) = object.get(INLINE_KEY).filter(|_| counts) else { return Ok(None) };
        let reader = SettingsReader { document, rule_ids: &self.options.rule_ids };
        reader.read(node, &INLINE_KEYS, paths::parent(&document.source.path)).map(|settings| Some(Arc::new(settings)))
    }
}

struct SettingsReader<'a> {
    document: &'a Document,
    rule_ids: &'a [&'static str],
}

impl SettingsReader<'_> {
    fn fault(&self, span: Span, message: impl AsRef<str>) -> Failure {
        Failure::new(format!("bad settings: {}", message.as_ref())).at(self.document.head(span))
    }

    fn require<T>(&self, node: &Node, expected: &str, value: Option<T>) -> Result<T, Failure> {
        value.ok_or_else(|| self.fault(node.span, format!("expected {expected}, found {}", node.type_name())))
    }

    fn text(&self, node: &Node) -> Result<Text, Failure> {
        self.require(node, "a string", node.as_text())
    }

    fn items<'n>(&self, node: &'n Node) -> Result<&'n [Node], Failure> {
        self.require(node, "an array", matches!(node.value, Value::Array(_)).then(|| node.items()))
    }

    fn texts(&self, node: &Node) -> Result<Vec<Text>, Failure> {
        self.items(node)?.iter().map(|item| self.text(item)).collect()
    }

    fn members<'n>(&self, node: &'n Node) -> Result<impl Iterator<Item = &'n Member> + use<'n>, Failure> {
        self.require(
            node,
            "an object",
            node.is_object().then(|| node.members().iter().filter(|member| !is_comment(&member.key))),
        )
    }

    fn one_of(&self, text: &Text, what: &str, known: &[&'static str]) -> Result<&'static str, Failure> {
        known.iter().copied().find(|word| *word == text.value).ok_or_else(|| {
            let help = match suggest::nearest(&text.value, known.iter().copied()) {
                Some(near) => format!("did you mean `{near}`?"),
                None if what == "rule" => "`vcpkg-lint explain` lists the rules".to_owned(),
                None if KEYS.contains(&text.value.as_str()) && known == INLINE_KEYS => {
                    format!("it can only stand in `{SETTINGS}`")
                }
                None => format!("write {}", list(known, "or")),
            };
            self.fault(text.span, format!("unknown {what} {}", quote(&text.value))).help(help)
        })
    }

    /// `none` is the word that stands for no severity.
    fn severity(&self, node: &Node, none: &'static str) -> Result<Option<Severity>, Failure> {
        let word = self.one_of(&self.text(node)?, "level", &["error", "warning", "note", none])?;
        Ok([Severity::Error, Severity::Warning, Severity::Note]
            .into_iter()
            .find(|severity| severity.to_string() == word))
    }

    fn checked(&self, text: Text, is_valid: fn(&str) -> bool, expected: &str) -> Result<String, Failure> {
        if is_valid(&text.value) {
            Ok(text.value)
        } else {
            Err(self.fault(text.span, format!("{} is not {expected}", quote(&text.value))))
        }
    }

    fn read(&self, object: &Node, keys: &[&'static str], globs_base: &Path) -> Result<Settings, Failure> {
        let mut settings = Settings::default();
        for Member { key, value } in self.members(object)? {
            match self.one_of(key, "key", keys)? {
                "fail-on" => settings.fail_on = Some(FailOn(self.severity(value, "never")?)),
                "levels" => {
                    for level in self.members(value)? {
                        settings.levels.insert(
                            self.one_of(&level.key, "rule", self.rule_ids)?,
                            self.severity(&level.value, "off")?,
                        );
                    }
                }
                "allow" => {
                    settings.allow = self.items(value)?.iter().map(|item| self.allow(item)).collect::<Result<_, _>>()?
                }
                "exclude" => settings.exclude = Some(self.globs(value, globs_base)?),
                "overlay-ports" => {
                    let place = |text: Text| (text.value, self.document.place(text.span));
                    settings.overlay_ports = self.texts(value)?.into_iter().map(place).collect();
                }
                "triplets" => {
                    let check = |text| self.checked(text, names::is_identifier, "a triplet, such as `x64-windows`");
                    settings.triplets = self.texts(value)?.into_iter().map(check).collect::<Result<_, _>>()?;
                }
                "schema" => {
                    let is_local = |path: &str| !paths::is_network_share(path) && !path.contains("://");
                    let written = self.checked(self.text(value)?, is_local, "a local file")?.replace('\\', "/");
                    let path = paths::join(paths::parent(&self.document.source.path), written);
                    settings.schema = Some((path, self.document.place(value.span)));
                }
                _ => {
                    settings.min_vcpkg =
                        Some(self.checked(self.text(value)?, version::is_date, "a date, such as `2024-01-11`")?)
                }
            }
        }

        for (index, allow) in settings.allow.iter().enumerate() {
            settings.allow_index.entry((allow.rule, allow.subject.clone())).or_default().push(index);
        }
        Ok(settings)
    }

    fn allow(&self, object: &Node) -> Result<Allow, Failure> {
        for member in self.members(object)? {
            self.one_of(&member.key, "key", &["rule", "subject", "reason"])?;
        }
        let field = |key: &str| object.get(key).map(|node| self.text(node)).transpose();
        let needs = |key: &str| {
            let help = r#"write { "rule": "…", "subject": "…", "reason": "why it is fine" }; the subject is optional"#;
            self.fault(object.span, format!("an exception needs a `{key}`")).help(help)
        };
        let rule = self.one_of(&field("rule")?.ok_or_else(|| needs("rule"))?, "rule", self.rule_ids)?;
        field("reason")?.filter(|reason| !reason.value.trim().is_empty()).ok_or_else(|| needs("reason"))?;
        Ok(Allow {
            rule,
            subject: field("subject")?.map(|subject| subject.value),
            place: self.document.head(object.span),
        })
    }

    fn globs(&self, node: &Node, base: &Path) -> Result<Gitignore, Failure> {
        let mut builder = GitignoreBuilder::new(base);
        for glob in self.texts(node)? {
            let line = glob.value.replace('\\', "/");
            let line = line.strip_prefix('.').filter(|rest| rest.starts_with('/')).unwrap_or(&line);
            builder.add_line(None, line).map_err(|error| self.fault(glob.span, error.to_string()))?;
        }
        builder.build().map_err(|error| self.fault(node.span, error.to_string()))
    }
}
