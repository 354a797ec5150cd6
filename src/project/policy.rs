//! A team's own JSON schema for its configurations.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use jsonschema::error::ValidationErrorKind;
use jsonschema::{ValidationError, Validator};
use serde_json::Value;

use crate::files::file_tree::FileTree;
use crate::finding::{Failure, MOST_FINDINGS};
use crate::json::{Node, Text};
use crate::source::Span;
use crate::support::prose::{brief, clip, quote};

pub struct Policy {
    schema: Value,
    validator: Validator,
}

pub struct Violation {
    /// The span of the violation, or `None` if there is no configuration to point at.
    pub span: Option<Span>,
    pub value: Option<String>,
    pub reason: String,
    /// The `description` nearest to the keyword that failed.
    pub description: Option<String>,
}

/// Follows JSON pointers. Each object is indexed once, since all of its many members may be violations.
#[derive(Default)]
struct Pointers<'a>(HashMap<Span, HashMap<&'a str, &'a Node>>);

impl<'a> Pointers<'a> {
    fn follow(&mut self, root: &'a Node, pointer: &str) -> &'a Node {
        pointer.split('/').skip(1).fold(root, |node, step| {
            let index = || {
                node.members()
                    .iter()
                    .map(|member| (member.key.value.as_str(), &member.value))
                    .collect()
            };
            let member = self
                .0
                .entry(node.span)
                .or_insert_with(index)
                .get(step.replace("~1", "/").replace("~0", "~").as_str());
            member
                .copied()
                .or_else(|| node.items().get(step.parse::<usize>().ok()?))
                .unwrap_or(node)
        })
    }
}

/// Measures a schema with its references written out. A pull request can bring its own schema, and a few lines of
/// references would overflow the validator's stack or take it for ever.
#[derive(Default)]
struct Expansion<'a> {
    sizes: HashMap<&'a str, usize>,
    unfollowed: usize,
}

impl<'a> Expansion<'a> {
    const LARGEST: usize = 1_000_000;
    const DEEPEST: usize = 300;
    /// References to an anchor or an id, which are not measured.
    const MOST_UNFOLLOWED: usize = 16;

    /// The size of a schema with its references followed, or `None` if it is over a limit.
    fn size(&mut self, root: &'a Value, value: &'a Value, depth: usize) -> Option<usize> {
        let children: Vec<&Value> = match value {
            Value::Object(members) => members.values().collect(),
            Value::Array(items) => items.iter().collect(),
            _ => Vec::new(),
        };
        let mut size = 1;
        for child in children {
            if depth + 1 >= Self::DEEPEST {
                return None;
            }
            size += self.size(root, child, depth + 1)?;
        }
        for reference in ["$ref", "$dynamicRef", "$recursiveRef"]
            .into_iter()
            .filter_map(|key| value.get(key)?.as_str())
        {
            match reference
                .strip_prefix('#')
                .and_then(|pointer| root.pointer(pointer))
            {
                None => self.unfollowed += 1,
                Some(target) if !self.sizes.contains_key(reference) => {
                    // A reference to itself counts once.
                    self.sizes.insert(reference, 1);
                    let expanded = self.size(root, target, depth + 1)?;
                    self.sizes.insert(reference, expanded);
                }
                Some(_) => {}
            }
            size += self.sizes.get(reference).unwrap_or(&0);
        }

        let is_within_limits = size < Self::LARGEST
            && self.unfollowed <= Self::MOST_UNFOLLOWED
            && self.sizes.len() < Self::DEEPEST;
        is_within_limits.then_some(size)
    }
}

impl Policy {
    pub fn load(tree: &FileTree, path: &Path, is_given: bool) -> Result<Self, Failure> {
        let document = tree.own_document(path, is_given)?;
        let fault = |reason: String| Failure::new(format!("invalid policy schema: {reason}"));
        let root = match (&document.root, document.syntax_errors.first()) {
            (Some(root), None) => root,
            (_, syntax_error) => {
                let (reason, span) = syntax_error
                    .map(|syntax_error| (syntax_error.kind.describe(), syntax_error.span))
                    .unwrap_or_default();
                return Err(fault(reason).at(document.head(span)));
            }
        };

        let schema = root.to_plain();
        if Expansion::default().size(&schema, &schema, 0).is_none() {
            let reason = "its references go too deep or expand too far".to_owned();
            return Err(fault(reason)
                .help("use fewer `$ref`s, each a pointer such as `#/$defs/name`")
                .at(document.start()));
        }

        let validator = jsonschema::validator_for(&schema).map_err(|error| {
            let help = "a policy is one JSON Schema file; it can refer to its own `$defs`, but \
                        nothing is fetched";
            let node = Pointers::default().follow(root, error.instance_path().as_str());
            fault(clip(&error.to_string(), 400))
                .help(help)
                .at(document.head(node.span))
        })?;
        Ok(Self { schema, validator })
    }

    /// What a configuration does against the policy. A missing one is checked as empty, so that deleting the file
    /// evades nothing.
    pub fn violations(&self, configuration: Option<&Node>) -> Vec<Violation> {
        let instance =
            configuration.map_or_else(|| Value::Object(serde_json::Map::new()), Node::to_plain);
        let errors = self.validator.iter_errors(&instance);
        let mut pointers = Pointers::default();
        let mut node_of = |error: &ValidationError<'_>| {
            configuration.map(|root| pointers.follow(root, error.instance_path().as_str()))
        };
        errors
            .flat_map(|error| self.describe(&error, node_of(&error)))
            .take(MOST_FINDINGS)
            .collect()
    }

    fn describe(&self, error: &ValidationError<'_>, node: Option<&Node>) -> Vec<Violation> {
        let keyword = error.schema_path().as_str();
        let mut holders = keyword.rmatch_indices('/').map(|(end, _)| &keyword[..end]);
        let description = holders
            .find_map(|holder| self.schema.pointer(holder)?.get("description")?.as_str())
            .map(|text| clip(text, 1000));

        if let ValidationErrorKind::AdditionalProperties { unexpected }
        | ValidationErrorKind::UnevaluatedProperties { unexpected } = error.kind()
        {
            let unexpected: HashSet<&String> = unexpected.iter().collect();
            let keys = node
                .iter()
                .flat_map(|node| node.members())
                .map(|member| &member.key)
                .filter(|key| unexpected.contains(&key.value));
            let forbid = |key: &Text| Violation {
                span: Some(key.span),
                value: Some(key.value.clone()),
                reason: format!("the key {} is not allowed", quote(&key.value)),
                description: description.clone(),
            };
            return keys.map(forbid).collect();
        }

        let value = node.and_then(Node::as_str);
        let shown = value.map_or_else(|| "this value".to_owned(), quote);
        vec![Violation {
            span: node.map(|node| node.span),
            value: value.map(brief),
            reason: clip(&error.masked_with(shown).to_string(), 600),
            description,
        }]
    }
}
