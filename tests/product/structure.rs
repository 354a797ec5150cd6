//! Imports go one way.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::*;

type Module = Vec<String>;

/// Each path in a `use` tree or an expression that starts with `crate` or `super`.
fn paths(text: &str) -> Vec<Module> {
    let code: String = text
        .lines()
        .take_while(|line| *line != "#[cfg(test)]")
        .filter(|line| !line.trim().starts_with("//"))
        .collect();
    let mut found = Vec::new();
    for (start, _) in code
        .match_indices("crate::")
        .chain(code.match_indices("super::"))
    {
        let (mut prefixes, mut path) = (Vec::new(), vec![String::new()]);
        for character in code[start..].replace("::", ":").chars() {
            match character {
                ':' => path.push(String::new()),
                '{' if path.last().unwrap().is_empty() => prefixes.push(path.clone()),
                ' ' if !prefixes.is_empty() => {}
                ',' | '}' if !prefixes.is_empty() => {
                    found.push(std::mem::replace(
                        &mut path,
                        prefixes.last().unwrap().clone(),
                    ));
                    if character == '}' {
                        prefixes.pop();
                        path = prefixes.last().cloned().unwrap_or_default();
                        if prefixes.is_empty() {
                            break;
                        }
                    }
                }
                _ if character.is_alphanumeric() || character == '_' => {
                    path.last_mut().unwrap().push(character)
                }
                _ => break,
            }
        }
        found.push(path);
    }
    found.retain(|path| {
        path.last()
            .is_some_and(|name| !name.is_empty() && name != "super")
            || path.len() > 2
    });
    found
}

#[test]
fn no_files_import_each_other() {
    let module = |file: &str| -> Module {
        file.trim_end_matches(".rs")
            .split('/')
            .filter(|name| !["mod", "lib"].contains(name))
            .map(str::to_owned)
            .collect()
    };
    let files = read_tree(&repository_file("src"));
    let sources: BTreeMap<Module, String> =
        (files.iter().filter(|(file, _)| !file.ends_with("tests.rs")))
            .map(|(file, bytes)| (module(file), String::from_utf8_lossy(bytes).into_owned()))
            .collect();
    let mut imports: BTreeMap<&Module, BTreeSet<Module>> = BTreeMap::new();
    for (from, text) in &sources {
        let resolve = |path: Module| {
            let base = if path[0] == "super" {
                &from[..from.len() - 1]
            } else {
                &[]
            };
            let whole = [base, &path[1..]].concat();
            (1..=whole.len())
                .rev()
                .map(|length| whole[..length].to_vec())
                .find(|file| sources.contains_key(file))
        };
        // A parent counts as importing the files that it declares.
        let children = sources.keys().filter(|other| {
            other
                .split_last()
                .is_some_and(|(_, parent)| parent == *from)
        });
        // A visibility is not an import.
        let used = paths(&text.replace("pub(in crate::", "pub(in "))
            .into_iter()
            .filter_map(resolve)
            .chain(children.cloned());
        imports.insert(from, used.filter(|to| to != from).collect());
    }
    assert!(imports.values().map(BTreeSet::len).sum::<usize>() > 500);
    while let Some(leaf) = imports
        .iter()
        .find(|(_, used)| used.iter().all(|to| !imports.contains_key(to)))
        .map(|(from, _)| *from)
    {
        imports.remove(leaf);
    }
    while let Some(top) = imports
        .keys()
        .copied()
        .find(|file| imports.values().all(|used| !used.contains(*file)))
    {
        imports.remove(top);
    }
    assert_eq!(
        imports
            .keys()
            .map(|file| file.join("::"))
            .collect::<Vec<_>>(),
        [""; 0],
        "these files form a circle"
    );
}
