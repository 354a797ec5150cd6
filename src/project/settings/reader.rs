//! Reads settings strictly. The first fault ends the run, with its place.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use super::values::{
    Allow, FailOn, INLINE_KEYS, KEYS, Key, Level, NamedTriplet, SETTINGS, Settings,
};
use crate::finding::{Failure, Place, Severity};
use crate::json::{Document, Member, Node, Text, Value};
use crate::model::problem::is_comment;
use crate::model::{names, version};
use crate::source::Span;
use crate::support::prose::{brief, list, quote};
use crate::support::secret;
use crate::support::{paths, suggest};

pub struct SettingsReader<'a> {
    pub document: &'a Document,
    pub rule_ids: &'a [&'static str],
}

impl SettingsReader<'_> {
    pub fn fault(&self, span: Span, message: impl AsRef<str>) -> Failure {
        Failure::new(format!("invalid settings: {}", message.as_ref())).at(self.document.head(span))
    }

    fn wrong_type(&self, node: &Node, expected: &str) -> Failure {
        self.fault(
            node.span,
            format!("expected {expected}, found {}", node.type_name()),
        )
    }

    fn text(&self, node: &Node) -> Result<Text, Failure> {
        node.as_text()
            .ok_or_else(|| self.wrong_type(node, "a string"))
    }

    fn items<'n>(&self, node: &'n Node) -> Result<&'n [Node], Failure> {
        match node.value {
            Value::Array(_) => Ok(node.items()),
            _ => Err(self.wrong_type(node, "an array")),
        }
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
        if !node.is_object() {
            return Err(self.wrong_type(node, "an object"));
        }
        Ok(node
            .members()
            .iter()
            .filter(|member| !is_comment(&member.key)))
    }

    fn one_of(
        &self,
        text: &Text,
        what: &str,
        known: &[&'static str],
    ) -> Result<&'static str, Failure> {
        let word = known.iter().copied().find(|word| *word == text.value);
        word.ok_or_else(|| self.unknown(text, what, known))
    }

    fn unknown(&self, text: &Text, what: &str, known: &[&'static str]) -> Failure {
        let is_inline = known.iter().eq(INLINE_KEYS.iter().map(|(name, _)| name));
        let is_for_the_file = is_inline && KEYS.iter().any(|(name, _)| *name == text.value);

        let help = match suggest::nearest(&text.value, known.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None if what == "rule" => "`vcpkg-lint explain` lists the rules".to_owned(),
            None if is_for_the_file => format!("it is only allowed in `{SETTINGS}`"),
            None => format!("write {}", list(known, "or")),
        };
        self.fault(text.span, format!("unknown {what} {}", quote(&text.value)))
            .help(help)
    }

    /// Reads a severity. `none` is the word that stands for no severity.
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
        keys: &[(&'static str, Key)],
        globs_base: &Path,
    ) -> Result<Settings, Failure> {
        let mut settings = Settings::default();
        for Member { key, value } in self.members(object)? {
            match self.key(key, keys)? {
                Key::FailOn => {
                    settings.fail_on = Some(
                        self.severity(value, "never")?
                            .map_or(FailOn::Never, FailOn::AtLeast),
                    )
                }
                Key::Levels => settings.levels = self.levels(value)?,
                Key::Allow => {
                    settings.allow = self
                        .items(value)?
                        .iter()
                        .map(|item| self.allow(item))
                        .collect::<Result<_, _>>()?
                }
                Key::Exclude => settings.exclude = Some(self.globs(value, globs_base)?),
                Key::OverlayPorts => settings.overlay_ports = self.paths(value)?,
                Key::Triplets => settings.triplets = self.triplets(value)?,
                Key::ReadBuilds => settings.ignores_builds = !self.boolean(value)?,
                Key::RequireVerified => settings.requires_verified = self.boolean(value)?,
                Key::Schema => {
                    settings.schema =
                        Some((self.local_file(value)?, self.document.place(value.span)))
                }
                Key::MinVcpkg => settings.min_vcpkg = Some(self.date(value)?),
            }
        }

        for (index, allow) in settings.allow.iter().enumerate() {
            // Secrets are masked in a finding's subject, so the exception's subject must be masked too in order to
            // match.
            let subject = allow
                .subject
                .as_deref()
                .map(|subject| secret::mask(subject).into_owned());
            settings
                .allow_index
                .entry((allow.rule, subject))
                .or_default()
                .push(index);
        }
        Ok(settings)
    }

    fn key(&self, text: &Text, keys: &[(&'static str, Key)]) -> Result<Key, Failure> {
        match keys.iter().find(|(name, _)| *name == text.value) {
            Some((_, key)) => Ok(*key),
            None => Err(self.unknown(
                text,
                "key",
                &keys.iter().map(|(name, _)| *name).collect::<Vec<_>>(),
            )),
        }
    }

    fn levels(&self, node: &Node) -> Result<HashMap<&'static str, Level>, Failure> {
        let mut levels = HashMap::new();
        for member in self.members(node)? {
            let rule = self.one_of(&member.key, "rule", self.rule_ids)?;
            let level = self
                .severity(&member.value, "off")?
                .map_or(Level::Off, Level::On);
            levels.insert(rule, level);
        }
        Ok(levels)
    }

    fn paths(&self, node: &Node) -> Result<Vec<(String, Place)>, Failure> {
        let with_place = |text: Text| (text.value, self.document.place(text.span));
        Ok(self.texts(node)?.into_iter().map(with_place).collect())
    }

    fn triplets(&self, node: &Node) -> Result<Vec<NamedTriplet>, Failure> {
        let mut triplets = Vec::new();
        for text in self.texts(node)? {
            let place = Some(self.document.place(text.span));
            let name = self.checked(
                text,
                names::is_identifier,
                "a triplet, such as `x64-windows`",
            )?;
            triplets.push(NamedTriplet { name, place });
        }
        Ok(triplets)
    }

    fn boolean(&self, node: &Node) -> Result<bool, Failure> {
        match node.value {
            Value::Bool(flag) => Ok(flag),
            _ => Err(self.wrong_type(node, "`true` or `false`")),
        }
    }

    fn local_file(&self, node: &Node) -> Result<PathBuf, Failure> {
        let is_local = |path: &str| !paths::is_network_share(path) && !path.contains("://");
        let written = self.checked(self.text(node)?, is_local, "a local file")?;
        Ok(paths::join(
            paths::parent(&self.document.source.path),
            written.replace('\\', "/"),
        ))
    }

    fn date(&self, node: &Node) -> Result<String, Failure> {
        self.checked(
            self.text(node)?,
            version::is_release_date,
            "a date, such as `2024-01-11`",
        )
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
        if field("reason")?.is_none_or(|reason| reason.value.trim().is_empty()) {
            return Err(needs("reason"));
        }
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
