//! Leaves nothing behind when Ctrl-C or a termination signal ends the program. The handler is installed only once there
//! is something to clean up.

use std::path::{Path, PathBuf};
use std::process::{ChildStderr, Command, ExitStatus};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Once, Weak};
use std::{io, thread};

use process_wrap::std::{ChildWrapper, CommandWrap};
use tempfile::TempDir;

use super::memo::lock;
use super::paths;
use super::removal::{entries_of, remove_all};

type SharedChild = Mutex<Box<dyn ChildWrapper>>;

/// What an interrupt has to end or remove.
struct Pending {
    processes: Vec<Weak<SharedChild>>,
    directories: Vec<PathBuf>,
    partial_files: Vec<Weak<PartialFiles>>,
}

static PENDING: Mutex<Pending> = Mutex::new(Pending {
    processes: Vec::new(),
    directories: Vec::new(),
    partial_files: Vec::new(),
});
static IS_ENDING: AtomicBool = AtomicBool::new(false);

/// Locks the cleanup list, and installs the signal handler on first use. Cleanup waits until the guard is dropped.
/// After an interrupt this never returns, so that no new work starts.
fn pending() -> MutexGuard<'static, Pending> {
    static HANDLER: Once = Once::new();
    HANDLER.call_once(install_handler);

    let pending = lock(&PENDING);
    if IS_ENDING.load(Ordering::SeqCst) {
        drop(pending);
        loop {
            thread::park();
        }
    }
    pending
}

#[cfg(unix)]
fn install_handler() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

    let ignored = ignored_signals().unwrap_or(0);
    let wanted = [SIGINT, SIGTERM, SIGHUP, SIGQUIT]
        .into_iter()
        .filter(|signal| ignored & (1 << (signal - 1)) == 0);
    let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) else {
        return;
    };
    let _ = thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().next() {
            IS_ENDING.store(true, Ordering::SeqCst);
            clean_up();
            // A shell stops its script only if the program has died of the signal.
            let _ = signal_hook::low_level::emulate_default_handler(signal);
            std::process::exit(128 + signal);
        }
    });
}

/// The mask of the signals that the caller has set to be ignored, as `nohup` does. Only Linux shows it without `unsafe`.
#[cfg(unix)]
fn ignored_signals() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status
        .lines()
        .find_map(|line| line.strip_prefix("SigIgn:"))?;
    u64::from_str_radix(mask.trim(), 16).ok()
}

#[cfg(windows)]
fn install_handler() {
    /// The status that Windows itself gives a program that Ctrl-C ends.
    const STATUS_CONTROL_C_EXIT: u32 = 0xC000_013A;

    let _ = ctrlc::set_handler(|| {
        IS_ENDING.store(true, Ordering::SeqCst);
        clean_up();
        std::process::exit(STATUS_CONTROL_C_EXIT.cast_signed());
    });
}

/// Ends the processes and removes the directories that other threads still use. Call it just before the program ends.
pub fn clean_up() {
    let pending = lock(&PENDING);
    for process in pending.processes.iter().filter_map(Weak::upgrade) {
        kill_if_running(&process);
    }
    for files in pending.partial_files.iter().filter_map(Weak::upgrade) {
        files.remove();
    }
    for directory in &pending.directories {
        remove_all(directory);
    }
}

/// Runs short work that an interrupt must not cut in two. It must not use the rest of this module.
pub fn finish_first<T>(work: impl FnOnce() -> T) -> T {
    let _pending = pending();
    work()
}

/// A directory in `home` that is removed when it is dropped, and also after an interrupt.
pub fn temporary_directory(home: &Path, prefix: &str) -> io::Result<TempDir> {
    let mut pending = pending();
    let directory = tempfile::Builder::new().prefix(prefix).tempdir_in(home)?;
    pending.directories.retain(|earlier| earlier.exists());
    pending.directories.push(directory.path().to_owned());
    Ok(directory)
}

/// The files that a killed process can leave in a directory. They are removed when this is dropped, and also after an
/// interrupt.
pub struct PartialFiles {
    directory: PathBuf,
    prefix: &'static str,
}

impl PartialFiles {
    pub fn starting_with(prefix: &'static str, directory: PathBuf) -> Arc<Self> {
        let files = Arc::new(Self { directory, prefix });
        let mut pending = pending();
        pending
            .partial_files
            .retain(|earlier| earlier.strong_count() > 0);
        pending.partial_files.push(Arc::downgrade(&files));
        files
    }

    fn remove(&self) {
        for entry in entries_of(&self.directory) {
            if paths::name(&entry).starts_with(self.prefix) {
                remove_all(&entry);
            }
        }
    }
}

impl Drop for PartialFiles {
    fn drop(&mut self) {
        self.remove();
    }
}

/// A process with all that it starts. They are killed when this is dropped, and also after an interrupt.
/// On Unix they have no terminal, so one that asks for a passphrase fails at once and does not wait unseen.
pub struct ProcessTree(Arc<SharedChild>);

impl ProcessTree {
    pub fn spawn(command: Command) -> io::Result<Self> {
        let mut command = CommandWrap::from(command);
        #[cfg(unix)]
        command.wrap(process_wrap::std::ProcessSession);
        #[cfg(windows)]
        command.wrap(process_wrap::std::JobObject);

        let mut pending = pending();
        let child = Arc::new(Mutex::new(command.spawn()?));
        pending
            .processes
            .retain(|earlier| earlier.strong_count() > 0);
        pending.processes.push(Arc::downgrade(&child));
        Ok(Self(child))
    }

    pub fn take_stderr(&self) -> Option<ChildStderr> {
        lock(&self.0).stderr().take()
    }

    pub fn try_wait(&self) -> io::Result<Option<ExitStatus>> {
        // A process that an interrupt has killed must not be reported as a failure.
        let _pending = pending();
        lock(&self.0).inner_mut().try_wait()
    }
}

impl Drop for ProcessTree {
    fn drop(&mut self) {
        kill_if_running(&self.0);
    }
}

/// Kills a process and its descendants, if it is still running. The descendants of a finished process are left alone,
/// because they may be a shared ssh connection or a credential cache.
fn kill_if_running(child: &SharedChild) {
    let mut child = lock(child);
    if matches!(child.inner_mut().try_wait(), Ok(None)) {
        let _ = child.kill();
    }
}
