//! Our cache of one remote repository: a bare clone that is either whole or absent.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::cache;
use crate::finding::Failure;
use crate::git::{self, FetchError, Online, Reference, Repository};
use crate::model::names;
use crate::support::interrupt::PartialFiles;
use crate::support::memo::Memo;
use crate::support::removal::{entries_of, remove_all};
use crate::support::{interrupt, paths};

/// The refspecs that fetch `HEAD`, all branches and all tags. `HEAD*` is a glob because a glob may match nothing, so a
/// remote whose `HEAD` is invalid does not fail the whole fetch.
const EVERYTHING: [&str; 3] = [
    "+HEAD*:refs/fetched/HEAD*",
    "+refs/heads/*:refs/heads/*",
    "+refs/tags/*:refs/tags/*",
];

/// What follows the name of a cache in the name of its temporary directories.
const UNFINISHED: &str = ".new";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Damage {
    Certain,
    /// The cache may be damaged, and `git fsck` decides.
    Possible,
}

pub struct Mirror {
    url: String,
    directory: PathBuf,
    /// The vcpkg root's objects, which need not be downloaded again.
    borrowed: Option<String>,
    online: Arc<Online>,
    was_healed: OnceLock<bool>,
    singles: Memo<String, Result<Option<String>, FetchError>>,
    served: Memo<String, bool>,
}

/// The right to write to one cache. The partial packs come first, so that they are removed while the lock is still held.
struct Lock {
    _partial_packs: Arc<PartialFiles>,
    _file: File,
}

impl Mirror {
    pub fn new(
        url: &str,
        directory: PathBuf,
        borrowed: Option<String>,
        online: Arc<Online>,
    ) -> Self {
        Self {
            url: url.to_owned(),
            directory,
            borrowed,
            online,
            was_healed: OnceLock::new(),
            singles: Memo::default(),
            served: Memo::default(),
        }
    }

    /// Brings the cache up to date, and records the outcome for runs without `--online`.
    pub fn update(&self) -> Result<(), FetchError> {
        let _lock = self.lock()?;
        self.remove_leftovers();

        let outcome = self.fetch_or_rebuild();
        match &outcome {
            Ok(()) => cache::record_fetch(&self.directory),
            Err(error) => {
                if let Some(reason) = error.why_unreachable()
                    && !self.directory.exists()
                {
                    cache::record_failure(&self.directory, reason);
                }
            }
        }
        outcome
    }

    fn fetch_or_rebuild(&self) -> Result<(), FetchError> {
        if !self.directory.exists() {
            return self.rebuild();
        }
        match self.fetch_everything(&self.directory) {
            // Either side can be the cause. If it is the remote, rebuilding fails too, and leaves the cache as it is.
            Err(
                FetchError::Unreachable(_)
                | FetchError::ConnectionLost(_)
                | FetchError::NoSuchObject,
            ) => self.rebuild(),
            fetched => fetched,
        }
    }

    fn fetch_everything(&self, directory: &Path) -> Result<(), FetchError> {
        match self.online.fetch(directory, &[], &self.url, &EVERYTHING) {
            Err(FetchError::ReferenceClash) => {
                let references = self.online.fetch_without_references(directory, &self.url)?;
                pack_references(directory, &references).map_err(|error| self.cannot_write(error))
            }
            fetched => fetched,
        }
    }

    /// Fetches one commit or reference by name, once per run, and returns its commit.
    pub fn fetch_one(
        &self,
        repository: &Repository,
        name: &str,
    ) -> Result<Option<String>, FetchError> {
        self.singles.get(name, || {
            let kept_as = cache::single_reference(name);
            let fetch = || {
                let _lock = self.lock()?;
                self.ask_for(&self.directory, &[], &format!("+{name}:{kept_as}"))
            };
            let outcome = match fetch() {
                Err(FetchError::Unreachable(_) | FetchError::ConnectionLost(_))
                    if self.heal(repository, Damage::Certain) =>
                {
                    fetch()
                }
                // Some servers refuse all requests by commit id, so the commit may exist and be missing here only
                // because the cache is damaged.
                Err(FetchError::NoSuchObject)
                    if names::is_commit_id(name) && self.heal(repository, Damage::Possible) =>
                {
                    fetch()
                }
                fetched => fetched,
            };
            if matches!(outcome, Err(FetchError::NoSuchObject)) {
                self.forget(name);
            }
            outcome.map(|()| repository.commit(&kept_as))
        })
    }

    /// Fetches one commit or reference. A server that refuses a commit exits with our request unread, and the reset of
    /// the connection can overtake its answer. So a server that hangs up twice on this request, and answers another one
    /// in between, has refused it.
    fn ask_for(&self, directory: &Path, flags: &[&str], refspec: &str) -> Result<(), FetchError> {
        let fetch = || self.online.fetch(directory, flags, &self.url, &[refspec]);
        match fetch() {
            Err(FetchError::ConnectionLost(_)) if self.online.answers(directory, &self.url) => {
                match fetch() {
                    Err(FetchError::ConnectionLost(_)) => Err(FetchError::NoSuchObject),
                    second => second,
                }
            }
            first => first,
        }
    }

    /// Whether the server still hands out a commit that the cache has. It is asked from an empty repository, because
    /// git does not ask at all for a commit that it has.
    pub fn serves(&self, commit: &str) -> bool {
        let ask = || {
            let _lock = self.lock()?;
            let empty = self.new_directory()?;
            init_bare(empty.path())?;
            self.ask_for(empty.path(), &["--depth=1"], commit)?;
            let kept_as = cache::single_reference(commit);
            run_git(&self.directory, &["update-ref", &kept_as, commit])
        };
        self.served.get(commit, || {
            let is_refused = matches!(ask(), Err(FetchError::NoSuchObject));
            if is_refused {
                self.forget(commit);
            }
            !is_refused
        })
    }

    /// Removes the record that the server has handed out a commit or a name.
    fn forget(&self, name: &str) {
        if let Ok(_lock) = self.lock() {
            let kept_as = cache::single_reference(name);
            let _ = run_git(&self.directory, &["update-ref", "-d", &kept_as]);
        }
    }

    /// A temporary directory beside the cache. The caller must hold the lock, or another run takes it for a leftover.
    fn new_directory(&self) -> Result<TempDir, FetchError> {
        let prefix = format!("{}{UNFINISHED}", paths::name(&self.directory));
        interrupt::temporary_directory(paths::parent(&self.directory), &prefix)
            .map_err(|error| self.cannot_write(error))
    }

    /// Removes what killed runs have left of this cache, and of the others that no run is working on.
    fn remove_leftovers(&self) {
        let home = paths::parent(&self.directory);
        for entry in entries_of(home) {
            let Some((owner, _)) = paths::name(&entry).split_once(UNFINISHED) else {
                continue;
            };
            let is_idle = || {
                File::open(home.join(owner).with_extension(cache::LOCK))
                    .is_ok_and(|file| file.try_lock().is_ok())
            };
            if owner == paths::name(&self.directory) || is_idle() {
                remove_all(&entry);
            }
        }
    }

    /// Rebuilds a damaged cache, once a run. Tells whether it is worth reading again.
    pub fn heal(&self, repository: &Repository, damage: Damage) -> bool {
        *self.was_healed.get_or_init(|| {
            let is_sound = damage == Damage::Possible
                && repository
                    .output(&["fsck", "--connectivity-only", "--no-dangling"])
                    .is_some();
            repository.close();
            !is_sound && self.lock().is_ok_and(|_lock| self.rebuild().is_ok())
        })
    }

    fn cannot_write(&self, error: io::Error) -> FetchError {
        let failure = Failure::new(format!(
            "cannot write the cache at {}: {error}",
            self.directory.display()
        ));
        FetchError::Local(failure.help("set VCPKG_LINT_CACHE to a directory that can be written"))
    }

    /// Locks the cache, waiting up to twice the fetch timeout for another run. The system releases the lock when its
    /// holder dies, so a killed run blocks nobody.
    fn lock(&self) -> Result<Lock, FetchError> {
        let file = fs::create_dir_all(paths::parent(&self.directory))
            .and_then(|()| File::create(self.directory.with_extension(cache::LOCK)))
            .map_err(|error| self.cannot_write(error))?;

        let started = Instant::now();
        loop {
            match file.try_lock() {
                Ok(()) => {
                    let packs =
                        PartialFiles::starting_with("tmp_", self.directory.join("objects/pack"));
                    return Ok(Lock {
                        _partial_packs: packs,
                        _file: file,
                    });
                }
                Err(TryLockError::WouldBlock) if started.elapsed() / 2 < self.online.timeout => {
                    thread::sleep(Duration::from_millis(20))
                }
                Err(TryLockError::WouldBlock) => {
                    return Err(self.cannot_write(io::Error::other("it is locked by another run")));
                }
                Err(TryLockError::Error(error)) => return Err(self.cannot_write(error)),
            }
        }
    }

    /// Fetches into a new directory, which takes the cache's place only once it is whole.
    fn rebuild(&self) -> Result<(), FetchError> {
        let home = paths::parent(&self.directory);
        let fresh = self.new_directory()?;
        self.initialise(fresh.path())?;
        self.fetch_everything(fresh.path())?;

        // On Windows a removal can fail halfway, while a rename either happens or leaves the cache whole.
        let old = home.join(format!("{}.old", paths::name(fresh.path())));
        let swap = || {
            if fs::rename(&self.directory, &old).is_ok() {
                remove_all(&old);
            }
            fs::rename(fresh.path(), &self.directory)
        };
        interrupt::finish_first(swap).map_err(|error| self.cannot_write(error))
    }

    fn initialise(&self, directory: &Path) -> Result<(), FetchError> {
        init_bare(directory)?;

        if let Some(objects) = &self.borrowed {
            fs::write(
                directory.join("objects/info/alternates"),
                format!("{objects}\n"),
            )
            .map_err(|error| self.cannot_write(error))?;
        }

        run_git(directory, &["symbolic-ref", "HEAD", "refs/fetched/HEAD"])
    }
}

/// Replaces all references with lines in `packed-refs`, where no two names can clash.
fn pack_references(directory: &Path, references: &[Reference]) -> io::Result<()> {
    let line = |Reference { name, id }: &Reference| match name.as_str() {
        "HEAD" => format!("{id} refs/fetched/HEAD\n"),
        name => format!("{id} {name}\n"),
    };
    let mut packed = tempfile::NamedTempFile::new_in(directory)?;
    packed.write_all(references.iter().map(line).collect::<String>().as_bytes())?;
    packed.persist(directory.join("packed-refs"))?;

    for name in ["heads", "tags", "fetched"] {
        let loose = directory.join("refs").join(name);
        if loose.exists() {
            fs::remove_dir_all(loose)?;
        }
    }
    Ok(())
}

fn init_bare(directory: &Path) -> Result<(), FetchError> {
    run_git(directory, &["init", "--bare", "--template="])
}

fn run_git(directory: &Path, arguments: &[&str]) -> Result<(), FetchError> {
    // The user's own hooks are not meant for this repository.
    let no_hooks = format!("core.hooksPath={}", directory.join("no-hooks").display());
    match git::try_output(
        git::command(directory)
            .args(["-c", &no_hooks])
            .args(arguments),
    ) {
        Ok(_) => Ok(()),
        Err(error) => Err(FetchError::of_git(error.to_string())),
    }
}
