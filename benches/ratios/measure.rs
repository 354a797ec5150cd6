//! Times whole processes.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// The program that cargo has built, unless `VCPKG_LINT` names a released one.
pub const LINT: &str = match option_env!("VCPKG_LINT") {
    Some(program) => program,
    None => env!("CARGO_BIN_EXE_vcpkg-lint"),
};
#[derive(Clone)]
pub struct Job {
    directory: PathBuf,
    words: Vec<String>,
    input: Option<PathBuf>,
}

impl Job {
    pub fn new(directory: &Path, words: &[&str]) -> Self {
        Self {
            directory: directory.to_owned(),
            words: words.iter().map(|word| (*word).to_owned()).collect(),
            input: None,
        }
    }

    pub fn reading(self, input: &Path) -> Self {
        Self {
            input: Some(input.to_owned()),
            ..self
        }
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.words[0]);
        // cargo's library path would slow the start of every program, and so flatter the ratios.
        command
            .args(&self.words[1..])
            .current_dir(&self.directory)
            .env_remove("LD_LIBRARY_PATH")
            .env_remove("VCPKG_ROOT");
        command
            .env("XDG_CACHE_HOME", self.directory.join("no-cache"))
            .env("LOCALAPPDATA", self.directory.join("no-cache"));
        // The rows without a vcpkg root must not find the one of this machine.
        if self.words[0] != "vcpkg" {
            let search_path = std::env::var_os("PATH").unwrap_or_default();
            let program = format!("vcpkg{}", std::env::consts::EXE_SUFFIX);
            let others = std::env::split_paths(&search_path)
                .filter(|directory| !directory.join(&program).is_file());
            command
                .env("PATH", std::env::join_paths(others).unwrap())
                .env("HOME", &self.directory)
                .env_remove("VCPKG_INSTALLATION_ROOT");
        }
        command.stdin(
            self.input
                .as_ref()
                .map_or(Stdio::null(), |input| File::open(input).unwrap().into()),
        );
        command
    }

    pub fn output(&self) -> Option<String> {
        let output = self
            .command()
            .output()
            .ok()
            .filter(|output| output.status.success())?;
        String::from_utf8(output.stdout).ok()
    }

    pub fn time(&self) -> Duration {
        let mut command = self.command();
        let started = Instant::now();
        assert!(
            command.stdout(Stdio::null()).status().unwrap().success(),
            "{:?}",
            self.words
        );
        started.elapsed()
    }

    /// Without its children. Linux keeps the highest value so far, which is read until the process ends.
    pub fn own_peak_mebibytes(&self) -> Option<f64> {
        let mut child = self.command().stdout(Stdio::null()).spawn().ok()?;
        let mut peak = None;
        while child.try_wait().ok()?.is_none() {
            let status =
                std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
            let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
            peak = line
                .and_then(|line| line.trim_end_matches("kB").trim().parse::<f64>().ok())
                .or(peak);
            std::thread::sleep(Duration::from_millis(5));
        }
        peak.map(|kibibytes| kibibytes / 1024.0)
    }

    /// Of the largest process among the job and its children.
    pub fn peak_mebibytes(&self) -> Option<f64> {
        let words = ["time", "-f", "%M"]
            .map(str::to_owned)
            .into_iter()
            .chain(self.words.clone())
            .collect();
        let output = Self {
            words,
            ..self.clone()
        }
        .command()
        .stdout(Stdio::null())
        .output()
        .ok()?;
        Some(
            String::from_utf8_lossy(&output.stderr)
                .lines()
                .last()?
                .parse::<f64>()
                .ok()?
                / 1024.0,
        )
    }
}

pub fn median(mut times: Vec<Duration>) -> Duration {
    times.sort();
    times[times.len() / 2]
}

/// The jobs take turns, so that a busy moment of the machine slows them all.
pub fn race<const N: usize>(jobs: [&Job; N], rounds: usize) -> [Duration; N] {
    let rounds: Vec<[Duration; N]> = (0..=rounds).map(|_| jobs.map(Job::time)).skip(1).collect();
    std::array::from_fn(|job| median(rounds.iter().map(|round| round[job]).collect()))
}

pub fn compare(work: &str, ours: Duration, yardstick: Duration, target: &str) {
    let ratio = ours.as_secs_f64() / yardstick.as_secs_f64();
    println!("| {work} | {ours:.1?} | {yardstick:.1?} | {ratio:.4} | {target} |");
}

/// The processor time of a process, and that of its finished children. `None` without Linux's `/proc`.
pub fn processor_time(process: u32) -> Option<[Duration; 2]> {
    let stat = std::fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
    let fields = stat.rsplit_once(") ")?.1.split(' ');
    let ticks: Vec<u64> = fields
        .skip(11)
        .take(4)
        .map(|field| field.parse().unwrap())
        .collect();
    Some([ticks[0] + ticks[1], ticks[2] + ticks[3]].map(|ticks| Duration::from_millis(10 * ticks)))
}
