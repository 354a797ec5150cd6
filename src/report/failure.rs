//! The tool's own failures, drawn by miette.

use std::fmt;

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents,
    SourceCode, SourceSpan, SpanContents,
};

use super::excerpt::Excerpt;
use super::view::View;
use crate::finding::{Failure, Place};
use crate::source::{Position, Unit};
use crate::support::inert;

/// One trimmed line, with its true place in its file.
#[derive(Debug)]
struct Snippet {
    file: String,
    text: String,
    position: Position,
    label: SourceSpan,
}

impl Snippet {
    fn at(place: &Place, view: &View) -> Option<Self> {
        let excerpt = Excerpt::new(&place.source, [place.span].into_iter());
        let label = excerpt.range(place.span)?.into();
        Some(Self {
            file: inert::line(&view.file(place.file())),
            text: excerpt.text,
            position: place.source.position(place.span.start, Unit::Character),
            label,
        })
    }
}

impl SourceCode for Snippet {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let bytes = self.text.as_bytes();
        Ok(Box::new(MietteSpanContents::new_named(
            self.file.clone(),
            bytes,
            (0, bytes.len()).into(),
            self.position.line,
            self.position.column,
            1,
        )))
    }
}

#[derive(Debug)]
struct Drawn {
    message: String,
    help: Option<String>,
    snippet: Option<Snippet>,
}

impl fmt::Display for Drawn {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Drawn {}

impl miette::Diagnostic for Drawn {
    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(self.help.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self.snippet.as_ref()?)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(
            self.snippet
                .iter()
                .map(|snippet| LabeledSpan::underline(snippet.label)),
        ))
    }
}

pub fn draw(failure: &Failure, view: &View) -> String {
    let snippet = failure
        .place
        .as_ref()
        .and_then(|place| Snippet::at(place, view));
    let drawn = Drawn {
        message: inert::line(&failure.message),
        help: failure.help.as_deref().map(inert::line),
        snippet,
    };

    let theme = if view.color {
        GraphicalTheme::unicode()
    } else {
        GraphicalTheme::unicode_nocolor()
    };
    let mut text = String::new();
    // A wrapped line could start with text from a file.
    let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
    if handler.render_report(&mut text, &drawn).is_ok() {
        text
    } else {
        format!("{drawn}\n")
    }
}
