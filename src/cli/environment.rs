//! Joins the flags and vcpkg's variables into the options of a check.

use std::env;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::arguments::{self, Sources};
use super::terminal;
use crate::build::Shell;
use crate::check::Options;
use crate::finding::Failure;
use crate::git::Online;
use crate::project::overlay_loader::{OverlayOptions, OverlayPaths};
use crate::project::root_finder::RootOptions;
use crate::project::settings::NamedTriplet;
use crate::project::vcpkg_root::is_vcpkg_root;
use crate::registry::Repositories;
use crate::resolve::options::ResolveOptions;
use crate::support::paths;
use crate::support::prose::quote;

fn directories(variable: &str) -> Vec<PathBuf> {
    env::var_os(variable)
        .iter()
        .flat_map(env::split_paths)
        .filter(|directory| !directory.as_os_str().is_empty())
        .collect()
}

pub fn from_variables(current_directory: &Path) -> Options {
    let environment = OverlayPaths {
        ports: directories("VCPKG_OVERLAY_PORTS"),
        port_dirs: directories("VCPKG_OVERLAY_PORT_DIRS"),
        triplets: directories("VCPKG_OVERLAY_TRIPLETS"),
    };

    let host_triplet = env::var("VCPKG_DEFAULT_HOST_TRIPLET")
        .ok()
        .and_then(|name| arguments::triplet(&name).ok());
    Options {
        current_directory: current_directory.to_owned(),
        overlays: OverlayOptions {
            environment,
            ..OverlayOptions::default()
        },
        root: RootOptions {
            shell: Shell(|name| env::var_os(name)),
            ..RootOptions::default()
        },
        resolve: ResolveOptions {
            host_triplet,
            ..ResolveOptions::default()
        },
        ..Options::default()
    }
}

impl Sources {
    pub fn options(&self, current_directory: &Path) -> Result<Options, Failure> {
        let mut options = from_variables(current_directory);
        options.settings_file = self
            .config
            .as_ref()
            .map(|file| paths::join(current_directory, file));
        options.overlays.flags.ports.clone_from(&self.overlay_ports);
        options
            .overlays
            .flags
            .triplets
            .clone_from(&self.overlay_triplets);

        let named = |name: &String| NamedTriplet {
            name: name.clone(),
            place: None,
        };
        options.resolve.triplets = self.triplet.iter().map(named).collect();
        if self.host_triplet.is_some() {
            options.resolve.host_triplet.clone_from(&self.host_triplet);
        }

        if let Some(given) = &self.vcpkg_root {
            let root = paths::join(current_directory, given);
            if !is_vcpkg_root(&root) {
                let message = format!(
                    "{} is not a vcpkg root: it has no `.vcpkg-root`",
                    quote(&given.to_string_lossy())
                );
                return Err(
                    Failure::new(message).help("pass the top-level directory of a vcpkg clone")
                );
            }
            options.root.flag = Some(root);
        }
        Ok(options)
    }

    pub fn repositories(&self, is_quiet: bool) -> Arc<Repositories> {
        self.repositories_if(self.online, is_quiet)
    }

    pub fn repositories_if(&self, is_online: bool, is_quiet: bool) -> Arc<Repositories> {
        let progress = if is_quiet {
            |_: Option<(&str, Duration)>| {}
        } else {
            terminal::show_progress
        };
        Arc::new(Repositories::new(is_online.then_some(Online {
            timeout: Duration::from_secs(self.timeout),
            progress,
        })))
    }
}
