//! Splits a CMake file into commands and arguments, by CMake's rules for quoting and comments. Nothing is evaluated.

use crate::source::Span;

#[derive(Debug)]
pub struct Command<'a> {
    /// The command's name in lower case.
    pub name: String,
    pub arguments: Vec<Argument<'a>>,
    /// The span from the name to the closing parenthesis.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quoting {
    Unquoted,
    Quoted,
    Bracket,
}

#[derive(Clone, Copy, Debug)]
pub struct Argument<'a> {
    /// The text without quotes or brackets. Escapes and variable references are left as they are.
    pub text: &'a str,
    pub quoting: Quoting,
    pub span: Span,
}

impl<'a> Command<'a> {
    pub fn words(&self) -> Vec<&'a str> {
        self.arguments
            .iter()
            .map(|argument| argument.text)
            .collect()
    }

    /// The position of an argument that is exactly this word.
    pub fn keyword(&self, word: &str) -> Option<usize> {
        self.arguments
            .iter()
            .position(|argument| argument.text == word)
    }

    /// The argument after a keyword.
    pub fn value_of(&self, keyword: &str) -> Option<&Argument<'a>> {
        self.arguments.get(self.keyword(keyword)? + 1)
    }

    /// The arguments of a `set()` between the variable's name and `CACHE` or `PARENT_SCOPE`.
    pub fn assigned_values(&self) -> &[Argument<'a>] {
        let end = self
            .keyword("CACHE")
            .or(self.keyword("PARENT_SCOPE"))
            .unwrap_or(self.arguments.len());
        self.arguments.get(1..end).unwrap_or_default()
    }
}

/// Text that is not a command is skipped, and an unfinished command ends the file.
pub fn commands(text: &str) -> impl Iterator<Item = Command<'_>> {
    commands_in(text, Span::new(0, text.len()))
}

/// The commands in one part of a file, such as the body of a macro.
pub fn commands_in(text: &str, part: Span) -> impl Iterator<Item = Command<'_>> {
    let mut lexer = Lexer {
        text: &text[..part.end],
        at: part.start,
    };
    std::iter::from_fn(move || lexer.command())
}

struct Lexer<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn command(&mut self) -> Option<Command<'a>> {
        loop {
            self.skip_blanks();
            let rest = self.rest();
            let after = rest.trim_start_matches(|character: char| {
                character.is_ascii_alphanumeric() || character == '_'
            });
            let name = &rest[..rest.len() - after.len()];

            if !name.is_empty()
                && let Some(inside) = after.trim_start_matches([' ', '\t']).strip_prefix('(')
            {
                let start = self.at;
                self.at = self.text.len() - inside.len();
                let arguments = self.arguments()?;
                return Some(Command {
                    name: name.to_ascii_lowercase(),
                    arguments,
                    span: Span::new(start, self.at),
                });
            }
            self.at += name.len().max(rest.chars().next()?.len_utf8());
        }
    }

    fn arguments(&mut self) -> Option<Vec<Argument<'a>>> {
        let (mut arguments, mut depth) = (Vec::new(), 1_usize);
        while depth > 0 {
            self.skip_blanks();
            let start = self.at;
            let (text, quoting) = match self.rest().chars().next()? {
                parenthesis @ ('(' | ')') => {
                    depth = if parenthesis == '(' {
                        depth + 1
                    } else {
                        depth - 1
                    };
                    self.at += 1;
                    continue;
                }
                '"' => (self.quoted()?, Quoting::Quoted),
                _ => self.bracket().map_or_else(
                    || (self.unquoted(), Quoting::Unquoted),
                    |text| (text, Quoting::Bracket),
                ),
            };
            arguments.push(Argument {
                text,
                quoting,
                span: Span::new(start, self.at),
            });
        }
        Some(arguments)
    }

    fn skip_blanks(&mut self) {
        loop {
            self.at = self.text.len() - self.rest().trim_start().len();
            if !self.rest().starts_with('#') {
                return;
            }
            self.at += 1;
            if self.bracket().is_none() {
                self.at += self.rest().find('\n').unwrap_or(self.rest().len());
            }
        }
    }

    /// Reads `[[text]]` or `[=[text]=]`. One that is never closed takes the rest of the file.
    fn bracket(&mut self) -> Option<&'a str> {
        let after = self.rest().strip_prefix('[')?;
        let body = after.trim_start_matches('=').strip_prefix('[')?;
        let closer = format!("]{}]", "=".repeat(after.len() - body.len() - 1));
        let (text, rest) = body.split_once(&closer).unwrap_or((body, ""));
        self.at = self.text.len() - rest.len();
        Some(
            text.strip_prefix("\r\n")
                .or(text.strip_prefix('\n'))
                .unwrap_or(text),
        )
    }

    /// The length of the text before the first unescaped character that `ends` accepts.
    fn length_until(text: &str, mut ends: impl FnMut(char) -> bool) -> Option<usize> {
        let mut is_escaped = false;
        text.find(|character: char| {
            let was_escaped = is_escaped;
            is_escaped = !was_escaped && character == '\\';
            !was_escaped && ends(character)
        })
    }

    fn quoted(&mut self) -> Option<&'a str> {
        let body = &self.rest()[1..];
        let length = Self::length_until(body, |character| character == '"')?;
        self.at += length + 2;
        Some(&body[..length])
    }

    /// Quotes inside an unquoted argument keep spaces in it, as in `-DA="b c"`.
    fn unquoted(&mut self) -> &'a str {
        let (rest, mut is_in_quotes) = (self.rest(), false);
        let ends = |character: char| {
            is_in_quotes ^= character == '"';
            character == '\n'
                || (!is_in_quotes && (character.is_whitespace() || "()#".contains(character)))
        };
        let length = Self::length_until(rest, ends).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn follows_cmakes_quoting_and_comments() {
        let text = "#[=[ set(A no)\n]=] SET (A \"b \\\" )\" # c )\n  d\\ e [[f]] -Dg=\"h i\")\r\nif((x))\nset(open";
        let commands: Vec<String> = super::commands(text)
            .map(|command| {
                let arguments: Vec<&str> = command
                    .arguments
                    .iter()
                    .map(|argument| argument.text)
                    .collect();
                format!("{}: {}", command.name, arguments.join("|"))
            })
            .collect();
        assert_eq!(commands, ["set: A|b \\\" )|d\\ e|f|-Dg=\"h i\"", "if: x"]);
    }
}
