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
    /// The other members of each object around the cursor, innermost first. Only string values are kept.
    objects: Vec<Vec<Member<'a>>>,
}

struct Member<'a> {
    /// The key that is being read, or the item in an array.
    key: &'a str,
    value: &'a str,
}

impl<'a> Cursor<'a> {
    /// A value in the innermost object, or in the one so many `levels` further out.
    pub fn value(&self, levels: usize, wanted: &str) -> Option<&'a str> {
        self.objects
            .get(levels)?
            .iter()
            .find(|member| member.key == wanted)
            .map(|member| member.value)
    }

    /// Takes the contents of a container around the cursor, once it is closed.
    fn add_closed(&mut self, container: Container<'a>) {
        if !container.is_array {
            self.objects.push(container.members);
        } else if self.objects.is_empty() {
            self.items
                .extend(container.members.iter().map(|item| item.key));
        }
    }
}

#[derive(Default)]
struct Container<'a> {
    is_array: bool,
    members: Vec<Member<'a>>,
    holds_cursor: bool,
}

impl<'a> Container<'a> {
    fn last_key(&self) -> Option<&'a str> {
        self.members.last().map(|member| member.key)
    }

    /// This container's part of the path to a container inside it.
    fn path_step(&self) -> &'a str {
        if self.is_array {
            ITEM
        } else {
            self.last_key().unwrap_or_default()
        }
    }
}

fn is_structural(character: char) -> bool {
    character.is_whitespace() || "{}[]:,".contains(character)
}

/// The offset of the first character from `from` on that `ends` accepts, or else the text's end.
fn until(text: &str, from: usize, ends: impl Fn(char) -> bool) -> usize {
    text[from..]
        .find(ends)
        .map_or(text.len(), |length| from + length)
}

/// The end of the string or bare word that starts at `start`. With neither there, it is `start`.
fn token_end(text: &str, start: usize, cursor: usize) -> usize {
    if !text[start..].starts_with('"') {
        return until(text, start, |character| {
            is_structural(character) || character == '"'
        });
    }

    let interrupts_string = |character: char| "\"\\\n\r".contains(character);
    let mut end = until(text, start + 1, interrupts_string);
    while text[end..].starts_with('\\') {
        let escaped = text[end + 1..]
            .chars()
            .next()
            .filter(|character| !"\n\r".contains(*character));
        end = until(
            text,
            end + 1 + escaped.map_or(0, char::len_utf8),
            interrupts_string,
        );
    }

    // A string that is being typed may have no closing quote yet, and the next quote then belongs
    // to another.
    if (start + 1..=end).contains(&cursor) {
        end = end.min(until(text, cursor, is_structural));
        if let Some(after) = text[end..].strip_prefix('"')
            && after.starts_with(char::is_alphanumeric)
        {
            return end;
        }
    }

    end + usize::from(text[end..].starts_with('"'))
}

/// The structure up to a point in the text.
#[derive(Default)]
struct Nesting<'a> {
    /// The containers that are open, the outermost first.
    open: Vec<Container<'a>>,
    follows_colon: bool,
}

impl<'a> Nesting<'a> {
    /// The cursor at a token, or `None` outside any object or array.
    fn place_cursor(&mut self, token: Span, typed: &'a str) -> Option<Cursor<'a>> {
        for container in &mut self.open {
            container.holds_cursor = true;
        }

        let (innermost, outer) = self.open.split_last()?;
        let mut path: Vec<&str> = outer.iter().map(Container::path_step).collect();
        if innermost.is_array {
            path.push(ITEM);
        }

        Some(Cursor {
            path,
            value_of: if self.follows_colon {
                innermost.last_key()
            } else {
                None
            },
            token,
            typed,
            is_in_array: innermost.is_array,
            ..Cursor::default()
        })
    }

    fn add_word(&mut self, word: &'a str) {
        let Some(container) = self.open.last_mut() else {
            return;
        };
        match container.members.last_mut() {
            Some(member) if self.follows_colon => member.value = word,
            _ => container.members.push(Member {
                key: word,
                value: "",
            }),
        }
    }
}

/// The cursor at an offset, or `None` outside any object or array.
pub fn find(text: &str, offset: usize) -> Option<Cursor<'_>> {
    let mut nesting = Nesting::default();
    let mut cursor: Option<Cursor<'_>> = None;
    let mut at = 0;
    loop {
        at = text.len() - text[at..].trim_start().len();
        let next = text[at..].chars().next();
        let end = token_end(text, at, offset);
        let is_closed = end > at + 1 && text[..end].ends_with('"');
        let is_in_token = at < offset && (offset < end || (offset == end && !is_closed));

        if cursor.is_none() && (is_in_token || offset <= at) {
            let token = if is_in_token {
                Span::new(at, end)
            } else {
                Span::at(offset)
            };
            let typed = text[token.start..offset].trim_start_matches('"');
            cursor = Some(nesting.place_cursor(token, typed)?);
        }

        match next {
            Some('{' | '[') => nesting.open.push(Container {
                is_array: next == Some('['),
                ..Container::default()
            }),
            // The end of the text closes whatever is still open.
            None | Some('}' | ']') => match nesting.open.pop() {
                Some(closed) if closed.holds_cursor => {
                    cursor.as_mut()?.add_closed(closed);
                    if nesting.open.is_empty() {
                        return cursor;
                    }
                }
                None if next.is_none() => return None,
                _ => {}
            },
            _ if end > at && !is_in_token => nesting.add_word(text[at..end].trim_matches('"')),
            _ => {}
        }

        nesting.follows_colon = next == Some(':');
        at = end.max(at + usize::from(next.is_some()));
    }
}
