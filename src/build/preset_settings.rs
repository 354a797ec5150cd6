//! The values of one preset that matter to vcpkg, after inheritance and with their macros expanded.

use std::collections::{BTreeMap, HashSet};

use super::budget::VALUE_COST;
use super::cmake::{
    CHAINLOAD, CMAKE_VARIABLES, ENVIRONMENT_VARIABLES, INCLUDE_BEFORE, TOOLCHAIN, Variables,
};
use super::definition::Build;
use super::preset_files::Preset;
use super::preset_macros::Macros;
use super::preset_platform;
use super::text::ExpandedText;
use super::value::{BuildValue, is_false};
use crate::finding::Place;
use crate::json::{Document, Node, Value};
use crate::source::Span;

struct Setting<'a> {
    text: ExpandedText,
    document: &'a Document,
    span: Span,
}

impl<'a> Setting<'a> {
    /// Reads a value that is written in the preset `owner`. A null gives `None`.
    fn read(node: &Node, owner: &Preset<'a>, macros: &Macros<'_, 'a>) -> Option<Self> {
        let node = node.get("value").unwrap_or(node);
        let text = match &node.value {
            Value::String(text) => macros.expand(text, owner),
            Value::Bool(value) => value.to_string().into(),
            _ => return None,
        };
        Some(Self {
            text,
            document: owner.document,
            span: node.span,
        })
    }

    fn value(&self) -> BuildValue {
        BuildValue::new(self.text.clone(), self.document.place(self.span))
    }
}

#[derive(Default)]
pub struct PresetSettings<'a> {
    cache: BTreeMap<&'a str, Setting<'a>>,
    environment: BTreeMap<&'a str, Setting<'a>>,
    pub derived_triplet: Option<BuildValue>,
}

/// A project's own option, such as `MYAPP_USE_VCPKG`.
fn is_vcpkg_switch(name: &str) -> bool {
    ["USE_VCPKG", "ENABLE_VCPKG", "WITH_VCPKG", "VCPKG_ENABLED"]
        .iter()
        .any(|ending| name.ends_with(ending))
}

fn is_followed(name: &str) -> bool {
    name == TOOLCHAIN
        || name == INCLUDE_BEFORE
        || name == CHAINLOAD
        || CMAKE_VARIABLES.contains(&name)
        || is_vcpkg_switch(name)
}

impl<'a> PresetSettings<'a> {
    pub fn of(macros: &Macros<'_, 'a>) -> Self {
        let mut settings = Self {
            derived_triplet: preset_platform::derived_triplet(macros),
            ..Self::default()
        };

        // A null hides the values of later ancestors.
        let mut seen = HashSet::new();
        for owner in macros.lineage {
            for member in &owner.cache {
                let name = member.key.value.as_str();
                macros.budget.spend(name.len() + VALUE_COST);
                if is_followed(name) && seen.insert(name) {
                    settings.cache.extend(
                        Setting::read(&member.value, owner, macros).map(|setting| (name, setting)),
                    );
                }
            }
        }

        let read = |(owner, node): (&Preset<'a>, &Node)| Setting::read(node, owner, macros);
        if let Some(toolchain) = macros.field("toolchainFile").and_then(read) {
            settings.cache.insert(TOOLCHAIN, toolchain);
        } else if let Some(toolchain) = macros.environment(TOOLCHAIN).and_then(read) {
            settings.cache.entry(TOOLCHAIN).or_insert(toolchain);
        }

        for name in ENVIRONMENT_VARIABLES {
            settings.environment.extend(
                macros
                    .environment(name)
                    .and_then(read)
                    .map(|setting| (name, setting)),
            );
        }
        settings
    }

    pub fn turn_vcpkg_off(&self) -> bool {
        self.cache
            .iter()
            .any(|(name, setting)| is_vcpkg_switch(name) && is_false(&setting.text))
    }

    /// A key that is equal for presets that set the same values.
    pub fn key(&self) -> Vec<String> {
        let cache = self
            .cache
            .iter()
            .map(|(name, setting)| format!("{name}={}", setting.text));
        let environment = self
            .environment
            .iter()
            .map(|(name, setting)| format!("ENV{{{name}}}={}", setting.text));
        let triplet = self
            .derived_triplet
            .iter()
            .map(|triplet| triplet.text.to_string());
        cache.chain(environment).chain(triplet).collect()
    }

    pub fn first_place(&self) -> Option<Place> {
        let setting = self
            .cache
            .values()
            .chain(self.environment.values())
            .next()?;
        Some(setting.document.place(setting.span))
    }

    pub fn cache_variables(&self) -> Variables {
        self.cache
            .iter()
            .map(|(name, setting)| ((*name).to_owned(), setting.value().items().collect()))
            .collect()
    }

    /// Adds what vcpkg itself reads from the environment.
    pub fn add_environment(&self, build: &mut Build) {
        let items = |name: &str| {
            self.environment
                .get(name)
                .map(|setting| setting.value().path_list_items())
        };
        build
            .environment_ports
            .extend(items("VCPKG_OVERLAY_PORTS").unwrap_or_default());
        build
            .environment_triplets
            .extend(items("VCPKG_OVERLAY_TRIPLETS").unwrap_or_default());

        if build.host_triplet.is_none() && !build.has_unknown_host {
            build.set_hosts(&items("VCPKG_DEFAULT_HOST_TRIPLET").unwrap_or_default());
        }
    }
}
