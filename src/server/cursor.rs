//! Tells where in the JSON structure a cursor stands. Half-typed text has no tree, so this only follows the brackets.

use crate::source::Span;

/// Stands for an array in a path.
pub const ITEM: &str = "[]";

#[derive(Default)]
pub struct Cursor<'a> {
    /// The keys that lead to the container around the cursor, with `ITEM` for each array.
    pub path: Vec<&'a str>,
    /// The key whose value is being typed.
    pub value_of: Option<&'a str>,
    /// The word or string being typed, with its quotes, and its text up to the cursor.
    pub token: Span,
    pub typed: &'a str,
    pub is_in_array: bool,
    /// The other strings of that array.
    pub items: Vec<&'a str>,
    /// For each object around the cursor, innermost first: its other keys, with their values if they are strings.
    objects: Vec<Vec<(&'a str, &'a str)>>,
}

impl<'a> Cursor<'a> {
    /// A value in the innermost object, or in the one so many `levels` further out.
    pub fn value(&self, levels: usize, wanted: &str) -> Option<&'a str> {
        self.objects
            .get(levels)?
            .iter()
            .find(|(key, _)| *key == wanted)
            .map(|(_, value)| *value)
    }
}

#[derive(Default)]
struct Container<'a> {
    is_array: bool,
    members: Vec<(&'a str, &'a str)>,
    holds_cursor: bool,
}

fn is_structural(character: char) -> bool {
    character.is_whitespace() || "{}[]:,".contains(character)
}

/// The end of the string or bare word that starts at `start`.
fn token_end(text: &str, start: usize, cursor: usize) -> usize {
    let until = |from: usize, ends: &dyn Fn(char) -> bool| {
        text[from..]
            .find(ends)
            .map_or(text.len(), |length| from + length)
    };
    if !text[start..].starts_with('"') {
        return until(start, &|character| {
            is_structural(character) || character == '"'
        });
    }
    let mut end = until(start + 1, &|character| "\"\\\n\r".contains(character));
    while text[end..].starts_with('\\') {
        let escaped = text[end + 1..]
            .chars()
            .next()
            .filter(|character| !"\n\r".contains(*character));
        end = until(end + 1 + escaped.map_or(0, char::len_utf8), &|character| {
            "\"\\\n\r".contains(character)
        });
    }
    // A string that is being typed may have no closing quote yet, and the next quote then belongs to another.
    if (start + 1..=end).contains(&cursor) {
        end = end.min(until(cursor, &is_structural));
        if text[end..]
            .strip_prefix('"')
            .is_some_and(|after| after.starts_with(char::is_alphanumeric))
        {
            return end;
        }
    }
    end + usize::from(text[end..].starts_with('"'))
}

/// `None` outside any object or array.
pub fn find(text: &str, offset: usize) -> Option<Cursor<'_>> {
    let mut open: Vec<Container<'_>> = Vec::new();
    let mut cursor: Option<Cursor<'_>> = None;
    let (mut at, mut follows_colon) = (0, false);
    loop {
        at = text.len() - text[at..].trim_start().len();
        let next = text[at..].chars().next();
        let end = if next.is_some_and(|next| !is_structural(next)) {
            token_end(text, at, offset)
        } else {
            at
        };
        let is_closed = end > at + 1 && text[..end].ends_with('"');
        let is_in_token = at < offset && (offset < end || (offset == end && !is_closed));
        if cursor.is_none() && (is_in_token || offset <= at) {
            let token = if is_in_token {
                Span::new(at, end)
            } else {
                Span::at(offset)
            };
            open.iter_mut()
                .for_each(|container| container.holds_cursor = true);
            let (innermost, outer) = open.split_last()?;
            let keys = outer.iter().map(|container| {
                if container.is_array {
                    ITEM
                } else {
                    container.members.last().map_or("", |(key, _)| key)
                }
            });
            cursor = Some(Cursor {
                path: keys.chain(innermost.is_array.then_some(ITEM)).collect(),
                value_of: innermost
                    .members
                    .last()
                    .filter(|_| follows_colon)
                    .map(|(key, _)| *key),
                token,
                typed: text[token.start..offset].trim_start_matches('"'),
                is_in_array: innermost.is_array,
                items: Vec::new(),
                objects: Vec::new(),
            });
        }
        let word = text[at..end].trim_matches('"');
        match (next, open.last_mut()) {
            (Some('{' | '['), _) => open.push(Container {
                is_array: next == Some('['),
                ..Container::default()
            }),
            (None | Some('}' | ']'), _) => match open.pop() {
                Some(closed) if closed.holds_cursor => {
                    let found = cursor.as_mut()?;
                    match closed.is_array {
                        true if found.objects.is_empty() => found
                            .items
                            .extend(closed.members.iter().map(|(item, _)| *item)),
                        true => {}
                        false => found.objects.push(closed.members),
                    }
                    if open.is_empty() {
                        return cursor;
                    }
                }
                None if next.is_none() => return None,
                _ => {}
            },
            (_, Some(object)) if end > at && !is_in_token => {
                match object.members.last_mut().filter(|_| follows_colon) {
                    Some((_, value)) => *value = word,
                    None => object.members.push((word, "")),
                }
            }
            _ => {}
        }
        follows_colon = next == Some(':');
        at = end.max(at + usize::from(next.is_some()));
    }
}
