//! What a rule reports, and what the tool says when it cannot do its job.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::source::{Edit, LineColumn, Source, Span, Unit};
use crate::support::prose::brief;

/// About the most that is reported on one project. A hostile file can hold millions of faults.
pub const MOST_FINDINGS: usize = 200_000;

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// Worth knowing, and often deliberate.
    Note,
    /// vcpkg continues, but not as the author intended, or only on some machines.
    Warning,
    /// vcpkg fails or discards the setting, or the team's policy forbids it.
    Error,
}

impl fmt::Display for Severity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        })
    }
}

#[derive(Clone, Debug)]
pub struct Place {
    pub source: Arc<Source>,
    pub span: Span,
    /// The path to the value, such as `$.registries[1].packages[0]`.
    pub json_path: String,
}

impl Place {
    /// A place in a file that has no JSON tree.
    pub fn in_text(source: &Arc<Source>, span: Span) -> Self {
        Self {
            source: Arc::clone(source),
            span,
            json_path: "$".to_owned(),
        }
    }

    /// The start of a file whose text is not at hand.
    pub fn of_file(path: &Path) -> Self {
        Self::in_text(
            &Arc::new(Source::new(path.to_owned(), Vec::new())),
            Span::at(0),
        )
    }
    pub fn file(&self) -> &Path {
        &self.source.path
    }

    pub fn bounds(&self, unit: Unit) -> (LineColumn, LineColumn) {
        (
            self.source.line_column(self.span.start, unit),
            self.source.line_column(self.span.end, unit),
        )
    }
}

#[derive(Clone, Debug)]
pub struct Label {
    pub place: Place,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Safety {
    /// vcpkg's behavior stays, or the one possible reading is restored.
    Safe,
    Unsafe,
}

#[derive(Clone, Debug)]
pub struct Fix {
    pub title: String,
    pub safety: Safety,
    /// The file to edit, which need not be the finding's.
    pub source: Arc<Source>,
    /// The edits, in order and without overlaps. With none, the file is only saved as UTF-8.
    pub edits: Vec<Edit>,
}

/// A command that a help names. The editor offers it as an action, because its user may not have the command.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Cure {
    /// `--online`, for the repository at this URL.
    Fetch(String),
    /// `--vcpkg-root`.
    ChooseRoot,
    /// `update-baseline --registry`, with the port for `--need` if there is one.
    UpdateBaseline {
        registry: String,
        need: Option<String>,
        /// Whether no commit on this machine can help. The editor then plans no update for each half-typed name.
        must_fetch: bool,
    },
}

/// Where a duplicated pattern stands, for vcpkg's own layout.
#[derive(Clone, Debug)]
pub struct Declaration {
    pub json_path: String,
    pub registry: String,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub rule: &'static str,
    pub severity: Severity,
    /// The rule chose `severity` for this finding, in place of its usual level.
    pub has_own_severity: bool,
    /// Whether the finding is about the build and not the install. `diff` leaves it out if the old side has it too.
    pub is_about_the_build: bool,
    /// Whether the severity was lowered, because something that was not verified may refute the finding.
    pub is_unconfirmed: bool,
    pub place: Place,
    /// What is wrong.
    pub message: String,
    /// What vcpkg will do about it.
    pub consequence: String,
    /// What to write instead.
    pub help: String,
    /// A few words beside the span.
    pub label: String,
    /// The name, pattern, key or path that an exception can name.
    pub subject: Option<String>,
    /// The first wording of a reworded message. Without a subject, the fingerprint hashes this text.
    pub fingerprint_text: Option<String>,
    pub related: Vec<Label>,
    pub declarations: Vec<Declaration>,
    pub fix: Option<Fix>,
    /// The edits that only a person may choose. The editor offers them, and `--fix` never applies one.
    pub choices: Vec<Fix>,
    pub cures: Vec<Cure>,
}

impl Finding {
    /// The engine adds the rule's id, and its level as the severity.
    pub fn new(
        place: Place,
        message: impl Into<String>,
        consequence: impl Into<String>,
        help: impl Into<String>,
    ) -> Self {
        Self {
            rule: "",
            severity: Severity::Note,
            has_own_severity: false,
            is_about_the_build: false,
            is_unconfirmed: false,
            place,
            message: message.into(),
            consequence: consequence.into(),
            help: help.into(),
            label: String::new(),
            subject: None,
            fingerprint_text: None,
            related: Vec::new(),
            declarations: Vec::new(),
            fix: None,
            choices: Vec::new(),
            cures: Vec::new(),
        }
    }

    /// Makes the finding an error, whatever level its rule has.
    pub fn raised_to_error(self) -> Self {
        Self {
            severity: Severity::Error,
            has_own_severity: true,
            ..self
        }
    }

    /// Gives the finding a lower severity than its rule has. The debug log gets the reason.
    pub fn lowered(mut self, severity: Severity, reason: &str) -> Self {
        self.lower(severity, reason);
        self
    }

    /// Does what `lowered` does, in place.
    pub fn lower(&mut self, severity: Severity, reason: &str) {
        log::debug!(
            "lowered to a {severity}, because {reason}: {}",
            self.message
        );
        self.severity = severity;
        self.has_own_severity = true;
    }

    /// Marks a lowered finding that something which was not verified may refute.
    pub fn unconfirmed(mut self) -> Self {
        self.is_unconfirmed = true;
        self
    }

    pub fn about_the_build(mut self) -> Self {
        self.is_about_the_build = true;
        self
    }

    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    pub fn subject(mut self, subject: &str) -> Self {
        self.subject = Some(brief(subject));
        self
    }

    pub fn related(mut self, place: impl Into<Option<Place>>, message: impl Into<String>) -> Self {
        self.related.extend(place.into().map(|place| Label {
            place,
            message: message.into(),
        }));
        self
    }

    pub fn cure(mut self, cure: impl Into<Option<Cure>>) -> Self {
        self.cures.extend(cure.into());
        self
    }

    pub fn fix(mut self, fix: Option<Fix>) -> Self {
        self.fix = fix;
        self
    }
}

/// A reason for exit status 2.
#[derive(Clone, Debug)]
pub struct Failure {
    pub message: String,
    pub help: Option<String>,
    pub place: Option<Box<Place>>,
    /// The file that could not be read, and so has no place.
    pub file: Option<PathBuf>,
}

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            help: None,
            place: None,
            file: None,
        }
    }

    /// The failure for a temporary file or directory that cannot be written.
    pub fn of_temporary_directory(error: &std::io::Error) -> Self {
        let directory = std::env::temp_dir();
        Self::new(format!(
            "cannot write to the temporary directory {}: {error}",
            directory.display()
        ))
        .help("free some space there, or set TMPDIR (on Windows, TEMP) to another directory")
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub fn at(mut self, place: Place) -> Self {
        self.place = Some(Box::new(place));
        self
    }
}
