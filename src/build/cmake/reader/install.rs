//! The point at which vcpkg's toolchain file runs, and reads the variables.

use super::commands::{Extent, Reader};
use super::includes::reach_of;
use crate::build::cmake::toolchain::{
    self, CHAINLOAD, CMAKE_VARIABLES, INCLUDE_BEFORE, TOOLCHAIN, Variables, is_vcpkg_toolchain,
};
use crate::build::mistake::InstallPoint;
use crate::build::value::{BuildValue, Certainty, cost_of, is_false};
use crate::model::cmake::Command;
use crate::model::reach::Reach;

impl Reader<'_, '_> {
    pub(super) fn reach_project(&mut self, project: &Command<'_>) {
        let name = project.arguments.first().map_or("", |name| name.text);
        for variable in [
            INCLUDE_BEFORE,
            &format!("CMAKE_PROJECT_{name}_INCLUDE_BEFORE"),
        ] {
            let files = self.scope.get(variable).cloned().unwrap_or_default();
            // A `project()` in such a file would otherwise read it again.
            self.scope.set(variable, Vec::new(), Certainty::Certain);
            self.run_files(&files);
        }
        self.load_toolchain();
        self.has_reached_project = true;
        self.late.start(InstallPoint::Project);
        self.is_finished |= self.extent == Extent::UntilProject;
    }

    /// Runs the toolchain file, which can be the project's own wrapper around vcpkg's. If nothing names vcpkg's, the
    /// command line may.
    pub(super) fn load_toolchain(&mut self) {
        let toolchains = self.scope.get(TOOLCHAIN).cloned().unwrap_or_default();
        self.run_files(&toolchains);

        if self.reading.loads_vcpkg != Reach::Always {
            self.install();
            self.reading.loads_vcpkg = toolchain::names_vcpkg(&toolchains);
        }
    }

    /// Reads the files that a variable names, except vcpkg's toolchain file.
    fn run_files(&mut self, files: &[BuildValue]) {
        for file in files
            .iter()
            .filter(|file| !is_vcpkg_toolchain(&file.text) && !is_false(&file.text))
        {
            let reach = reach_of(file, Reach::Always);
            self.run_file(file, self.files.source_directory, reach, false);
        }
    }

    pub(super) fn include_vcpkg(&mut self, reach: Reach) {
        if self.reading.loads_vcpkg == Reach::Always {
            return;
        }
        self.late.forget_all();
        self.install();
        if reach == Reach::Always {
            self.late.start(InstallPoint::Include);
        }
        self.reading.loads_vcpkg = if reach == Reach::Always {
            reach
        } else {
            Reach::Never
        };
        self.reading.installs_after_project = self.has_reached_project;
    }

    /// Does what vcpkg's toolchain file does: it includes the chainloaded file, and then reads the variables.
    fn install(&mut self) {
        let chainloaded = self.scope.get(CHAINLOAD).cloned().unwrap_or_default();
        // A chainloaded file that includes vcpkg's would otherwise be read again and again.
        self.scope.set(CHAINLOAD, Vec::new(), Certainty::Certain);
        self.run_files(&chainloaded);
        self.reading.has_chainloaded_file |= !chainloaded.is_empty();

        let values_of = |name: &&str| Some(((*name).to_owned(), self.scope.get(name)?.clone()));
        let variables: Variables = CMAKE_VARIABLES.iter().filter_map(values_of).collect();
        self.files.budget.spend(
            variables
                .values()
                .chain(self.environment.values())
                .map(|list| cost_of(list))
                .sum(),
        );

        self.reading.build = toolchain::into_build(
            variables,
            self.environment.clone(),
            self.files.source_directory,
        );
        if let Some(build) = &mut self.reading.build {
            build.may_create_files = self.may_create_files;
            for file in self.unread.iter() {
                build.add_unread(file);
            }
        }
    }
}
