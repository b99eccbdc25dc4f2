//! Running programs, waiting for conditions, and skipping what this machine cannot do.

mod browser;
mod lab;
mod outside;
mod routes;
mod snmp;

pub(crate) use browser::Browser;
pub(crate) use lab::{FAST, Lab, N2_SYMMETRIC, NONE, SNMP};
pub(crate) use routes::ROUTING;
pub(crate) use snmp::{AUTH, PRIVACY, user};

use std::fmt::Debug;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use serde_json::Value;
use tempfile::NamedTempFile;

/// Long enough for a loaded machine. A test that passes never waits for it.
const PATIENCE: Duration = Duration::from_secs(60);

/// Ends the test early if the expression is `None`, for which [`skip`] has given the reason.
macro_rules! or_skip {
    ($needed:expr) => {
        match $needed {
            Some(needed) => needed,
            None => return,
        }
    };
}
pub(crate) use or_skip;

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Where `cargo build --workspace --bins` has put the programs.
pub(crate) fn bin() -> PathBuf {
    let bin = env::current_exe().unwrap().ancestors().nth(2).unwrap().to_path_buf();
    assert!(bin.join("nhdpd").exists(), "the programs are not built: use tests/run");
    bin
}

pub(crate) fn skip<T>(reason: &str) -> Option<T> {
    assert!(env::var_os("NHDP_NO_SKIP").is_none(), "may not skip: {reason}");
    // Not eprintln, which the test runner hides for a test that passes.
    writeln!(std::io::stderr(), "\nSKIPPED {}: {reason}", thread::current().name().unwrap())
        .unwrap();
    None
}

/// A folder of the reference material that is kept outside the repository.
pub(crate) fn shared(folder: &str) -> Option<PathBuf> {
    let path =
        env::var_os("NHDP_SHARED").map_or(root().join("../shared"), PathBuf::from).join(folder);
    if path.exists() { Some(path) } else { skip(&format!("{} is missing", path.display())) }
}

pub(crate) fn tools(names: &[&str]) -> Option<()> {
    let path = env::var("PATH").unwrap() + ":/usr/sbin:/sbin";
    match names.iter().find(|name| !env::split_paths(&path).any(|dir| dir.join(name).exists())) {
        Some(name) => skip(&format!("{name} is not installed")),
        None => Some(()),
    }
}

pub(crate) fn program(name: &str) -> Command {
    Command::new(bin().join(name))
}

pub(crate) fn file_with(content: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, content).unwrap();
    file
}

#[derive(Debug)]
pub(crate) struct Outcome {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Outcome {
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    /// Asserts a failure that is told in one line, with all of `words` in it.
    #[track_caller]
    pub(crate) fn assert_one_line(&self, words: &[&str]) {
        assert_eq!((self.code, self.stderr.lines().count()), (Some(1), 1), "{self:?}");
        assert!(words.iter().all(|word| self.stderr.contains(word)), "{self:?}");
    }
}

pub(crate) trait Run {
    fn outcome(&mut self) -> Outcome;
    fn background(&mut self) -> Background;

    /// Asserts success, and returns standard output.
    #[track_caller]
    fn ok(&mut self) -> String {
        let outcome = self.outcome();
        assert_eq!(outcome.code, Some(0), "{outcome:?}");
        outcome.stdout
    }

    #[track_caller]
    fn json(&mut self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }
}

impl Run for Command {
    fn outcome(&mut self) -> Outcome {
        let output = self.output().unwrap();
        let text = |octets| String::from_utf8_lossy(octets).into_owned();
        Outcome {
            code: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    fn background(&mut self) -> Background {
        let log = NamedTempFile::new().unwrap();
        let file = log.as_file().try_clone().unwrap();
        let child = self
            .stdin(Stdio::null())
            .stdout(file.try_clone().unwrap())
            .stderr(file)
            .spawn()
            .unwrap();
        Background { child, log }
    }
}

/// A program that runs beside the test, and never outlives it.
pub(crate) struct Background {
    pub(crate) child: Child,
    log: NamedTempFile,
}

impl Background {
    /// All that it has written so far, to either stream.
    pub(crate) fn output(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.log).unwrap()).into_owned()
    }

    #[track_caller]
    pub(crate) fn wait_for(&self, text: &str) {
        until(|| self.output(), |output| output.contains(text));
    }

    fn signal(&self, name: &str) {
        signal(name, &self.child.id().to_string());
    }

    pub(crate) fn stop(&mut self, signal: &str) -> ExitStatus {
        self.signal(signal);
        self.end()
    }

    pub(crate) fn end(&mut self) -> ExitStatus {
        until(|| self.child.try_wait().unwrap(), Option::is_some).unwrap()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

pub(crate) fn signal(name: &str, target: &str) {
    Command::new("bash").args(["-c", "kill -s $0 -- $1", name, target]).ok();
}

/// Looks again and again until what it sees is `good`, and returns that.
#[track_caller]
pub(crate) fn until<T: Debug>(mut look: impl FnMut() -> T, good: impl Fn(&T) -> bool) -> T {
    let start = Instant::now();
    loop {
        let seen = look();
        if good(&seen) {
            return seen;
        }
        assert!(start.elapsed() < PATIENCE, "still {seen:#?}");
        thread::sleep(Duration::from_millis(50));
    }
}

/// A table of `show --json` as one line for each row, without the times.
pub(crate) fn lines(show: &Value, table: &str) -> Vec<String> {
    let keys: &[_] = match table {
        "interfaces" => &["name", "state", "addresses"],
        "links" => &["interface", "addresses", "status"],
        "neighbors" => &["addresses", "symmetric"],
        "two_hop" => &["interface", "address", "via"],
        _ => &["address"],
    };
    let line =
        |row: &Value| keys.iter().map(|key| row[key].to_string()).collect::<Vec<_>>().join(" ");
    show[table]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| line(row).replace(['"', '[', ']'], "").trim().into())
        .collect()
}
