//! The JSON tree: every value and key with its span, in the file's order, repeated keys included.

use std::fmt;

use json_spanned_value::Spanned;
use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess};

use super::patched::Patched;
use super::scan::Scan;
use crate::source::Span;

#[derive(Clone, Debug, Default)]
pub struct Text {
    pub value: String,
    pub span: Span,
}

#[derive(Debug)]
pub struct Member {
    pub key: Text,
    pub value: Node,
}

#[derive(Debug)]
pub struct Node {
    pub span: Span,
    pub value: Value,
}

#[derive(Debug)]
pub enum Value {
    Null,
    Bool(bool),
    Number(serde_json::Number),
    String(String),
    Array(Vec<Node>),
    Object(Vec<Member>),
    /// A slip stands here, and has been reported as one.
    Unreadable,
}

impl Node {
    /// Parses registry data, which needs neither spans nor named slips.
    pub fn parse_plain(bytes: &[u8]) -> serde_json::Result<Self> {
        serde_json::from_slice(without_byte_order_mark(bytes))
    }

    pub fn members(&self) -> &[Member] {
        if let Value::Object(members) = &self.value {
            members
        } else {
            &[]
        }
    }

    pub fn items(&self) -> &[Node] {
        if let Value::Array(items) = &self.value {
            items
        } else {
            &[]
        }
    }

    pub fn is_object(&self) -> bool {
        matches!(self.value, Value::Object(_))
    }

    pub fn member(&self, key: &str) -> Option<&Member> {
        self.members()
            .iter()
            .rfind(|member| member.key.value == key)
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.member(key).map(|member| &member.value)
    }

    pub fn as_str(&self) -> Option<&str> {
        if let Value::String(text) = &self.value {
            Some(text)
        } else {
            None
        }
    }

    pub fn as_text(&self) -> Option<Text> {
        self.as_str().map(|value| Text {
            value: value.to_owned(),
            span: self.span,
        })
    }

    pub fn as_u32(&self) -> Option<u32> {
        if let Value::Number(number) = &self.value {
            number.as_u64()?.try_into().ok()
        } else {
            None
        }
    }

    pub fn type_name(&self) -> &'static str {
        match self.value {
            Value::Null => "null",
            Value::Bool(_) => "a boolean",
            Value::Number(_) => "a number",
            Value::String(_) => "a string",
            Value::Array(_) => "an array",
            Value::Object(_) => "an object",
            Value::Unreadable => "unreadable",
        }
    }

    /// The span of an item, or of a member from its key to the end of its value.
    pub fn child_span(&self, index: usize) -> Option<Span> {
        let member = self
            .members()
            .get(index)
            .map(|member| Span::new(member.key.span.start, member.value.span.end));
        member.or_else(|| self.items().get(index).map(|item| item.span))
    }

    pub fn child_covering(&self, span: Span) -> Option<(usize, &Node)> {
        let started = self
            .members()
            .partition_point(|member| member.key.span.start <= span.start)
            + self
                .items()
                .partition_point(|item| item.span.start <= span.start);
        let index = started.checked_sub(1)?;
        if !self.child_span(index)?.covers(span) {
            return None;
        }

        let child = match self.members().get(index) {
            Some(member) => &member.value,
            None => self.items().get(index)?,
        };
        Some((index, child))
    }

    pub fn to_plain(&self) -> serde_json::Value {
        match &self.value {
            Value::Null | Value::Unreadable => serde_json::Value::Null,
            Value::Bool(value) => (*value).into(),
            Value::Number(number) => number.clone().into(),
            Value::String(text) => text.as_str().into(),
            Value::Array(items) => items.iter().map(Self::to_plain).collect(),
            Value::Object(members) => members
                .iter()
                .map(|member| (&member.key.value, member.value.to_plain()))
                .collect(),
        }
    }
}

fn without_byte_order_mark(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes)
}

/// Parses the text as the scanner patched it, and gives the tree with spans in the text as it is.
pub(super) fn parse(text: &str, scan: &Scan) -> serde_json::Result<Node> {
    if scan.patches.is_empty() && text.trim_start().starts_with(['{', '[']) {
        return json_spanned_value::from_str(text);
    }

    let patched = Patched::new(text, &scan.patches);
    let mut root = json_spanned_value::from_str(&patched.text)?;
    move_back(&mut root, &patched, &scan.unreadable);
    Ok(root)
}

fn move_back(node: &mut Node, patched: &Patched, unreadable: &[usize]) {
    node.span = patched.original_span(node.span);
    match &mut node.value {
        Value::Null if unreadable.binary_search(&node.span.start).is_ok() => {
            node.value = Value::Unreadable
        }
        Value::Array(items) => {
            for item in items {
                move_back(item, patched, unreadable);
            }
        }
        Value::Object(members) => {
            for member in members {
                member.key.span = patched.original_span(member.key.span);
                move_back(&mut member.value, patched, unreadable);
            }
        }
        _ => {}
    }
}

fn split<T>(spanned: Spanned<T>) -> (Span, T) {
    (
        Span::new(spanned.start(), spanned.end()),
        spanned.into_inner(),
    )
}

impl<'de> Deserialize<'de> for Node {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Spanned::deserialize(deserializer)
            .map(split)
            .map(|(span, value)| Self { span, value })
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ValueVisitor)
    }
}

struct ValueVisitor;

impl<'de> de::Visitor<'de> for ValueVisitor {
    type Value = Value;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(Value::Bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(Value::Number(value.into()))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(Value::Number(value.into()))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(serde_json::Number::from_f64(value).map_or(Value::Unreadable, Value::Number))
    }

    fn visit_str<E>(self, value: &str) -> Result<Value, E> {
        Ok(Value::String(value.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<Value, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = access.next_element()? {
            push_tightly(&mut items, item);
        }
        Ok(Value::Array(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Value, A::Error> {
        let mut members = Vec::new();
        while let Some((span, value)) = access.next_key()?.map(split) {
            push_tightly(
                &mut members,
                Member {
                    key: Text { value, span },
                    value: access.next_value()?,
                },
            );
        }
        Ok(Value::Object(members))
    }
}

/// `push` starts with room for four, which for a file of nested one-item arrays is a hundred times its size.
fn push_tightly<T>(children: &mut Vec<T>, child: T) {
    if children.is_empty() {
        children.reserve_exact(1);
    }
    children.push(child);
}

/// A value as a JSON string.
pub fn string(value: &str) -> String {
    serde_json::Value::from(value).to_string()
}
