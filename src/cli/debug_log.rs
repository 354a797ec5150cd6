//! Writes the debug log to standard error, if `VCPKG_LINT_LOG` asks for it.

use std::io::Write;
use std::sync::{Mutex, OnceLock};
use std::time::Instant;

use log::{LevelFilter, Log, Metadata, Record};

use crate::support::memo::lock;
use crate::support::{inert, secret};

struct DebugLog {
    started: Instant,
    /// A limit that is hit in a loop is shown once.
    last_message: Mutex<String>,
}

pub fn start_if_asked() {
    static LOG: OnceLock<DebugLog> = OnceLock::new();

    let level = match std::env::var("VCPKG_LINT_LOG").as_deref() {
        Err(_) | Ok("" | "0" | "false") => return,
        Ok(level) => level.parse().unwrap_or(LevelFilter::Debug),
    };
    let log = LOG.get_or_init(|| DebugLog {
        started: Instant::now(),
        last_message: Mutex::default(),
    });
    // A program that embeds the command line may have a logger of its own.
    if log::set_logger(log).is_ok() {
        log::set_max_level(level);
    }
}

impl Log for DebugLog {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target().starts_with("vcpkg_lint::")
    }

    fn log(&self, record: &Record<'_>) {
        if !self.enabled(record.metadata()) {
            return;
        }
        let message = inert::line(&secret::mask(&record.args().to_string()));
        let mut last_message = lock(&self.last_message);
        if *last_message != message {
            let seconds = self.started.elapsed().as_secs_f64();
            let module = record.target().trim_start_matches("vcpkg_lint::");
            let _ = writeln!(std::io::stderr(), "[{seconds:.3} {module}] {message}");
            *last_message = message;
        }
    }

    fn flush(&self) {}
}
