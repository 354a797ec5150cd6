//! Standard output and standard error.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;
use std::time::Duration;

use anstream::{AutoStream, ColorChoice};

use crate::finding::Failure;
use crate::report::{View, failure};
use crate::support::inert;
use crate::support::prose::clip;

pub struct Terminal {
    pub current_directory: PathBuf,
    color: clap::ColorChoice,
}

impl Terminal {
    pub fn new(current_directory: PathBuf, color: clap::ColorChoice) -> Self {
        Self {
            current_directory,
            color,
        }
    }

    pub fn view(&self, color: bool) -> View {
        View {
            current_directory: self.current_directory.clone(),
            color,
        }
    }

    fn write<S>(
        &self,
        stream: S,
        draw: impl FnOnce(&View, &mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()>
    where
        S: anstream::stream::RawStream + anstream::stream::AsLockedWrite,
    {
        let color = match self.color {
            clap::ColorChoice::Auto => AutoStream::choice(&stream) != ColorChoice::Never,
            chosen => chosen == clap::ColorChoice::Always,
        };
        // Only color needs translating, for the older Windows consoles.
        let choice = if color {
            ColorChoice::Always
        } else {
            ColorChoice::AlwaysAnsi
        };

        let mut buffered = BufWriter::with_capacity(1 << 16, AutoStream::new(stream, choice));
        draw(&self.view(color), &mut buffered)?;
        buffered.flush()
    }

    /// A reader that has seen enough and closes the pipe is no failure.
    pub fn print(
        &self,
        draw: impl FnOnce(&View, &mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        match self.write(io::stdout().lock(), draw) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::new(format!("cannot write the output: {error}")))
            }
            _ => Ok(()),
        }
    }

    /// Writes to standard error. If that fails, there is nowhere left to say so.
    pub fn tell(&self, draw: impl FnOnce(&View, &mut dyn Write) -> io::Result<()>) {
        let _ = self.write(io::stderr().lock(), draw);
    }

    pub fn fail(&self, failure: &Failure) {
        self.tell(|view, out| out.write_all(failure::draw(failure, view).as_bytes()));
    }
}

pub fn show_progress(fetch: Option<(&str, Duration)>) {
    let line = fetch.map(|(url, elapsed)| {
        format!(
            "Fetching {} ({}s)",
            clip(&inert::line(url), 58),
            elapsed.as_secs()
        )
    });
    show_status(line.as_deref());
}

/// Shows one line that the next one overwrites. `None` clears it.
pub fn show_status(line: Option<&str>) {
    if io::stderr().is_terminal() {
        let _ = write!(io::stderr(), "\r{:78}\r", line.unwrap_or_default());
    }
}
