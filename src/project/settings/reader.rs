//! Reads settings strictly. The first fault ends the run, with its place.

use std::path::Path;

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use super::values::{Allow, FailOn, INLINE_KEYS, KEYS, NamedTriplet, SETTINGS, Settings};
use crate::finding::{Failure, Severity};
use crate::json::{Document, Member, Node, Text, Value};
use crate::model::problem::is_comment;
use crate::model::{names, version};
use crate::source::Span;
use crate::support::prose::{brief, list, quote};
use crate::support::{paths, suggest};

pub struct SettingsReader<'a> {
    pub document: &'a Document,
    pub rule_ids: &'a [&'static str],
}

impl SettingsReader<'_> {
    pub fn fault(&self, span: Span, message: impl AsRef<str>) -> Failure {
        Failure::new(format!("invalid settings: {}", message.as_ref())).at(self.document.head(span))
    }

    fn require<T>(&self, node: &Node, expected: &str, value: Option<T>) -> Result<T, Failure> {
        value.ok_or_else(|| {
            self.fault(
                node.span,
                format!("expected {expected}, found {}", node.type_name()),
            )
        })
    }

    fn text(&self, node: &Node) -> Result<Text, Failure> {
        self.require(node, "a string", node.as_text())
    }

    fn items<'n>(&self, node: &'n Node) -> Result<&'n [Node], Failure> {
        self.require(
            node,
            "an array",
            matches!(node.value, Value::Array(_)).then(|| node.items()),
        )
    }

    fn texts(&self, node: &Node) -> Result<Vec<Text>, Failure> {
        self.items(node)?
            .iter()
            .map(|item| self.text(item))
            .collect()
    }

    fn members<'n>(
        &self,
        node: &'n Node,
    ) -> Result<impl Iterator<Item = &'n Member> + use<'n>, Failure> {
        self.require(
            node,
            "an object",
            node.is_object().then(|| {
                node.members()
                    .iter()
                    .filter(|member| !is_comment(&member.key))
            }),
        )
    }

    fn one_of(
        &self,
        text: &Text,
        what: &str,
        known: &[&'static str],
    ) -> Result<&'static str, Failure> {
        known
            .iter()
            .copied()
            .find(|word| *word == text.value)
            .ok_or_else(|| {
                let help = match suggest::nearest(&text.value, known.iter().copied()) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None if what == "rule" => "`vcpkg-lint explain` lists the rules".to_owned(),
                    None if KEYS.contains(&text.value.as_str()) && known == INLINE_KEYS => {
                        format!("it is only allowed in `{SETTINGS}`")
                    }
                    None => format!("write {}", list(known, "or")),
                };
                self.fault(text.span, format!("unknown {what} {}", quote(&text.value)))
                    .help(help)
            })
    }

    /// `none` is the word that stands for no severity.
    fn severity(&self, node: &Node, none: &'static str) -> Result<Option<Severity>, Failure> {
        let word = self.one_of(
            &self.text(node)?,
            "level",
            &["error", "warning", "note", none],
        )?;
        Ok([Severity::Error, Severity::Warning, Severity::Note]
            .into_iter()
            .find(|severity| severity.to_string() == word))
    }

    fn checked(
        &self,
        text: Text,
        is_valid: fn(&str) -> bool,
        expected: &str,
    ) -> Result<String, Failure> {
        if is_valid(&text.value) {
            Ok(text.value)
        } else {
            Err(self.fault(
                text.span,
                format!("{} is not {expected}", quote(&text.value)),
            ))
        }
    }

    pub fn read(
        &self,
        object: &Node,
        keys: &[&'static str],
        globs_base: &Path,
    ) -> Result<Settings, Failure> {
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
                    settings.allow = self
                        .items(value)?
                        .iter()
                        .map(|item| self.allow(item))
                        .collect::<Result<_, _>>()?
                }
                "exclude" => settings.exclude = Some(self.globs(value, globs_base)?),
                "overlay-ports" => {
                    let place = |text: Text| (text.value, self.document.place(text.span));
                    settings.overlay_ports = self.texts(value)?.into_iter().map(place).collect();
                }
                "triplets" => {
                    let check = |text: Text| {
                        let place = Some(self.document.place(text.span));
                        Ok(NamedTriplet {
                            name: self.checked(
                                text,
                                names::is_identifier,
                                "a triplet, such as `x64-windows`",
                            )?,
                            place,
                        })
                    };
                    settings.triplets = self
                        .texts(value)?
                        .into_iter()
                        .map(check)
                        .collect::<Result<_, Failure>>()?;
                }
                "read-builds" => {
                    let flag = if let Value::Bool(flag) = value.value {
                        Some(flag)
                    } else {
                        None
                    };
                    settings.ignores_builds = !self.require(value, "`true` or `false`", flag)?;
                }
                "schema" => {
                    let is_local =
                        |path: &str| !paths::is_network_share(path) && !path.contains("://");
                    let written = self
                        .checked(self.text(value)?, is_local, "a local file")?
                        .replace('\\', "/");
                    let path = paths::join(paths::parent(&self.document.source.path), written);
                    settings.schema = Some((path, self.document.place(value.span)));
                }
                _ => {
                    settings.min_vcpkg = Some(self.checked(
                        self.text(value)?,
                        version::is_release_date,
                        "a date, such as `2024-01-11`",
                    )?)
                }
            }
        }

        for (index, allow) in settings.allow.iter().enumerate() {
            settings
                .allow_index
                .entry((allow.rule, allow.subject.clone()))
                .or_default()
                .push(index);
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
            self.fault(object.span, format!("an exception needs a `{key}`"))
                .help(help)
        };
        let rule = self.one_of(
            &field("rule")?.ok_or_else(|| needs("rule"))?,
            "rule",
            self.rule_ids,
        )?;
        field("reason")?
            .filter(|reason| !reason.value.trim().is_empty())
            .ok_or_else(|| needs("reason"))?;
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
            let line = line
                .strip_prefix('.')
                .filter(|rest| rest.starts_with('/'))
                .unwrap_or(&line);
            builder
                .add_line(None, line)
                .map_err(|error| self.fault(glob.span, brief(&error.to_string())))?;
        }
        builder
            .build()
            .map_err(|error| self.fault(node.span, brief(&error.to_string())))
    }
}
