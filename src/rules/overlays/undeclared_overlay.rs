use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::finding::{Fix, Place};
use crate::json::{Value, edit};
use crate::rules::dependencies::invalid_triplet;
use crate::rules::plan_errors::undeclared_port;
use crate::rules::prelude::*;
use crate::support::paths;

pub const RULE: Rule = Rule {
    id: "undeclared-overlay",
    level: Severity::Warning,
    requires: Requires::Registries,
    summary: "A port or triplet that exists only in a directory that is not a declared overlay.",
    finds: "A missing port, version, feature or triplet that a directory elsewhere in the repository would supply. \
        Usually a script or CI passes that directory to vcpkg. It is reported instead of the error.",
    vcpkg: "It works when the script runs it, and fails from an IDE or on the command line.",
    fixes: Some("Unsafe: the directory is added to `overlay-ports` or `overlay-triplets`."),
    bad: &[(
        MANIFEST,
        r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": [{ "name": "zlib", "version>=": "1.0" }] }"#,
    )],
    good: &[
        (
            MANIFEST,
            r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": [{ "name": "zlib", "version>=": "1.0" }] }"#,
        ),
        (CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#),
    ],
    check,
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(manifest) = &context.project.manifest else {
        return;
    };
    let mut by_overlay: BTreeMap<(&str, PathBuf), (Place, Vec<String>)> = BTreeMap::new();
    let mut add = |key: &'static str, folder: PathBuf, place: Place, name: &String| {
        let (_, names) = by_overlay
            .entry((key, folder))
            .or_insert((place, Vec::new()));
        names.extend((!names.contains(name)).then(|| name.clone()));
    };
    for (error, _) in &context.installs.errors {
        let Some(port) = undeclared_port(context, error) else {
            continue;
        };
        let is_found_by_name = paths::name(&port) == error.name
            && !context.project.folder.starts_with(paths::parent(&port));
        let overlay = if is_found_by_name {
            paths::parent(&port).to_owned()
        } else {
            port
        };
        add(
            "overlay-ports",
            overlay,
            manifest.document.place(error.path.entry),
            &error.name,
        );
    }
    for missing in invalid_triplet::missing_triplets(context) {
        missing.elsewhere.into_iter().for_each(|folder| {
            add(
                "overlay-triplets",
                folder,
                missing.place.clone(),
                &missing.name,
            )
        });
    }
    for ((key, folder), (place, names)) in by_overlay {
        let shown = context.show(&folder);
        let finding = Finding::new(
            place,
            format!(
                "the project needs {} from {shown}, which is not a declared overlay",
                list(&names, "and")
            ),
            "vcpkg will fail unless a script passes that directory",
            format!("add {shown} to `{key}` in the configuration"),
        );
        out.push(
            finding
                .subject(&paths::relative(&folder, &context.project.folder))
                .fix(declare(context, key, &folder)),
        );
    }
}

fn declare(context: &Context<'_>, key: &str, folder: &Path) -> Option<Fix> {
    let project = context.project;
    let path = edit::string(&paths::relative(folder, &project.folder));
    let (document, edit) = match project.configuration() {
        Some(parsed) => {
            let object = project.object(parsed).filter(|object| object.is_object())?;
            let edit = match object.get(key) {
                Some(list) => edit::append(
                    &parsed.document,
                    Some(list).filter(|list| matches!(list.value, Value::Array(_)))?,
                    &path,
                ),
                None => edit::append(&parsed.document, object, &format!(r#""{key}": [{path}]"#)),
            };
            (&parsed.document, edit)
        }
        None => {
            let document = &project.manifest.as_ref()?.document;
            (
                document,
                edit::append(
                    document,
                    document.root.as_ref()?,
                    &format!(r#""vcpkg-configuration": {{ "{key}": [{path}] }}"#),
                ),
            )
        }
    };
    document.fix(
        Safety::Unsafe,
        format!("add {} to `{key}`", context.show(folder)),
        vec![edit],
    )
}
