//! A project in one of the two revisions.

use crate::check::Checker;
use crate::project::Project;
use crate::resolve::installs::Installs;
use crate::resolve::provider::PortProvider;

pub struct Side<'a> {
    pub provider: PortProvider<'a>,
    pub installs: Installs<'a>,
    pub is_online: bool,
}

impl<'a> Side<'a> {
    pub fn new(checker: &'a Checker, project: &'a Project) -> Self {
        let provider = checker.provider(project);
        Self {
            installs: Installs::new(&provider),
            provider,
            is_online: checker.is_online(),
        }
    }

    pub fn project(&self) -> &'a Project {
        self.provider.router.project
    }

    pub fn exists(&self) -> bool {
        !self.project().documents.is_empty()
    }

    pub fn direct_dependencies(&self) -> impl Iterator<Item = &str> {
        self.project()
            .manifest
            .iter()
            .flat_map(|parsed| parsed.model.every_dependency())
            .map(|dependency| dependency.name.value.as_str())
    }

    /// The manifest's dependencies and the ports of every plan. A name can repeat.
    pub fn needed_ports(&self) -> impl Iterator<Item = &str> {
        let planned = self.installs.ports();
        self.direct_dependencies()
            .chain(planned.map(|port| port.name.as_str()))
    }

    pub fn manifest_text(&self) -> Option<&str> {
        self.project()
            .manifest
            .as_ref()
            .map(|parsed| parsed.document.source.text.as_str())
    }
}
