//! Joins the flags and vcpkg's variables into the options of a check.

use std::env;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::arguments::{self, Sources};
use super::terminal;
use crate::check::Options;
use crate::finding::Failure;
use crate::git::Online;
use crate::project::overlay_loader::{OverlayOptions, OverlayPaths};
use crate::project::settings::NamedTriplet;
use crate::project::vcpkg_root::is_vcpkg_root;
use crate::registry::Repositories;
use crate::support::paths;
use crate::support::prose::quote;

fn folders(variable: &str) -> Vec<PathBuf> {
    env::var_os(variable)
        .iter()
        .flat_map(env::split_paths)
        .filter(|folder| !folder.as_os_str().is_empty())
        .collect()
}

pub fn from_variables(current_folder: &Path) -> Options {
    let environment = OverlayPaths {
        ports: folders("VCPKG_OVERLAY_PORTS"),
        port_dirs: folders("VCPKG_OVERLAY_PORT_DIRS"),
        triplets: folders("VCPKG_OVERLAY_TRIPLETS"),
    };
    // vcpkg too passes over a variable that names no root.
    let root = env::var_os("VCPKG_ROOT")
        .filter(|root| !root.is_empty())
        .map(|root| paths::join(current_folder, root));
    Options {
        current_folder: current_folder.to_owned(),
        overlays: OverlayOptions {
            environment,
            ..OverlayOptions::default()
        },
        fallback_root: root.filter(|root| is_vcpkg_root(root)),
        host_triplet: env::var("VCPKG_DEFAULT_HOST_TRIPLET")
            .ok()
            .and_then(|name| arguments::triplet(&name).ok()),
        ..Options::default()
    }
}

impl Sources {
    pub fn options(&self, current_folder: &Path) -> Result<Options, Failure> {
        let mut options = from_variables(current_folder);
        if let Some(given) = &self.vcpkg_root {
            let root = Some(paths::join(current_folder, given)).filter(|root| is_vcpkg_root(root));
            options.vcpkg_root = Some(root.ok_or_else(|| {
                let message = format!(
                    "{} is not a vcpkg root: it has no `.vcpkg-root`",
                    quote(&given.to_string_lossy())
                );
                Failure::new(message).help("pass the top-level directory of a vcpkg clone")
            })?);
        }
        options.overlays.flags.ports.clone_from(&self.overlay_ports);
        options
            .overlays
            .flags
            .triplets
            .clone_from(&self.overlay_triplets);
        options.settings_file = self
            .config
            .as_ref()
            .map(|file| paths::join(current_folder, file));
        Ok(Options {
            triplets: self
                .triplet
                .iter()
                .map(|name| NamedTriplet {
                    name: name.clone(),
                    place: None,
                })
                .collect(),
            host_triplet: self.host_triplet.clone().or(options.host_triplet),
            ..options
        })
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
